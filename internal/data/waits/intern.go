package waits

import (
	"encoding/binary"
	"slices"
	"strings"

	"golang.org/x/exp/trace"
)

// An interner gives equal stacks, sites and groups the same pointer.
type interner struct {
	// recent caches stacks by the trace's own handles, which last for one generation of about a second.
	recent map[trace.Stack]*Stack
	stacks map[string]*Stack // by program counters
	sites  map[Site]*Site
	groups map[groupKey]*Group
	frames int // in all stacks
	key    []byte
}

type groupKey struct {
	Group
	origin int // the line that launched it, or the goroutine that accepted its connection
}

var noStack = NewStack()

// A recursive program can have any number of stacks. Once they have mostFrames together, a new one keeps only its innermost.
const mostFrames, framesPastLimit = 1 << 19, 6

func newInterner() interner {
	return interner{recent: make(map[trace.Stack]*Stack), stacks: make(map[string]*Stack), sites: make(map[Site]*Site), groups: make(map[groupKey]*Group)}
}

func (in *interner) stack(handle trace.Stack) *Stack {
	if handle == trace.NoStack {
		return noStack
	}
	if s := in.recent[handle]; s != nil {
		return s
	}
	in.key = in.key[:0]
	for f := range handle.Frames() {
		in.key = binary.LittleEndian.AppendUint64(in.key, f.PC)
	}
	if in.frames >= mostFrames && in.stacks[string(in.key)] == nil {
		in.key = in.key[:min(len(in.key), 8*framesPastLimit)]
	}
	s := in.stacks[string(in.key)]
	if s == nil {
		s = in.newStack(handle, len(in.key)/8)
		in.stacks[string(in.key)], in.frames = s, in.frames+len(s.Frames)
	}
	in.recent[handle] = s
	return s
}

func (in *interner) newStack(handle trace.Stack, depth int) *Stack {
	frames := make([]Frame, 0, depth)
	for f := range handle.Frames() {
		if len(frames) < depth && f.Func != "" && f.Func != "runtime.goexit" {
			frames = append(frames, Frame{f.Func, f.File, int(f.Line)})
		}
	}
	s := NewStack(frames...)
	if in.sites[*s.Site] == nil {
		in.sites[*s.Site] = s.Site
	}
	s.Site = in.sites[*s.Site]
	return s
}

func (in *interner) group(g Group, origin int) *Group {
	key := groupKey{g, origin}
	if in.groups[key] == nil {
		in.groups[key] = new(g)
	}
	return in.groups[key]
}

// groupAt returns the group of a goroutine, from any of its stacks.
func (in *interner) groupAt(s *Stack) *Group {
	if len(s.Frames) == 0 {
		return in.group(Group{Function: "unknown"}, 0)
	}
	entry := s.Frames[len(s.Frames)-1]
	g := Group{Function: entry.Function, Main: isMain(entry), Runtime: strings.HasPrefix(entry.Package()+"/", "runtime/") && !isMain(entry) && !isLauncher(entry)}
	if isLauncher(entry) {
		for _, f := range slices.Backward(s.Frames) {
			if g.Function = f.Function; !isLauncher(f) {
				break
			}
		}
	}
	return in.group(g, 0)
}

// groupOfNew returns the group of a new goroutine, from its first function and its parent's stack.
func (in *interner) groupOfNew(start, parent *Stack) *Group {
	if len(start.Frames) > 0 && isLauncher(start.Frames[0]) {
		if i := slices.IndexFunc(parent.Frames, func(f Frame) bool { return !isLauncher(f) }); i >= 0 {
			return in.group(Group{Function: parent.Frames[i].Function, Launched: true}, parent.Frames[i].Line)
		}
	}
	return in.groupAt(start)
}

// coroutine is the first function of a goroutine of iter.Pull.
const coroutine = "runtime.corostart"

func isMain(entry Frame) bool {
	switch entry.Function {
	case "runtime.main", "runtime.doInit", "runtime.doInit1", "main.main", "testing.tRunner", "testing.(*B).launch", "testing.(*B).run1.func1":
		return true
	}
	return false
}

// isLauncher reports whether a function starts goroutines for others, as WaitGroup.Go and B.RunParallel do.
func isLauncher(f Frame) bool {
	return f.Plumbing() && strings.Contains(f.Function, ").Go") || strings.HasPrefix(f.Function, "testing.(*B).RunParallel") ||
		f.Function == coroutine || f.Package() == "iter"
}

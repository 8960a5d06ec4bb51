package lockdebug

import (
	"runtime"
	"strconv"
	"strings"
)

// A stack is one goroutine's part of the runtime's dump.
type stack struct {
	state  string // Such as "chan receive, 2 minutes".
	frames string // Two lines each.
}

// asleep reports whether the goroutine is blocked as a parked one is. One that
// has been woken stays recorded as waiting until it runs.
func (s stack) asleep() bool {
	return strings.HasPrefix(s.state, "chan receive") || strings.HasPrefix(s.state, "select")
}

// readStacks returns every live goroutine's stack, by id.
func readStacks() map[int64]stack {
	buf := make([]byte, 2048*(runtime.NumGoroutine()+16))
	n := runtime.Stack(buf, true)
	for n == len(buf) {
		buf = make([]byte, 2*len(buf))
		n = runtime.Stack(buf, true)
	}
	stacks := map[int64]stack{}
	for text := range strings.SplitSeq(string(buf[:n]), "\n\n") {
		// goroutine 7 [chan receive]:
		header, frames, _ := strings.Cut(text, "\n")
		number, rest, _ := strings.Cut(strings.TrimPrefix(header, "goroutine "), " ")
		_, state, _ := strings.Cut(strings.TrimSuffix(rest, "]:"), "[")
		if id, err := strconv.ParseInt(number, 10, 64); err == nil {
			stacks[id] = stack{state, fromLibraryCall(frames)}
		}
	}
	return stacks
}

// fromLibraryCall drops the frames inside the library but the outermost, which
// is the method that the user called.
func fromLibraryCall(frames string) string {
	lines := strings.Split(strings.TrimSpace(frames), "\n")
	for len(lines) > 2 && inLibrary(lines[0]) && inLibrary(lines[2]) {
		lines = lines[2:]
	}
	return strings.Join(lines, "\n")
}

// inLibrary reports whether a function's name is one of the synchronizers' own.
func inLibrary(function string) bool {
	rest, ok := strings.CutPrefix(function, "github.com/lockbench/lockbench/locks")
	first, _, _ := strings.Cut(rest, ".")
	return ok && (first == "" || first == "/aqs" || first == "/park" || strings.HasPrefix(first, "/internal/"))
}

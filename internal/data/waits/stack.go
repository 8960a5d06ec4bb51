package waits

import (
	"cmp"
	"fmt"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
)

// A Frame is one call in a stack.
type Frame struct {
	Function string // as the runtime spells it, with the import path
	File     string
	Line     int
}

// Package returns the function's import path, in which a dot in the last element is spelled %2e.
func (f Frame) Package() string {
	name, _, _ := strings.Cut(f.Function, "[")
	last := strings.LastIndexByte(name, '/') + 1
	base, _, _ := strings.Cut(name[last:], ".")
	return name[:last] + base
}

// Name returns the last part of the function's name, such as Lock.
func (f Frame) Name() string {
	name := strings.TrimSuffix(strings.TrimSuffix(f.Function, "-fm"), "[...]")
	return name[strings.LastIndexByte(name, '.')+1:]
}

// Position returns the frame's line, with the last two elements of its file's path.
func (f Frame) Position() string {
	return fmt.Sprintf("%s:%d", path.Join(path.Base(path.Dir(f.File)), path.Base(f.File)), f.Line)
}

// Standard reports whether the function is in the standard library.
func (f Frame) Standard() bool {
	first, _, _ := strings.Cut(f.Package(), "/")
	return slices.Contains(standardRoots, first)
}

// standardRoots are the first elements of the standard library's import paths.
// A test for a dot would not do, since a module may be called "myapp".
var standardRoots = strings.Fields(`archive bufio bytes cmp compress container context crypto database debug embed encoding
	errors expvar flag fmt go hash html image index internal io iter log maps math mime net os path plugin reflect regexp runtime
	slices sort strconv strings structs sync syscall testing text time unicode unique unsafe vendor weak`)

// Plumbing reports whether the function belongs to the runtime, to one of Go's own packages of synchronizers,
// or to the measured locks that benchrun builds into a program.
func (f Frame) Plumbing() bool {
	switch pkg := f.Package(); {
	case pkg == "internal/poll":
		return fileLock.MatchString(f.Function)
	case pkg == f.Function, strings.HasPrefix(f.Name(), "_C"): // Assembly, such as aeshashbody, and cgo's wrappers.
		return true
	default:
		return pkg == "runtime" || strings.HasPrefix(pkg, "internal/") || strings.Contains(pkg, "/benchrun_locks/") ||
			strings.HasPrefix(strings.TrimPrefix(pkg, "golang.org/x/")+"/", "sync/")
	}
}

// mayBeLibrary reports whether the function's import path suggests a library of synchronizers.
func (f Frame) mayBeLibrary() bool {
	return slices.ContainsFunc(strings.Split(f.Package(), "/"), func(element string) bool {
		return element == "sync" || element == "locks" || element == "semaphore"
	})
}

// fileLock matches the functions of the lock that lets one goroutine at a time write to a file or a socket.
var fileLock = regexp.MustCompile(`fdMutex|runtime_Sem`)

// An Op is what a stack is doing to a synchronizer.
type Op uint8

// The operations. Those that can block come first.
const (
	NoOp Op = iota
	Lock
	RLock
	Once
	Acquire // of a semaphore, or from a pool
	Send
	Receive
	Select
	CondWait
	Join // WaitGroup.Wait, and the like
	Unlock
	RUnlock
	Release
	Broadcast
)

// Exclusive reports whether the operation waits for a lock.
func (op Op) Exclusive() bool { return op == Lock || op == RLock || op == Once }

// A Stack is the calls of a goroutine. Equal stacks of one trace are the same pointer.
type Stack struct {
	Frames []Frame // innermost first
	Op     Op

	// Inner is the first frame outside the runtime and the libraries of synchronizers. Caller is the first that
	// is also outside the program's own wrappers, such as a type's Lock method. Both may be len(Frames).
	Inner, Caller int
	Site          *Site

	accepts bool // a connection
}

// A Site is a line at which the program uses a synchronizer. Many stacks lead to one site.
type Site struct {
	Frame
	Op Op
}

// Calls reports whether the stack has a function.
func (s *Stack) Calls(function string) bool {
	return slices.ContainsFunc(s.Frames, func(f Frame) bool { return f.Function == function })
}

// NewStack classifies some frames. The stack gets a site of its own.
func NewStack(frames ...Frame) *Stack {
	s := &Stack{Frames: frames}
	for i, f := range frames {
		op := libraryOp(f)
		if !f.Plumbing() && (!f.mayBeLibrary() || s.Op.Exclusive() && op != NoOp && !op.Exclusive()) {
			break
		}
		// The outermost call is the one that the program made. But a wait for a lock stays one, even inside Cond.Wait.
		if op != NoOp && (op.Exclusive() || !s.Op.Exclusive()) {
			s.Op = op
		}
		if op != NoOp || f.Plumbing() && s.Inner == i {
			s.Inner = i + 1
		}
	}
	for s.Caller = s.Inner; s.Caller < len(frames); s.Caller++ {
		op := wrapperOp(frames[s.Caller], s.Op)
		if op == NoOp {
			break
		}
		s.Op = op
	}
	s.Site, s.accepts = &Site{Op: s.Op}, s.Calls("net.(*netFD).accept")
	if len(frames) > 0 {
		s.Site.Frame = frames[min(s.Caller, len(frames)-1)]
	}
	if slices.Contains(standardPools, s.Site.Function) && s.Op == Select {
		s.Op, s.Site.Op = Acquire, Acquire
	}
	return s
}

// standardPools are the functions of the standard library that wait for a pooled connection.
var standardPools = []string{"database/sql.(*DB).conn", "net/http.(*Transport).getConn"}

var runtimeOps = map[string]Op{
	"chansend": Send, "chansend1": Send, "selectnbsend": Send, "closechan": Broadcast, "selectgo": Select,
	"chanrecv": Receive, "chanrecv1": Receive, "chanrecv2": Receive, "selectnbrecv": Receive,
}

// methodOps are by a method's name, without Try before it and Context or For after it.
var methodOps = map[string]Op{
	"Lock": Lock, "RLock": RLock, "Unlock": Unlock, "RUnlock": RUnlock, "Acquire": Acquire, "Release": Release,
	"Wait": Join, "Await": Join, "Broadcast": Broadcast, "SignalAll": Broadcast, "Put": Send, "Take": Receive, "TakeBatch": Receive,
}

// libraryOp returns the operation that a function of the runtime or of a library stands for.
func libraryOp(f Frame) Op {
	op := methodOps[strings.TrimSuffix(strings.TrimSuffix(strings.TrimPrefix(f.Name(), "Try"), "Context"), "For")]
	switch {
	case f.Package() == "runtime":
		return runtimeOps[f.Name()]
	case f.Function == "sync.(*Once).Do":
		return Once
	case strings.HasPrefix(f.Function, "sync.(*Pool)"):
		return NoOp
	case op == Join && strings.Contains(f.Function, "Cond"):
		return CondWait
	}
	return op
}

// wrapperOp returns the operation of one of the program's functions, if its name says that it only wraps inner.
func wrapperOp(f Frame, inner Op) Op {
	switch strings.ToLower(f.Name()) {
	case "lock", "lockslow", "writelock":
		return Lock
	case "rlock":
		return RLock
	case "unlock", "writeunlock":
		return Unlock
	case "runlock":
		return RUnlock
	case "acquire":
		if inner >= Acquire && inner <= CondWait { // A pool's Acquire also takes a mutex, which is a synchronizer of its own.
			return Acquire
		}
	}
	return NoOp
}

// A Declaration is the field or variable that holds a synchronizer.
type Declaration struct {
	Name     string // as in cache.Table.mu
	Position string // as in cache/table.go:31
	Inner    string // the name of the synchronizer inside it, if it is a wrapper; otherwise Name
}

// A Source knows a program's text. A trace has no addresses, so only the source tells which synchronizer a stack uses.
type Source interface {
	// Declaration returns the synchronizer that a stack waits for, or is inside. wake is the stack of a
	// goroutine that ended such a wait, or nil. It tells which case of a select was taken.
	// The name is "" if the source does not tell.
	Declaration(stack, wake *Stack) (d Declaration, sends bool)
	// SpinLock returns the variable that a stack polls, if the stack is in a loop that does nothing else.
	SpinLock(stack *Stack) (Declaration, bool)
	// Position returns a frame's file and line, as the user would write them.
	Position(Frame) string
	// FunctionName returns the name that a caller would write for a function.
	FunctionName(symbol string) string
}

// FunctionName turns the runtime's name for a function into the one that a caller would write.
// A package that is not in names, by its import path, is called by that path's last element but for a major version.
func FunctionName(symbol string, names map[string]string) string {
	escaped := Frame{Function: symbol}.Package()
	importPath, _ := url.PathUnescape(escaped)
	return cmp.Or(names[importPath], path.Base(majorVersion.ReplaceAllString(importPath, ""))) + symbol[len(escaped):]
}

var majorVersion = regexp.MustCompile(`[./]v\d+$`)

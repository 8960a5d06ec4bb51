package limit

import (
	"path"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/waits"
)

// nameWaits gives each wait its synchronizer.
func (a *analysis) nameWaits() {
	for _, w := range a.allWaits {
		var wake *waits.Stack
		if w.dominant != nil {
			wake = w.dominant.Wake
		}
		w.at, w.sends = a.synchronizerAt(w.Stack, wake)
		w.at.waits = append(w.at.waits, w)
	}
	if a.Source == nil {
		a.joinLocks()
	}
}

func (a *analysis) synchronizerAt(stack, wake *waits.Stack) (s *synchronizer, sends bool) {
	declared, sends := a.source.Declaration(stack, wake)
	if declared.Name == "" {
		declared = a.undeclared(stack)
	}
	return a.synchronizer(declared, kindOf(stack)), sends || stack.Op == waits.Send || stack.Calls("runtime.chansend1") || wake != nil && wake.Op == waits.Receive
}

// spinLock returns the hand-made spin lock that a stack is polling, or nil.
func (a *analysis) spinLock(stack *waits.Stack) *synchronizer {
	if declared, ok := a.source.SpinLock(stack); ok {
		return a.synchronizer(declared, spinKind)
	}
	return nil
}

func (a *analysis) synchronizer(declared waits.Declaration, kind string) *synchronizer {
	s := a.byName[declared]
	if s == nil {
		s = &synchronizer{Declaration: declared, kind: kind, inside: make(map[waits.Activity]float64)}
		a.byName[declared], a.synchronizers = s, append(a.synchronizers, s)
	}
	if kind == "rwmutex" || kind == "cond" || kind == "semaphore" || kind == spinKind { // Each also has calls that look like a plain mutex's.
		s.kind = kind
	}
	return s
}

// undeclared names a synchronizer after the function that uses it. Its position is the line that waits.
// An unlock is taken to belong to the lock that its function waits for.
func (a *analysis) undeclared(stack *waits.Stack) waits.Declaration {
	name := a.source.FunctionName(stack.Site.Function)
	if slices.Contains([]waits.Op{waits.Unlock, waits.RUnlock, waits.RLock, waits.Broadcast}, stack.Op) {
		for _, s := range a.synchronizers {
			if s.Name == name && strings.TrimPrefix(s.kind, "rw") == strings.TrimPrefix(kindOf(stack), "rw") {
				return s.Declaration
			}
		}
	}
	return waits.Declaration{Name: name, Position: a.source.Position(stack.Site.Frame)}
}

// joinLocks finds the waits for one lock in different functions, without the source.
// If one function's unlock ends a wait in another, and it waits for only one lock itself, the two locks are the same.
func (a *analysis) joinLocks() {
	waitsIn := make(map[string][]*wait)
	for _, w := range a.allWaits {
		if w.Stack.Op.Exclusive() {
			waitsIn[w.Stack.Site.Function] = append(waitsIn[w.Stack.Site.Function], w)
		}
	}
	for _, w := range a.allWaits {
		for _, t := range w.tallies {
			if t.Wake == nil || !w.Stack.Op.Exclusive() {
				continue
			}
			theirs := waitsIn[t.Wake.Site.Function]
			if len(theirs) > 0 && all(theirs, func(other *wait) bool { return other.at == theirs[0].at }) {
				a.join(w.at, theirs[0].at)
			}
		}
	}
}

// join makes two synchronizers one, under the name of the more waited for.
func (a *analysis) join(s, other *synchronizer) {
	if s == other {
		return
	}
	if totalOf(other.waits) > totalOf(s.waits) {
		s, other = other, s
	}
	for _, w := range other.waits {
		w.at = s
	}
	for name, named := range a.byName {
		if named == other {
			a.byName[name] = s
		}
	}
	s.waits, other.waits = append(s.waits, other.waits...), nil
}

func all[T any](items []T, is func(T) bool) bool {
	for _, item := range items {
		if !is(item) {
			return false
		}
	}
	return true
}

func totalOf(some []*wait) (ns float64) {
	for _, w := range some {
		ns += w.total
	}
	return ns
}

const spinKind = "spin lock"

var kinds = map[waits.Op]string{
	waits.Lock: "mutex", waits.Unlock: "mutex", waits.RLock: "rwmutex", waits.RUnlock: "rwmutex", waits.Once: "once", waits.Acquire: "semaphore",
	waits.Send: "channel", waits.Receive: "channel", waits.Select: "channel", waits.CondWait: "cond", waits.Broadcast: "cond", waits.Join: "waitgroup",
}

func kindOf(stack *waits.Stack) string {
	switch {
	case stack.Calls("sync.(*RWMutex).Lock"):
		return "rwmutex"
	case stack.Calls("runtime.closechan"):
		return "channel"
	case stack.Op == waits.Acquire && stack.Site.Standard():
		return "pool"
	case kinds[stack.Op] == "":
		return "other"
	}
	return kinds[stack.Op]
}

// noSource stands in for a program whose source was not given.
type noSource struct{}

func (noSource) Declaration(_, _ *waits.Stack) (waits.Declaration, bool) {
	return waits.Declaration{}, false
}

// SpinLock takes a function for a spin lock if it is called Lock, and neither blocks nor calls a real lock.
func (n noSource) SpinLock(stack *waits.Stack) (waits.Declaration, bool) {
	for _, f := range stack.Frames {
		switch {
		case f.Package() == "sync/atomic", f.Function == "runtime.Gosched", f.Function == "time.Sleep", f.Function == "runtime.asyncPreempt":
		case !f.Standard() && !f.Plumbing() && strings.EqualFold(f.Name(), "Lock"):
			return waits.Declaration{Name: n.FunctionName(f.Function), Position: path.Base(f.File)}, true
		default:
			return waits.Declaration{}, false
		}
	}
	return waits.Declaration{}, false
}

func (noSource) Position(f waits.Frame) string { return f.Position() }

func (noSource) FunctionName(symbol string) string { return waits.FunctionName(symbol, nil) }

package limit

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/waits"
)

// An analysis is the work on one period. All its times are in nanoseconds.
type analysis struct {
	*Judge
	*waits.Period
	source waits.Source // never nil

	lengths    waits.Series // of the slices, but 0 for those in which the program had no load
	length     float64      // their sum
	running    waits.Series // of all goroutines
	scheduling waits.Series // see findScheduling

	groups        []*group
	groupOf       map[*waits.Group]*group
	allWaits      []*wait
	waitOf        map[waits.Activity]*wait
	synchronizers []*synchronizer
	byName        map[waits.Declaration]*synchronizer
	sharedSamples float64         // those in any synchronizer or atomic operation
	excess        func() float64  // see measureExcess
	functions     map[string]bool // see calls
}

// A group is the goroutines that run one function.
type group struct {
	*waits.Group
	tallies []*waits.Tally
	waits   []*wait
	in      [waits.Syscall + 1]float64 // its time in each state, without that of idle connections
	runs    float64                    // how often it ran
	samples float64

	readsSocket, writesSocket bool

	works bool // see findWork
	depth int  // its steps from where the work ends, if that is known; otherwise 0
}

// active returns the time for which the group's goroutines were not waiting for other goroutines.
func (g *group) active() (ns float64) {
	for state, in := range g.in {
		if waits.State(state) != waits.Waiting {
			ns += in
		}
	}
	return ns
}

// computes reports whether the group spends more time on computing than on I/O and timers.
func (g *group) computes() bool { return 2*(g.in[waits.Running]+g.in[waits.Runnable]) > g.active() }

// A wait is one group's waiting for other goroutines at one stack.
type wait struct {
	waits.Activity
	group    *group
	at       *synchronizer
	role     role
	sends    bool // on a channel
	tallies  []*waits.Tally
	dominant *waits.Tally // the largest of those that a goroutine ended, or nil
	time     waits.Series
	total    float64
}

// A synchronizer is all the instances of one declaration.
type synchronizer struct {
	waits.Declaration
	kind  string
	waits []*wait
	// inside is the CPU samples in its own code, which is where goroutines spin or fight over a cache line.
	inside map[waits.Activity]float64
	// polls is the spans in which a spin lock's waiters yield or sleep.
	polls []*waits.Tally
}

func (j *Judge) analyse(p *waits.Period) *analysis {
	a := &analysis{
		Judge: j, Period: p, source: j.Source,
		groupOf: make(map[*waits.Group]*group), waitOf: make(map[waits.Activity]*wait), byName: make(map[waits.Declaration]*synchronizer),
	}
	if a.source == nil {
		a.source = noSource{}
	}
	a.excess = sync.OnceValue(a.measureExcess)
	for _, t := range p.Tallies {
		a.addTally(t)
	}
	a.nameWaits()
	for _, activity := range slices.SortedFunc(maps.Keys(p.Samples), compareActivities) {
		a.addSamples(activity, float64(p.Samples[activity]))
	}
	for _, w := range a.allWaits {
		if w.role = a.roleOf(w); w.role.forResource() {
			a.addTimeOuts(w)
		}
	}
	a.findScheduling()
	a.findLoad()
	a.findWork()
	return a
}

func (a *analysis) group(of *waits.Group) *group {
	if a.groupOf[of] == nil {
		a.groupOf[of] = &group{Group: of}
		a.groups = append(a.groups, a.groupOf[of])
	}
	return a.groupOf[of]
}

func (a *analysis) addTally(t *waits.Tally) {
	g, total := a.group(t.Group), t.Time.Sum()
	g.tallies = append(g.tallies, t)
	g.in[t.State] += total * (1 - t.IdleShare())
	switch t.State {
	case waits.Running:
		a.running.Add(&t.Time, 1)
	case waits.Waiting:
		if !g.Runtime {
			a.addWait(g, t, total)
		}
	case waits.Network, waits.Syscall:
		for _, f := range t.Stack.Frames {
			if call, ok := strings.CutPrefix(f.Function, "net.(*netFD)."); ok {
				g.readsSocket = g.readsSocket || strings.HasPrefix(strings.ToLower(call), "read")
				g.writesSocket = g.writesSocket || strings.HasPrefix(strings.ToLower(call), "write")
			}
		}
	case waits.Runnable, waits.Timer:
		if t.State == waits.Runnable {
			g.runs += float64(t.Count)
		}
		if t.Stack.Calls("runtime.Gosched") || t.Stack.Calls("time.Sleep") {
			if s := a.spinLock(t.Stack); s != nil {
				s.polls = append(s.polls, t)
			}
		}
	}
}

func (a *analysis) addWait(g *group, t *waits.Tally, total float64) {
	w := a.waitOf[t.Activity]
	if w == nil {
		w = &wait{Activity: t.Activity, group: g}
		a.waitOf[t.Activity], a.allWaits, g.waits = w, append(a.allWaits, w), append(g.waits, w)
	}
	w.tallies, w.total = append(w.tallies, t), w.total+total
	w.time.Add(&t.Time, 1)
	if t.Waker != nil && !t.Waker.Runtime && (w.dominant == nil || total > w.dominant.Time.Sum()) {
		w.dominant = t
	}
}

// addTimeOuts counts the waits for a resource that a timer ended, as those of an overloaded server are.
func (a *analysis) addTimeOuts(w *wait) {
	for _, t := range w.group.tallies {
		if t.State == waits.Timer && t.Stack == w.Stack {
			total := t.Time.Sum()
			a.waitOf[t.Activity], w.tallies, w.total = w, append(w.tallies, t), w.total+total
			w.time.Add(&t.Time, 1)
			w.group.in[waits.Timer] -= total
			w.group.in[waits.Waiting] += total
		}
	}
}

// stateOf returns the state of a tally, which is Waiting for such a time-out.
func (a *analysis) stateOf(t *waits.Tally) waits.State {
	if a.waitOf[t.Activity] != nil {
		return waits.Waiting
	}
	return t.State
}

// calls reports whether any of the period's stacks has a function.
func (a *analysis) calls(function string) bool {
	if a.functions == nil {
		a.functions = make(map[string]bool)
		stacks, symbols := make(map[*waits.Stack]bool), make(map[string]bool)
		for _, t := range a.Tallies {
			stacks[t.Stack] = true
		}
		for activity := range a.Samples {
			stacks[activity.Stack] = true
		}
		for s := range stacks {
			for _, f := range s.Frames {
				if !symbols[f.Function] {
					symbols[f.Function], a.functions[a.source.FunctionName(f.Function)] = true, true
				}
			}
		}
	}
	return a.functions[function]
}

// holders returns those of a measured lock's holders that ran in this period, and not only in another benchmark.
func (a *analysis) holders(l *results.Lock) []results.Holder {
	return slices.DeleteFunc(slices.Clone(l.Holders), func(h results.Holder) bool { return !a.calls(h.Function) })
}

func (a *analysis) addSamples(activity waits.Activity, n float64) {
	stack := activity.Stack
	if stack.Inner == len(stack.Frames) { // It is the scheduler's, between two runs.
		return
	}
	a.group(activity.Group).samples += n
	s := a.spinLock(stack)
	if s == nil && stack.Op != waits.NoOp && stack.Op != waits.Join {
		s, _ = a.synchronizerAt(stack, nil)
	}
	if s != nil {
		s.inside[activity] += n
	}
	if s != nil || stack.Frames[0].Package() == "sync/atomic" {
		a.sharedSamples += n
	}
}

// findScheduling finds the time that the cores spend between goroutines. While the queue for
// the cores is long, none of them is idle, so that is all the time in which no goroutine runs.
func (a *analysis) findScheduling() {
	const longQueue = 4 // for each core
	var runnable waits.Series
	for _, t := range a.Tallies {
		if t.State == waits.Runnable && !t.Group.Runtime {
			runnable.Add(&t.Time, 1)
		}
	}
	for i, length := range a.Lengths() {
		if capacity := float64(a.Cores) * length; runnable[i] > longQueue*capacity {
			a.scheduling[i] = max(capacity-a.running[i], 0)
		}
	}
}

// loadShare is the least that a slice with load has of the busiest slice's computing, or of its waiting for resources.
const loadShare = 0.1

// findLoad leaves out the slices in which the program had nothing to do, such as a server's before its clients began.
// A benchmark's timer has already done that.
func (a *analysis) findLoad() {
	var queued waits.Series
	for _, w := range a.allWaits {
		if w.role.forResource() && w.dominant != nil {
			queued.Add(&w.time, 1)
		}
	}
	a.lengths = a.Lengths()
	mostRunning, mostQueued := slices.Max(a.running[:]), slices.Max(queued[:])
	for i, length := range a.lengths {
		least := loadShare * length / float64(a.Slice)
		if !a.Benchmark && a.running[i] <= least*mostRunning && queued[i] <= least*mostQueued {
			a.lengths[i] = 0
		}
	}
	if a.lengths.Sum() == 0 {
		a.lengths = a.Lengths()
	}
	a.length = a.lengths.Sum()
}

// mean returns the average number of goroutines that a series stands for, while the program had load.
func (a *analysis) mean(s *waits.Series) float64 {
	var sum float64
	for i, length := range a.lengths {
		if length > 0 {
			sum += s[i]
		}
	}
	return ratio(sum, a.length)
}

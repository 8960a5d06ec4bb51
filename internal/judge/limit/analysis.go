package limit

import (
	"maps"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/waits"
)

// An analysis is the work on one period. All its times are in nanoseconds.
type analysis struct {
	*Judge
	*waits.Period
	source waits.Source // never nil

	lengths waits.Series // of the slices, but 0 for those in which the program had no load
	length  float64      // their sum
	running waits.Series // of all goroutines

	groups        []*group
	groupOf       map[*waits.Group]*group
	allWaits      []*wait
	waitOf        map[waits.Activity]*wait
	synchronizers []*synchronizer
	byName        map[waits.Declaration]*synchronizer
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
	group   *group
	at      *synchronizer
	role    role
	sends   bool // on a channel
	tallies []*waits.Tally
	usual   *waits.Tally // the largest of those that a goroutine ended, or nil
	time    waits.Series
	total   float64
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
	for _, t := range p.Tallies {
		a.addTally(t)
	}
	a.nameWaits()
	for _, activity := range slices.SortedFunc(maps.Keys(p.Samples), compareActivities) {
		a.addSamples(activity, float64(p.Samples[activity]))
	}
	for _, w := range a.allWaits {
		w.role = a.roleOf(w)
	}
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
	if t.Waker != nil && !t.Waker.Runtime && (w.usual == nil || total > w.usual.Time.Sum()) {
		w.usual = t
	}
}

func (a *analysis) addSamples(activity waits.Activity, n float64) {
	stack := activity.Stack
	if stack.Inner == len(stack.Frames) { // It is the scheduler's, between two runs.
		return
	}
	a.group(activity.Group).samples += n
	s := a.spinLock(stack)
	if s == nil && slices.Contains([]waits.Op{waits.Lock, waits.RLock, waits.Unlock, waits.RUnlock, waits.CondWait, waits.Broadcast}, stack.Op) {
		s, _ = a.synchronizerAt(stack, nil)
	}
	if s != nil {
		s.inside[activity] += n
	}
}

// loadShare is the least that a slice with load has of the busiest slice's computing, or of its waiting for resources.
const loadShare = 0.1

// findLoad leaves out the slices in which the program had nothing to do, such as a server's before its clients began.
// A benchmark's timer has already done that.
func (a *analysis) findLoad() {
	var queued waits.Series
	for _, w := range a.allWaits {
		if w.role.forResource() && w.usual != nil {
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

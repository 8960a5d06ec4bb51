package limit

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/waits"
)

// A command or a server is unused if it keeps less than this share of a core busy, and runs less often than so many times a second.
const unusedCPU, unusedRuns = 0.1, 100

// Brief is the length below which a period says little.
const Brief = 100 * time.Millisecond

// summary describes the period as a whole.
func (a *analysis) summary() *results.Trace {
	t := &results.Trace{During: a.name(), Seconds: round(a.Length.Seconds()), Cores: a.Cores, Edges: a.edges()}
	var in [waits.Syscall + 1]float64
	var runs, cpu float64
	tests := a.Benchmark
	for _, g := range a.groups {
		if g.Runtime {
			continue
		}
		runs, cpu, tests = runs+g.runs, cpu+g.in[waits.Running], tests || g.Function == "testing.tRunner"
		for _, tally := range g.tallies {
			n, idle := a.mean(&tally.Time), a.idleShare(g, tally)
			in[a.stateOf(tally)], t.Idle = in[a.stateOf(tally)]+n*(1-idle), t.Idle+n*idle
		}
	}
	t.Running, t.Runnable, t.Waiting = round(a.mean(&a.running)+a.mean(&a.scheduling)), round(in[waits.Runnable]), round(in[waits.Waiting])
	t.Outside, t.Idle = round(in[waits.Timer]+in[waits.Network]+in[waits.Syscall]), round(t.Idle)
	t.Unused = !tests && a.Length > Brief && cpu < unusedCPU*float64(a.Length) && runs < unusedRuns*a.Length.Seconds()
	if !t.Unused {
		t.Seconds = round(a.length / 1e9)
	}
	for i := range a.Locks {
		l := &a.Locks[i]
		cores := ratio(a.mean(&a.running), a.busyShare(l)*a.heldShareOf(l, nil))
		if cores > float64(a.Cores) && l.BusiestShare >= 0.5 && (t.Ceiling == 0 || cores < t.Ceiling) {
			t.FirstToFill, t.Ceiling = l.Name, round(cores)
		}
	}
	return t
}

// idleShare returns the share of a tally that belongs to goroutines with nothing to do.
func (a *analysis) idleShare(g *group, t *waits.Tally) float64 {
	switch w := a.waitOf[t.Activity]; {
	case w != nil && a.idle(w), w == nil && t.State.Outside() && (!g.works || a.isLongPoll(t) && !g.Main):
		return 1
	case t.State == waits.Network && !g.writesSocket && !g.Main && g.depth == 0:
		return 1
	}
	return t.IdleShare()
}

// sizeOfWork returns the number of goroutines that are doing the work, on average.
func (a *analysis) sizeOfWork() (goroutines float64) {
	for _, g := range a.groups {
		for _, t := range g.tallies {
			if g.works && a.stateOf(t) != waits.Waiting {
				goroutines += a.mean(&t.Time) * (1 - a.idleShare(g, t))
			}
		}
	}
	return goroutines
}

// CoresAreFull reports whether a program left its cores little time to spare.
func CoresAreFull(t *results.Trace) bool { return t.Running > fullShare*float64(t.Cores) }

// limit returns what limits the period, and notes in its trace where the work spends its time.
func (a *analysis) limit(v results.Verdict) results.Limit {
	outside, computing := make(map[waits.Activity]float64), make(map[waits.Activity]float64)
	var elsewhere, cpu float64
	var computes bool // some group keeps a core busy, and does little else
	for _, g := range a.groups {
		computes = computes || g.works && g.computes() && g.in[waits.Running] > fullShare*a.length
		for _, t := range g.tallies {
			if n := a.mean(&t.Time) * (1 - a.idleShare(g, t)); g.works && a.stateOf(t).Outside() && n > 0 {
				outside[t.Activity], elsewhere = outside[t.Activity]+n, elsewhere+n
			} else if g.works && a.stateOf(t) != waits.Waiting {
				cpu += n
			}
		}
	}
	for activity, samples := range a.Samples {
		if frames := ownFrames(activity.Stack); len(frames) > 0 && !activity.Group.Runtime {
			computing[activity] += float64(samples)
		}
	}
	limit, busiest := results.LimitOutside, outside
	if !v.Trace.Unused && (CoresAreFull(v.Trace) || computes || cpu > elsewhere) {
		limit, busiest = results.LimitCPU, computing
	}
	v.Trace.Busiest = a.commonest(busiest)
	if len(v.Bottlenecks) > 0 {
		v.Trace.Unused = false
		return results.LimitWaiting
	}
	return limit
}

// commonest returns the function in which some activities have most weight together, at its heaviest line.
func (a *analysis) commonest(weights map[waits.Activity]float64) (best results.Spot) {
	byFunction, heaviest := make(map[string]float64), make(map[string]results.Spot)
	for _, activity := range largestFirst(weights, compareActivities) {
		place := a.place(activity.Stack)
		if place.State = activity.State.String(); byFunction[place.Function] == 0 {
			heaviest[place.Function] = place
		}
		byFunction[place.Function] += weights[activity]
	}
	for _, function := range largestFirst(byFunction, strings.Compare) {
		return heaviest[function]
	}
	return best
}

// name returns the period's name. The one that was given must agree with the trace.
func (a *analysis) name() string {
	if function := a.benchmark(); function != "" && !strings.HasPrefix(a.During+"/", function+"/") {
		return function
	}
	return a.During
}

// benchmark returns the name of the Benchmark function that the period belongs to, or "".
func (a *analysis) benchmark() string {
	weights := make(map[string]float64)
	add := func(s *waits.Stack, weight float64) {
		for _, f := range s.Frames {
			_, name, _ := strings.Cut(f.Function[len(f.Package()):], ".")
			if name, _, _ = strings.Cut(name, "."); strings.HasPrefix(name, "Benchmark") && a.Benchmark {
				weights[name] += weight
			}
		}
	}
	for _, t := range a.Tallies {
		if !t.Unended || t.Group.Main { // Other goroutines may be left over from an earlier benchmark.
			add(t.Stack, float64(t.Count))
		}
	}
	for activity, samples := range a.Samples {
		add(activity.Stack, float64(samples))
	}
	for _, name := range largestFirst(weights, strings.Compare) {
		return name
	}
	return ""
}

func (a *analysis) groupName(g *group) string {
	switch name := a.source.FunctionName(g.Function); {
	case g.Main && a.Benchmark:
		return "the benchmark"
	case g.Main && g.Function == "testing.tRunner":
		return "the tests"
	case g.Main:
		return "main.main"
	case g.Launched:
		return "goroutines of " + name
	default:
		return name
	}
}

const (
	mostEdges = 12
	leastEdge = 0.05 // goroutines
)

// edges returns who waits for whom. Idle goroutines are left out.
func (a *analysis) edges() (edges []results.Edge) {
	weights := make(map[results.Edge]float64)
	for _, g := range a.groups {
		for _, t := range g.tallies {
			e := results.Edge{From: a.groupName(g), Through: t.State.String()}
			if w := a.waitOf[t.Activity]; w != nil {
				if e.Through = w.at.Name; w.dominant != nil {
					e.To = a.groupName(a.group(cmp.Or(t.Waker, w.dominant.Waker)))
				}
			}
			if !g.Runtime && t.State != waits.Running {
				weights[e] += a.mean(&t.Time) * (1 - a.idleShare(g, t))
			}
		}
	}
	for _, e := range largestFirst(weights, func(a, b results.Edge) int {
		return slices.Compare([]string{a.From, a.Through, a.To}, []string{b.From, b.Through, b.To})
	}) {
		if n := weights[e]; n >= leastEdge && len(edges) < mostEdges {
			e.Waiting = round(n)
			edges = append(edges, e)
		}
	}
	return edges
}

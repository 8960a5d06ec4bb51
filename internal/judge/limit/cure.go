package limit

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/waits"
)

// bottleneck describes the candidate, and reports whether it is one.
func (c *candidate) bottleneck() (b results.Bottleneck, ok bool) {
	f, stuck := c.forecast(), c.stuck()
	if stuck == 0 && (f.alone < LeastGain || c.isSymptom()) {
		return b, false
	}
	b = results.Bottleneck{Name: c.Name, Kind: c.kind, Position: c.Position, Next: f.next, CPUShare: round(c.cpuShare()), Functions: []string{}}
	b.Next.Busy = round(b.Next.Busy)
	c.describeWaiters(&b)
	causes := c.rootCauses()
	c.describeCauses(&b, causes)
	b.Cures = c.cures(causes)
	if slices.Index(b.Cures, results.ShortHolds) > 0 { // The first cure alone may gain little.
		f.low = 1
	}
	if stuck > 0 { // Nothing shows how fast they would go, so count each as much as one that does work.
		f.gain = max(f.gain, 1+stuck/max(c.sizeOfWork(), 1))
		f.low, f.high, b.Waiting, b.Cures = 1, f.gain, round(stuck), []results.Cure{results.Stuck}
	} else {
		b.Ceiling = round(c.mean(&c.running) * (1 - c.cpuShare()) / c.utilization())
	}
	if c.stage != nil {
		b.Workers = round(c.size(c.stage))
	}
	b.Gain, b.GainLow, b.GainHigh = round(f.gain), round(f.low), round(f.high)
	return b, true
}

func round(x float64) float64 { return human.Significant(x, 3) }

func byTotal(a, b *wait) int { return cmp.Compare(a.total, b.total) }

// utilization returns the share of the time for which the candidate is busy, or a lower bound of that.
func (c *candidate) utilization() float64 {
	queued := c.queued()
	busy := max(c.mean(&queued), c.cpuShare())
	if l := c.measured(); l != nil {
		busy = max(busy, c.busyShare(l))
	}
	return busy
}

func (c *candidate) describeWaiters(b *results.Bottleneck) {
	at := make(map[*waits.Stack]float64)
	var waiting waits.Series
	for _, w := range c.queue {
		if w.group == c.waiters {
			at[w.Stack] += w.total
			waiting.Add(&w.time, 1)
		}
	}
	for _, t := range c.polls {
		at[t.Stack] += t.Time.Sum()
	}
	for activity, samples := range c.inside {
		at[activity.Stack] += samples
	}
	alive, _ := c.timeOf(c.waiters, nil)
	b.Waiter, b.Waiting, b.Of = c.place(largestFirst(at, compareStacks)[0]), round(c.mean(&waiting)), round(c.mean(&alive))
}

// causesOf returns what a wait's wakers did meanwhile, apart from waiting for the same synchronizer.
func (a *analysis) causesOf(w *wait) iter.Seq2[waits.Activity, float64] {
	return func(yield func(waits.Activity, float64) bool) {
		for _, t := range w.tallies {
			for cause, total := range t.Causes {
				other := a.waitOf[cause]
				if (other == nil || other.at != w.at || other.role != w.role) && !yield(cause, float64(total.Time)) {
					return
				}
			}
		}
	}
}

// isSymptom reports whether the candidate is only a symptom of another wait. That is so for a channel whose
// stage is held up further on, and for a lock whose holder waits for its next job.
func (c *candidate) isSymptom() bool {
	var further, whole float64
	for _, w := range c.queue {
		for cause, time := range c.causesOf(w) {
			other := c.waitOf[cause]
			if whole += time; other != nil && (c.stage != nil && other.role.forResource() || w.role == forLock && c.idle(other)) {
				further += time
			}
		}
	}
	return 2*further > whole
}

// rootCauses follows the candidate's waits back to goroutines that do something else than wait for others.
// It returns the nanoseconds that are due to each such activity.
func (c *candidate) rootCauses() map[waits.Activity]float64 {
	roots, further := make(map[waits.Activity]float64), make(map[*wait]float64)
	spread := func(w *wait, factor float64, next map[*wait]float64) {
		for cause, time := range c.causesOf(w) {
			if other := c.waitOf[cause]; other != nil && other.dominant != nil {
				next[other] += factor * time
			} else {
				roots[cause] += factor * time
			}
		}
	}
	for _, w := range c.queue {
		spread(w, 1, further)
	}
	const mostHops = 6
	for range mostHops {
		next := make(map[*wait]float64)
		for w, due := range further {
			var whole float64
			for _, time := range c.causesOf(w) {
				whole += time
			}
			spread(w, ratio(due, whole), next)
		}
		further = next
	}
	if len(roots) == 0 || c.kind == spinKind || c.readsOnly() { // Nobody was woken, so all that is known is who uses it.
		clear(roots)
		for activity, samples := range c.inside {
			roots[activity] += samples
		}
		for _, t := range c.polls {
			roots[t.Activity] += t.Time.Sum()
		}
	}
	return roots
}

// mostFunctions is how many a bottleneck lists.
const mostFunctions = 10

func (c *candidate) describeCauses(b *results.Bottleneck, causes map[waits.Activity]float64) {
	var whole float64
	for cause, time := range causes {
		if whole += time; cause.State == waits.Runnable && c.kind != spinKind { // Where it stopped says little of what it does.
			causes[cause] *= smallShare
		}
	}
	order := largestFirst(causes, compareActivities)
	if len(order) > 0 && order[0].State == waits.Running && c.cpuShare() < smallShare {
		order = slices.Insert(order, 0, c.work(order))
	}
	for i, cause := range order {
		if i == 0 {
			b.Cause = c.place(cause.Stack)
			b.Cause.State = cause.State.String()
		} else if causes[cause] < whole/100 {
			break
		}
		for _, f := range ownFrames(cause.Stack) {
			if name := c.source.FunctionName(f.Function); len(b.Functions) < mostFunctions && !slices.Contains(b.Functions, name) {
				b.Functions = append(b.Functions, name)
			}
		}
	}
	for _, w := range c.queue {
		for _, t := range w.tallies {
			b.ReadHold = b.ReadHold || t.Wake != nil && t.Wake.Op == waits.RUnlock && slices.Contains(b.Functions[:min(len(b.Functions), 3)], c.source.FunctionName(t.Wake.Site.Function))
		}
	}
}

// work returns the one of some causes, largest first, that best shows what a holder or a stage computes.
// Most of them are only the places where its runs ended, but some are CPU samples from within.
func (c *candidate) work(causes []waits.Activity) waits.Activity {
	var functions []string
	if l := c.measured(); l != nil { // The trace sees only those holds that someone slept through.
		for _, h := range c.holders(l) {
			functions = append(functions, h.Function)
		}
	}
	ended := slices.IndexFunc(causes, func(cause waits.Activity) bool { return cause.Stack.Op != waits.NoOp })
	for _, function := range append(functions, c.source.FunctionName(causes[max(ended, 0)].Stack.Site.Function)) {
		for _, sampled := range []bool{true, false} {
			for _, cause := range causes {
				inside := slices.ContainsFunc(cause.Stack.Frames, func(f waits.Frame) bool { return c.source.FunctionName(f.Function) == function })
				if inside && cause.State == waits.Running && sampled == (cause.Stack.Op == waits.NoOp) {
					return cause
				}
			}
		}
	}
	return causes[0]
}

// ownFrames returns the frames that a user can change or, if there are none, those of the standard library.
func ownFrames(s *waits.Stack) []waits.Frame {
	frames := s.Frames[s.Caller:]
	if own := slices.DeleteFunc(slices.Clone(frames), func(f waits.Frame) bool { return f.Standard() || f.Plumbing() }); len(own) > 0 {
		return own
	}
	return frames
}

func (a *analysis) place(s *waits.Stack) results.Spot {
	var spot results.Spot
	frames := ownFrames(s)
	if len(frames) > 0 {
		spot.Function, spot.Position = a.source.FunctionName(frames[0].Function), a.source.Position(frames[0])
	}
	if len(frames) > 1 {
		spot.Caller = a.source.FunctionName(frames[1].Function)
	}
	return spot
}

// readsOnly reports whether the candidate is an RWMutex that costs CPU time in its read path, while few wait for it.
func (c *candidate) readsOnly() bool {
	var reads, whole float64
	for activity, samples := range c.inside {
		if whole += samples; activity.Stack.Op == waits.RLock || activity.Stack.Op == waits.RUnlock {
			reads += samples
		}
	}
	queued := c.queued()
	return reads > fullShare*whole && c.mean(&queued) < c.cpuShare()
}

// longHold is the length from which a hold costs far more than handing over the lock, so that no other lock would help.
const longHold = time.Microsecond

func (c *candidate) cures(causes map[waits.Activity]float64) (cures []results.Cure) {
	var outside, whole float64
	for cause, time := range causes {
		if whole += time; cause.State.Outside() {
			outside += time
		}
	}
	role := forLock
	if len(c.queue) > 0 {
		role = slices.MaxFunc(c.queue, byTotal).role
	}
	switch {
	case c.kind == spinKind:
		return []results.Cure{results.SpinLock}
	case c.thrashes():
		return []results.Cure{results.Herd}
	case c.readsOnly():
		return []results.Cure{results.HotReads}
	case c.kind == "channel" && c.cpuShare() > smallShare:
		return []results.Cure{results.SmallItems}
	case c.stage != nil && (c.awaitsReply || role == forRoom):
		return []results.Cure{results.SlowStage}
	case role != forLock:
		cures = append(cures, results.SmallPool)
	case outside > largeShare*whole:
		cures = append(cures, results.HoldSpansIO)
	case c.holdsLong():
		cures = append(cures, results.LongHold)
	default:
		cures = append(cures, results.ShortHolds)
	}
	if cures[0] != results.ShortHolds && c.cpuShare() > largeShare {
		cures = append(cures, results.ShortHolds)
	}
	// If the other instances are hardly used, they are no shards.
	if l := c.measured(); l != nil && l.BusiestShare > max(hotShare, hotFactor/float64(l.Instances)) && l.BusiestShare < 1-smallShare/2 {
		cures = append(cures, results.HotShard)
	}
	return cures
}

// holdsLong reports whether most of the time for which a lock is held belongs to long holds. Without their measured
// lengths it goes by the CPU: where holds are short, much of that is spent in the lock's own code.
func (c *candidate) holdsLong() bool {
	if l := c.measured(); l != nil {
		var long, whole float64
		for _, h := range c.holders(l) {
			if whole += h.Share; h.HoldMeanNs >= int64(longHold) {
				long += h.Share
			}
		}
		return 2*long > whole && c.cpuShare() < largeShare
	}
	var long, whole time.Duration
	for _, w := range c.queue {
		for _, t := range w.tallies {
			for cause, total := range t.Causes {
				if whole += total.Time; cause.State != waits.Runnable && total.Mean() >= longHold {
					long += total.Time
				}
			}
		}
	}
	return 2*long > whole && c.cpuShare() < smallShare
}

package census

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync/atomic"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/census/probe"
)

// A tally is the total of a site's counters, or one function's part of that. Times are in nanoseconds.
type tally struct{ acquires, contended, waited, caused, held float64 }

// read turns the table into what the run keeps.
func (c *census) read(t *probe.Table) {
	locks, totals := make([]results.Lock, len(c.locks)), make([]tally, len(c.locks))
	functions := make([]map[string]tally, len(c.locks))
	holders := holdersBySite(t)
	t.EndRun()
	for i, at := range tallySites(t) {
		s := c.sites[i]
		locks[s.lock].TimedHolds += t.Sites[i].Timed.Load()
		if s.reads {
			locks[s.lock].ReadShare += at.acquires
		}
		if functions[s.lock] == nil {
			functions[s.lock] = make(map[string]tally)
		}
		at.held = at.shareAmong(holders[i], functions[s.lock])
		totals[s.lock].add(at)
	}
	for i, declared := range c.locks {
		l, total := &locks[i], totals[i]
		if total.acquires == 0 {
			continue
		}
		l.Name, l.Position, l.Kind = declared.Name, declared.Position, "sync."+declared.Kind
		l.Acquires, l.WaitTotalNs, l.HoldTotalNs = int64(total.acquires), int64(total.waited), int64(total.held)
		l.ContendedShare, l.ReadShare = share(total.contended, total.acquires), share(l.ReadShare, total.acquires)
		in := &t.Locks[i].Instances
		l.Instances, l.Holders = int(in.Most.Load()), c.holdersOf(functions[i], total)
		l.BusiestShare = share(float64(in.Busiest.Load()), float64(in.Held.Load()))
		l.BusiestHoldNs = int64(total.held * share(float64(in.BusiestWrites.Load()), float64(in.Held.Load())))
		l.Holds, l.Waits = histogram(t.Locks[i].Holds[:], 0), histogram(t.Locks[i].Waits[:], int64(total.acquires-total.contended))
		l.HoldP50Ns, l.HoldP99Ns, l.WaitP50Ns, l.WaitP99Ns = l.Holds.At(0.5), l.Holds.At(0.99), l.Waits.At(0.5), l.Waits.At(0.99)
		c.found.Locks = append(c.found.Locks, *l)
	}
	slices.SortStableFunc(c.found.Locks, func(a, b results.Lock) int {
		return cmp.Or(cmp.Compare(b.WaitTotalNs, a.WaitTotalNs), cmp.Compare(b.HoldTotalNs, a.HoldTotalNs))
	})
	for _, class := range c.Classes {
		for _, l := range class.Locks {
			if c.found.Declared++; class.Pinned != "" {
				c.found.Skipped = append(c.found.Skipped, results.SkippedLock{Name: l.Name, Position: l.Position, Reason: class.Pinned})
			}
		}
	}
}

func tallySites(t *probe.Table) []tally {
	sites := make([]tally, len(t.Sites))
	for _, lane := range t.Tallies {
		if lane.Acquires > 0 {
			sites[lane.Site].acquires += float64(lane.Acquires)
		}
	}
	for i := range sites {
		for stripe := range probe.Stripes {
			count := t.Count(stripe, int32(i))
			sites[i].add(tally{float64(count.Acquires.Load()), float64(count.Contended.Load()), float64(count.Waited.Load()), float64(count.Caused.Load()), 0})
		}
	}
	return sites
}

func (t *tally) add(more tally) {
	*t = tally{t.acquires + more.acquires, t.contended + more.contended, t.waited + more.waited, t.caused + more.caused, t.held + more.held}
}

func share(part, whole float64) float64 { return human.Significant(part/max(whole, 1), 4) }

func holdersBySite(t *probe.Table) map[int][]*probe.Holder {
	bySite := make(map[int][]*probe.Holder)
	for i := range t.Holders {
		if h := &t.Holders[i]; h.Holds.Load() > 0 {
			bySite[int(h.Site)] = append(bySite[int(h.Site)], h)
		}
	}
	return bySite
}

// shareAmong divides a site's counts among the functions that locked there, and returns the total time
// that they held the lock. Only some holds were timed, so it scales them up to the exact number of
// acquires.
func (t tally) shareAmong(holders []*probe.Holder, functions map[string]tally) (held float64) {
	var timed tally
	for _, h := range holders {
		timed.add(tally{acquires: float64(h.Holds.Load()), held: float64(h.Held.Load())})
	}
	for _, h := range holders {
		scale, name := t.acquires/timed.acquires, string(h.Name[:h.NameLen.Load()])
		f := functions[name]
		f.add(tally{acquires: scale * float64(h.Holds.Load()), held: scale * float64(h.Held.Load()), caused: t.caused * float64(h.Held.Load()) / max(timed.held, 1)})
		functions[name], held = f, held+scale*float64(h.Held.Load())
	}
	return held
}

// mostHolders is how many a lock lists.
const mostHolders = 10

func (c *census) holdersOf(functions map[string]tally, total tally) []results.Holder {
	holders := []results.Holder{}
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		f := functions[name]
		holders = append(holders, results.Holder{
			Function: c.FunctionName(name), Share: share(f.held, total.held), Acquires: int64(math.Round(f.acquires)),
			HoldMeanNs: int64(f.held / f.acquires), WaitShare: share(f.caused, total.waited),
		})
	}
	slices.SortStableFunc(holders, func(a, b results.Holder) int { return cmp.Compare(b.Share, a.Share) })
	return holders[:min(len(holders), mostHolders)]
}

func histogram(buckets []atomic.Int64, zeros int64) results.Histogram {
	h := results.Histogram{}
	for i := range buckets {
		if n := buckets[i].Load() + zeros; n > 0 {
			h = append(h, [2]int64{probe.Middle(i), n})
		}
		zeros = 0
	}
	return h
}

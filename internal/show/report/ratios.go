package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// ratioUnit is a contender's time over the base's, from the rounds that they shared.
const ratioUnit = ".ratio"

// ratios holds a workload's entries in that unit. The base is the workload's first contender, and its own ratios are 1.
type ratios struct {
	curves
	entries []*entry
}

var stateWords = map[host.State]string{host.Near: "cores near", host.Far: "cores far apart"}

// ratiosOf returns nil if the workload is not judged by time, or has nothing to compare.
func ratiosOf(w *workload) *ratios {
	if w.openLoop {
		return nil
	}
	base := w.entries[0].series
	r := &ratios{curves: curves{
		unit: results.Unit{Name: ratioUnit, Title: "Time over " + base.Name + "'s", Better: series.Lower},
		x:    w.mainSpan(), beside: []string{coresKey, hostKey, stateKey},
	}}
	if len(r.x.values) == 0 { // The loads of a swap differ only in cores.
		r.x = spanNamed(w.spans, coresKey)
	}
	for _, panel := range apartFrom(w.entries, r.x.name) {
		loads := filter(apartFrom(panel), func(load []*entry) bool { return load[0].series == base })
		toBase := make([]verdict.ToBase, len(loads))
		for i, load := range loads {
			toBase[i] = verdict.Against(load[0].verdicts.answer.Comparison, load[0].samples)
		}
		states := []host.State{host.All}
		if slices.ContainsFunc(toBase, verdict.ToBase.StateMatters) {
			states = []host.State{host.Near, host.Far}
		}
		for _, state := range states {
			for i, load := range loads {
				r.add(load, state, toBase[i][state])
			}
		}
	}
	if len(r.entries) == 0 {
		return nil
	}
	return r
}

// add adds the entries of one load, of which the first is the base.
func (r *ratios) add(load []*entry, state host.State, found map[*results.Series]stats.Interval) {
	if len(found) == 0 {
		return
	}
	for i, e := range load {
		ratio, ok := found[e.samples]
		if i == 0 {
			ratio, ok = stats.Interval{Center: 1, Low: 1, High: 1, N: 1}, true
		}
		if !ok {
			continue
		}
		in := *e
		in.figures = map[string]verdict.Estimate{ratioUnit: {Interval: ratio}}
		if state != host.All {
			in.load = append(slices.Clip(e.load), dimension{stateKey, stateWords[state]})
		}
		r.entries = append(r.entries, &in)
	}
}

func (r *ratios) section() *section {
	if r == nil {
		return nil
	}
	return r.curves.section(r.entries).packedIfLarge()
}

// ratioFinding names the contender that most often beats the base, which is that of the first entry.
func ratioFinding(entries []*entry) string {
	base := entries[0].series.Name
	ahead := bySeries(filter(entries, func(e *entry) bool {
		return !e.oversubscribed && e.figures[ratioUnit].Better(verdict.Threshold)
	}))
	if len(ahead) == 0 {
		return "nothing surely beats " + base
	}
	lowest := func(own []*entry) float64 {
		return slices.Min(group.Keys(own, func(e *entry) float64 { return e.figures[ratioUnit].Center }))
	}
	best := slices.MaxFunc(ahead, func(a, b []*entry) int { return cmp.Or(len(a)-len(b), cmp.Compare(lowest(b), lowest(a))) })
	text := fmt.Sprintf("%s beats %s at %d of %s", best[0].series.Name, base, len(best), human.Count(len(apartFrom(entries)), "point"))
	if slices.ContainsFunc(best, func(e *entry) bool { return e.starves }) {
		text += ", but starves waiters"
	}
	return text
}

package gate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// Stored judges two sets of results that were measured apart.
func Stored(policy Policy, before, after reader.Input) (*Report, error) {
	r := NewReport(policy, results.Side{Label: before.Name}, results.Side{Label: after.Name})
	old, err := r.admit(before)
	if err != nil {
		return nil, err
	}
	now, err := r.admit(after)
	if err != nil {
		return nil, err
	}
	if before.Run != nil && after.Run != nil {
		states := [2]host.Reading{host.Typical(before.Run.Readings(0)), host.Typical(after.Run.Readings(0))}
		if host.Shift(states[0], states[1]) != "" {
			r.caution(Caveat{Kind: HostShifted, Host: states})
		}
		for _, was := range before.Run.Machines {
			for _, is := range after.Run.Machines {
				for _, setting := range was.SettingsChanged(is) {
					r.caution(Caveat{Kind: OtherSetting, Subject: setting})
				}
			}
		}
	}
	pairs, err := r.match(old, now)
	if err != nil {
		return nil, err
	}
	r.judgeUnpaired(pairs, before.Units, after.Units)
	if err := r.Conclude(); err != nil {
		return nil, err
	}
	r.caution(Caveat{Kind: Unpaired})
	return r, nil
}

// admit copies an input's warnings and failures into the report. It returns the input's results, with one series for each benchmark.
func (r *Report) admit(in reader.Input) (*series.Set, error) {
	if in.OfCommits() {
		return nil, fmt.Errorf("%s is the run of a check, and holds two commits; `report %[1]s` shows its verdict", in.Name)
	}
	if run := in.Run; run != nil && len(run.Hosts) > 1 {
		return nil, fmt.Errorf("%s holds %d unlike hosts, whose samples cannot be pooled: check each host's run", in.Name, len(run.Hosts))
	}
	if err := in.NoResults(); err != nil {
		return nil, err
	}
	set := *in.Set
	var pooling []series.Warning
	set.Series, pooling = in.Pooled()
	for _, w := range slices.Concat(in.Warnings, pooling) {
		r.Notef("%s", w)
	}
	for _, failure := range in.DistinctFailures() {
		r.Failed = append(r.Failed, results.NewEntry(failure.ID, "in "+in.Name+": "+failure.Message))
	}
	return &set, nil
}

type benchmarkPair struct{ before, after *series.Series }

// match pairs benchmarks by package and name, and records those left over.
func (r *Report) match(before, after *series.Set) ([]benchmarkPair, error) {
	unmatched := make(map[series.ID]*series.Series, len(after.Series))
	for _, b := range after.Series {
		unmatched[b.ID] = b
	}
	failed, skipped := make(map[series.ID]bool), make(map[series.ID]bool)
	for _, f := range after.Failures {
		failed[f.ID] = true
	}
	for _, id := range after.Skipped {
		skipped[id] = true
	}
	var pairs []benchmarkPair
	for _, b := range before.Series {
		switch bare := withoutProcs(b.ID); {
		case unmatched[b.ID] != nil:
			pairs = append(pairs, benchmarkPair{b, unmatched[b.ID]})
			delete(unmatched, b.ID)
		case skipped[b.ID] || skipped[bare]:
			r.Missing = append(r.Missing, results.NewEntry(b.ID, "skipped in "+after.Name))
		case !failed[b.ID] && !failed[bare]:
			r.Missing = append(r.Missing, results.NewEntry(b.ID, "not in "+after.Name))
		}
	}
	for _, b := range after.Series {
		if unmatched[b.ID] != nil {
			r.Added = append(r.Added, results.NewEntry(b.ID, ""))
		}
	}
	r.noteNearMiss()
	if len(pairs) == 0 && len(r.Failed) == 0 {
		return nil, &NothingToCompare{fmt.Errorf("nothing to compare: %s and %s have no benchmark in common: one has %s and the other %s",
			before.Name, after.Name, before.Series[0].ID, after.Series[0].ID), r.Caveats}
	}
	return pairs, nil
}

func withoutProcs(id series.ID) series.ID {
	id.Name, _ = series.SplitProcs(id.Name)
	return id
}

// noteNearMiss adds a caveat for the first missing benchmark that is present under almost its name.
func (r *Report) noteNearMiss() {
	byBareID, byName := make(map[series.ID]results.Entry), make(map[string]results.Entry)
	for _, e := range r.Added {
		byBareID[e.ID()], byBareID[withoutProcs(e.ID())], byName[e.Name] = e, e, e
	}
	for _, e := range r.Missing {
		for _, id := range []series.ID{e.ID(), withoutProcs(e.ID())} {
			if twin, ok := byBareID[id]; ok {
				r.caution(Caveat{Kind: OtherProcs, Benchmark: e.ID(), Twin: twin.ID()})
				return
			}
		}
		if twin, ok := byName[e.Name]; ok {
			r.caution(Caveat{Kind: OtherPackage, Benchmark: e.ID(), Twin: twin.ID()})
			return
		}
	}
}

func (r *Report) judgeUnpaired(pairs []benchmarkPair, oldUnits, newUnits series.Units) {
	r.noteHosts(pairs)
	var rows []*sampledRow
	for _, p := range pairs {
		rows = append(rows, r.unpairedRows(p, oldUnits, newUnits)...)
	}
	// A row whose values are exact cannot be a false alarm, so it takes no share of alpha.
	certain := func(t *sampledRow) bool {
		n := min(len(t.before), len(t.after))
		return n > 0 && (oldUnits.Exact(t.Unit) || newUnits.Exact(t.Unit)) || n > 1 && t.steady()
	}
	tests := 0
	for _, t := range rows {
		if !t.Muted && !certain(t) {
			tests++
		}
	}
	alpha := r.Alpha / float64(max(tests, 1))
	fewest := stats.MinSamples(alpha)
	for _, t := range rows {
		ratio := noRatio
		if !t.negative() {
			ratio = stats.UnpairedRatio(t.before, t.after, alpha)
		}
		if certain(t) {
			ratio = stats.Exactly(ratio.Center)
		}
		t.judge(ratio, fewest, math.Abs(stats.Median(t.after)-stats.Median(t.before)) < t.slack(), r.policy)
		r.Rows = append(r.Rows, t.Row)
		if t.Verdict == TooFew && !t.Muted {
			r.caution(Caveat{Kind: TooFewSamples, Samples: fewest})
		}
	}
}

// steady reports whether every sample of both sides has one value.
func (t *sampledRow) steady() bool {
	return len(t.before) > 0 && len(t.after) > 0 &&
		slices.Min(t.before) == slices.Max(t.after) && slices.Max(t.before) == slices.Min(t.after)
}

// noteHosts adds one caveat for each key in which the sides' machines differ, with the first example.
func (r *Report) noteHosts(pairs []benchmarkPair) {
	for _, key := range []string{"goos", "goarch", "cpu"} {
		for _, p := range pairs {
			if a, b := p.before.Config.Get(key), p.after.Config.Get(key); a != b && a != "" && b != "" {
				r.caution(Caveat{Kind: OtherMachine, Subject: key, Old: a, New: b})
				break
			}
		}
	}
}

func (r *Report) unpairedRows(p benchmarkPair, oldUnits, newUnits series.Units) []*sampledRow {
	var rows []*sampledRow
	sweep := isSweep(p.after)
	for _, m := range slices.Concat(p.before.Metrics, p.after.Metrics) {
		before, after := p.before.Metric(m.Unit), p.after.Metric(m.Unit)
		if before == nil || after == nil {
			r.noteOneSided(m.Unit, after != nil, sweep)
			continue
		}
		if m != before {
			continue // This unit was already handled among the old metrics.
		}
		if t := r.newRow(p.after.ID, m.Unit, cmp.Or(newUnits.Better(m.Unit), oldUnits.Better(m.Unit)), sweep); t != nil {
			if t.before, t.after = r.independent(before), r.independent(after); !sweep {
				t.roundedIn(p.before, p.after)
			}
			rows = append(rows, t)
		}
	}
	return rows
}

func (r *Report) noteOneSided(unit string, inNew, sweep bool) {
	side := r.Old
	if inNew {
		side = r.New
	}
	if r.policy.judges(unit, sweep) {
		r.caution(Caveat{Kind: OneSidedUnit, Unit: unit, Subject: side.Label})
	}
}

// isSweep recognises a cell of benchrun's own, in a run folder or a copy of its bench.txt.
func isSweep(b *series.Series) bool {
	return strings.Contains(b.Name, "/impl=") && strings.Contains(b.Name, "/goroutines=") && b.Metric(bench.UnitThroughput) != nil
}

func (r *Report) independent(m *series.Metric) []float64 {
	if m.OneProcess() {
		r.caution(Caveat{Kind: OneFork})
	}
	return m.Independent()
}

package gate

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Judge gives the verdicts of a live check, whose samples come in pairs.
// The race asks it what each contest still needs, and [OfRun] asks it for the report.
type Judge struct {
	report *Report
	meta   *results.Meta
	check  *results.Check
	alpha  float64 // the error rate of one row of time
}

// NewJudge returns the judge of a check. The first sample of each contest says how many rows share the error rate.
func NewJudge(run *results.Run) (*Judge, error) {
	check, ok := run.Check()
	if !ok {
		return nil, fmt.Errorf("%s: not the run of a check", run.Dir)
	}
	var policy Policy
	if err := json.Unmarshal(check.Policy, &policy); err != nil || !(minAlpha <= policy.Alpha && policy.Alpha < 1) {
		return nil, fmt.Errorf("%s: the check's policy is not valid", results.MetaFile)
	}
	j := &Judge{report: NewReport(policy, check.Old, check.New), meta: &run.Meta, check: check}
	j.report.Paired, j.report.Seconds, j.report.Findings = true, check.Seconds, check.Clone()
	var shares float64
	for _, c := range check.Contests {
		for _, t := range j.openRows(c, run.Of(c.Old), run.Of(c.New)) {
			if !t.Muted {
				shares += t.share()
			}
		}
	}
	j.alpha = policy.Alpha / max(shares, 1)
	return j, nil
}

// share returns the row's weight when the error rate is divided among the rows. Counts of
// allocations seldom vary, so they get a small weight, and the times get nearly all of the rate.
func (t *sampledRow) share() float64 {
	if series.Slack(t.Unit) > 0 {
		return 1.0 / 16
	}
	return 1
}

// Need says which arms of some contests should get more samples, given the series of those arms.
// No contest settles with fewer than minPairs. layouts is how many builds each side began with.
func (j *Judge) Need(contests []results.Contest, all []*results.Series, states host.States, minPairs, layouts int) (need compare.Need) {
	byArm := make(map[results.Arm]*results.Series, len(all))
	for _, s := range all {
		byArm[s.Arm()] = s
	}
	for _, c := range contests {
		weight := 0.0
		for _, t := range j.judgeContest(c, byArm[c.Old], byArm[c.New], states) {
			if t.Muted || t.negative() {
				continue
			}
			t.result.Settled = t.result.Settled && t.NewSamples >= minPairs
			t.result.WantsLong = t.result.WantsLong && t.Verdict != TooFew
			need.Add(t.result, c.Old, c.New)
			weight = max(weight, t.weight())
			// With few layouts, the t interval is wide even if they agree.
			need.Layouts = need.Layouts || t.suspect() && t.layouts <= layouts
		}
		need.Weight += weight
	}
	return need
}

// suspect reports whether the row is still open, and looks worse by over half its threshold.
func (t *sampledRow) suspect() bool { return !t.result.Settled && t.Change().Center > 1+t.Threshold/2 }

// weight returns the row's share of the remaining time. A noisy row gets more, and one that looks
// worse gets most. That does not cause false alarms, because a chance excess shrinks as pairs are added.
func (t *sampledRow) weight() float64 {
	switch {
	case t.result.Settled:
		return 0
	case t.suspect():
		return 4
	case t.Verdict == Noisy:
		return 2
	}
	return 1
}

// OfRun gives the verdict on the run of a live check, from the run alone.
func OfRun(run *results.Run) (*Report, error) {
	j, err := NewJudge(run)
	if err != nil {
		return nil, err
	}
	r := j.report
	var budget float64 // the seconds that would give every row enough pairs
	for _, c := range j.check.Contests {
		before, after := run.Of(c.Old), run.Of(c.New)
		j.recordLoss(c.ID, before, after)
		for _, t := range j.judgeContest(c, before, after, run.States[0]) {
			t.SourceChanged, t.Flags = c.SourceChanged, j.flagsOf(c, before, after)
			for i := range t.before {
				t.Pairs = append(t.Pairs, [2]float64{t.before[i], t.after[i]})
			}
			switch r.Rows = append(r.Rows, t.Row); {
			case t.Muted:
			case t.Verdict == TooFew:
				budget = max(budget, j.budgetFor(t))
			case t.Verdict == Noisy && !t.negative():
				r.caution(Caveat{Kind: TooNoisy})
			}
		}
	}
	if budget > 0 {
		advised := time.Duration(math.Ceil(human.Significant(budget*float64(max(j.check.Parts, 1)), 2))) * time.Second
		r.caution(Caveat{Kind: TooFewPairs, Samples: stats.FewestPairs, Budget: advised})
	}
	if !run.Finished {
		r.caution(Caveat{Kind: Interrupted})
	}
	return r, r.Conclude()
}

// budgetFor returns the seconds in which a row with too few pairs would probably be judged.
func (j *Judge) budgetFor(t *sampledRow) float64 {
	// The minimum number of pairs gives a wide interval, and part of a budget is overhead.
	const rounds = 3 * stats.FewestPairs
	check := j.check
	return max(check.Seconds+rounds*check.RoundSeconds, rounds*check.Budget.Seconds()/max(float64(t.NewSamples), 1))
}

// judgeContest returns a judged row for each unit of a contest, or none if a side failed.
func (j *Judge) judgeContest(c results.Contest, before, after *results.Series, states host.States) []*sampledRow {
	rows := j.openRows(c, before, after)
	for _, t := range rows {
		var pairs compare.Pairs
		if before != nil && after != nil {
			pairs = compare.PairsOf(before, after, results.Unit{Name: t.Unit, Better: t.Better}, states)
			if len(pairs.Short) < min(len(before.Pass(bench.PassTime)), len(after.Pass(bench.PassTime))) {
				j.report.caution(Caveat{Kind: NotFinite, Benchmark: c.ID, Unit: t.Unit})
			}
			if before.Flagged(results.Rounded) || after.Flagged(results.Rounded) {
				t.roundedIn(before.Series, after.Series)
			}
		}
		j.judgePairs(t, pairs)
	}
	return rows
}

func (j *Judge) judgePairs(t *sampledRow, pairs compare.Pairs) {
	if series.Slack(t.Unit) > 0 { // Code layout affects times, but not counts.
		for _, some := range [][]compare.Pair{pairs.Short, pairs.Long} {
			for i := range some {
				some[i].Layout = 0
			}
		}
	}
	for _, p := range pairs.Short {
		t.layouts = max(t.layouts, p.Layout+1)
	}
	// In the ratios of package compare, higher is always worse. A row has new over old.
	newOverOld := func(iv stats.Interval) stats.Interval {
		if t.Better == series.Higher {
			return iv.Inverse()
		}
		return iv
	}
	if t.before, t.after = compare.Values(pairs.Short); len(t.before) == 0 || t.negative() {
		t.judge(noRatio, stats.FewestPairs, false, j.report.policy)
		return
	}
	t.result = compare.Test{
		Alpha: j.alpha * t.share(), ClearingAlpha: j.report.Alpha, Threshold: t.Threshold, Slack: t.slack(), Sequential: true, ByRanks: true,
		Settles: func(iv stats.Interval) bool { return settles(stats.Worsening(newOverOld(iv), t.Better), t.Threshold) },
	}.Compare(pairs)
	r := t.result
	if r.Check == compare.LongOverrules {
		t.before, t.after = compare.Values(pairs.Long)
	}
	t.judge(newOverOld(r.Interval), stats.FewestPairs, r.WithinSlack, j.report.policy)
	switch {
	case r.Check == compare.LongOverrules:
		t.Note = Note{LongDecided, newOverOld(r.Short).Center}
	case r.Check == compare.LongDisputes:
		t.Note = Note{LongDisputed, newOverOld(r.Long).Center}
		// A dispute that the budget cut short clears neither a regression in the short samples,
		// nor one in every long pair. A single long pair or two may have been held up by the host.
		if short := newOverOld(r.Short); stats.Worsening(short, t.Better).Worse(t.Threshold) {
			t.alarmIfPast(t.Threshold, short, j.report.policy)
		}
		if len(pairs.Long) > 2 {
			t.alarmIfPast(max(alarmingChange, t.Threshold), mildest(pairs.Long, t.Better), j.report.policy)
		}
	case r.HeldByLayouts && t.Verdict.Unclear():
		t.Note = Note{LayoutsVary, float64(t.layouts)}
	}
}

// mildest returns the ratio of new over old in the pair that looks least bad.
func mildest(pairs []compare.Pair, better series.Direction) stats.Interval {
	var ratios []float64
	for _, p := range pairs {
		ratios = append(ratios, p.Rival/p.Base)
	}
	if better == series.Higher {
		return stats.Exactly(slices.Max(ratios))
	}
	return stats.Exactly(slices.Min(ratios))
}

// openRows returns a row for each unit to judge, or none if a side failed.
func (j *Judge) openRows(c results.Contest, before, after *results.Series) (rows []*sampledRow) {
	open := func(unit string, better series.Direction) {
		if t := j.report.newRow(c.ID, series.TidyUnit(unit), better, j.ofCatalogue()); t != nil {
			rows = append(rows, t)
		}
	}
	switch {
	case failureOf(before) != nil || failureOf(after) != nil:
		return nil
	case before == nil || after == nil: // A side has no samples, so the units are unknown. One row still shows that it was not judged.
		open(cmp.Or(append(slices.Clip(j.report.policy.Units), bench.UnitTime)...), series.Lower)
		return rows
	}
	old, now := unitsOf(before.Records[0]), unitsOf(after.Records[0])
	has := func(units []string, unit string) bool {
		return slices.ContainsFunc(units, func(other string) bool { return series.TidyUnit(other) == series.TidyUnit(unit) })
	}
	for _, unit := range old {
		if !has(now, unit) {
			j.report.noteOneSided(series.TidyUnit(unit), false, j.ofCatalogue())
		}
	}
	for _, unit := range now {
		if has(old, unit) {
			open(unit, j.meta.Unit(unit).Better)
		} else {
			j.report.noteOneSided(series.TidyUnit(unit), true, j.ofCatalogue())
		}
	}
	return rows
}

func unitsOf(r *results.Record) []string {
	var units []string
	for _, m := range r.Measures {
		units = append(units, m.Unit)
	}
	return append(units, r.Dropped...)
}

// ofCatalogue reports whether the benchmarks are cells, and not those of go test.
func (j *Judge) ofCatalogue() bool { return len(j.check.Catalogue.Cells) > 0 }

// flagsOf returns the flags that most of a contest's samples carry.
func (j *Judge) flagsOf(c results.Contest, before, after *results.Series) (flags []string) {
	if before != nil && after != nil {
		timed, counts := slices.Concat(before.Pass(bench.PassTime), after.Pass(bench.PassTime)), make(map[bench.Flag]int)
		for _, r := range timed {
			for _, flag := range r.Flags {
				if counts[flag]++; counts[flag] == len(timed)/2+1 {
					flags = append(flags, string(flag))
				}
			}
		}
	}
	if c.Cores > j.meta.Machines[0].Host.CPUs {
		flags = append(flags, "oversubscribed")
	}
	slices.Sort(flags)
	return flags
}

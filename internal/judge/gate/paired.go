package gate

import (
	"encoding/json"
	"fmt"
	"iter"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// A Live judges the contests of a live check, pair by pair. The loop of rounds
// asks it which are still open, and [OfRun] gives it the stored pairs again.
type Live struct {
	Contests []*Contest // as in the check

	report *Report
	meta   *results.Meta
	looks  stats.Looks // set once every contest has shown its units
}

// A Contest is the state of one benchmark.
type Contest struct {
	results.Contest
	Settled bool

	// HeldLooks counts the looks in a row at which only the layouts kept it open.
	HeldLooks int

	LongPairs int
	Doubted   bool // its long samples want more of their kind

	trials  []*trial
	pairs   int
	layouts int // used so far
	flags   map[string]int
}

// NewLive returns the judge of the check in meta.
func NewLive(meta *results.Meta) (*Live, error) {
	var policy Policy
	if err := json.Unmarshal(meta.Check.Policy, &policy); err != nil || !(minAlpha <= policy.Alpha && policy.Alpha < 1) {
		return nil, fmt.Errorf("%s: the check's policy is not valid", results.MetaFile)
	}
	l := &Live{report: NewReport(policy, meta.Check.Old, meta.Check.New), meta: meta}
	l.report.Paired, l.report.Seconds, l.report.Findings = true, meta.Check.Seconds, meta.Check.Clone()
	for _, c := range meta.Check.Contests {
		l.Contests = append(l.Contests, &Contest{Contest: c, flags: make(map[string]int)})
	}
	return l, nil
}

// OfRun gives the verdict on the run of a live check, from the run alone.
func OfRun(run *results.Run) (*Report, error) {
	l, err := NewLive(&run.Meta)
	if err != nil {
		return nil, err
	}
	for _, round := range roundsOf(run, bench.PassTime) {
		l.Add(l.Contests, round)
	}
	l.EndShort()
	for _, round := range roundsOf(run, results.PassLong) {
		l.AddLong(l.Contests, round)
	}
	for _, c := range l.Contests {
		if c.Doubted {
			l.checkByLong(c, l.looks.Last())
		}
		l.addRows(c)
	}
	l.advise()
	if !run.Finished {
		l.report.Notef("the check was interrupted")
	}
	return l.report, l.report.Conclude()
}

func roundsOf(run *results.Run, pass bench.Pass) [][]results.Record {
	records := slices.DeleteFunc(slices.Clone(run.Records), func(r results.Record) bool { return r.Pass != pass })
	slices.SortStableFunc(records, func(a, b results.Record) int { return a.Round - b.Round })
	return group.By(records, func(r results.Record) int { return r.Round })
}

// pairsIn yields each contest that has both of its arms among the records of one round, and the old and the new record.
func pairsIn(contests []*Contest, round []results.Record) iter.Seq2[*Contest, [2]*results.Record] {
	byArm := make(map[results.Arm]*results.Record, len(round))
	for i := range round {
		byArm[round[i].Arm] = &round[i]
	}
	return func(yield func(*Contest, [2]*results.Record) bool) {
		for _, c := range contests {
			if pair := [2]*results.Record{byArm[c.Old], byArm[c.New]}; pair[0] != nil && pair[1] != nil && !yield(c, pair) {
				return
			}
		}
	}
}

// Add judges the open contests by one more round.
func (l *Live) Add(contests []*Contest, round []results.Record) {
	for c, pair := range pairsIn(contests, round) {
		if c.Settled {
			continue
		}
		if c.pairs > 0 && l.looks == 0 {
			l.looks = l.report.shareAlpha(l.Contests)
		}
		if c.Settled = !l.addPair(c, pair); c.Settled || c.pairs < max(2, l.meta.Check.MinPairs) {
			continue
		}
		if alpha, due := l.looks.Early(c.pairs); due {
			c.Settled = l.look(c, alpha)
		}
	}
}

// addPair reports whether the contest can go on.
func (l *Live) addPair(c *Contest, pair [2]*results.Record) (alive bool) {
	before, after := pair[0], pair[1]
	if l.recordLoss(c.ID, before, after) {
		c.trials = nil
		return false
	}
	if c.pairs++; c.pairs == 1 {
		l.openTrials(c, unitsOf(before), unitsOf(after))
	}
	c.layouts = max(c.layouts, after.Layout+1)
	flags := slices.Concat(before.Flags, after.Flags)
	for _, t := range c.trials {
		if slices.Contains(flags, results.Rounded) {
			t.step = roundingStep(t.Unit)
			if t.Unit == bench.UnitAllocs {
				t.bytes[0], _ = before.Value("B/op")
				t.bytes[1], _ = after.Value("B/op")
			}
		}
		if !t.add(t.Unit, pair) {
			l.report.Notef("%s: pairs with no finite %s (NaN, Inf or absent) were left out", c.ID, t.Unit)
		}
	}
	for _, flag := range flags {
		c.flags[string(flag)]++
	}
	return len(c.trials) > 0
}

// add reports whether both records had a value.
func (t *trial) add(unit string, pair [2]*results.Record) bool {
	x, ok1 := valueOf(pair[0], unit)
	y, ok2 := valueOf(pair[1], unit)
	if ok1 && ok2 {
		t.before, t.after, t.layouts = append(t.before, x), append(t.after, y), append(t.layouts, pair[1].Layout)
	}
	return ok1 && ok2
}

// Regressions returns the contest's rows that fail the check, as they stand.
func (c *Contest) Regressions() (rows []Row) {
	for _, t := range c.trials {
		if row := t.final().Row; row.Fails() {
			rows = append(rows, row)
		}
	}
	return rows
}

// Suspect reports whether the latest look left a row unclear, but estimated it as worse than half its threshold.
func (c *Contest) Suspect() bool {
	return slices.ContainsFunc(c.trials, func(t *trial) bool {
		return t.Verdict.Unclear() && !t.Muted && t.Change().Estimate > t.Threshold/2
	})
}

// Stake returns the share of time that an open contest deserves: more if it cannot be judged
// yet, and most if it looks worse. That is safe, since a chance excess fades as its pairs grow.
func (c *Contest) Stake() float64 {
	switch {
	case c.Suspect():
		return 4
	case slices.ContainsFunc(c.trials, func(t *trial) bool { return t.Verdict == Noisy && !t.Muted }):
		return 2
	}
	return 1
}

// Judged reports whether any of the contest's rows has an interval.
func (c *Contest) Judged() bool {
	return slices.ContainsFunc(c.trials, func(t *trial) bool { return t.Verdict != TooFew })
}

// ofCatalogue reports whether the benchmarks are cells, and not those of go test.
func (l *Live) ofCatalogue() bool { return len(l.meta.Plan.Cells) > 0 }

// recordLoss reports whether a side of the pair has no values, and records why.
func (l *Live) recordLoss(id series.ID, before, after *results.Record) bool {
	r, f, side, absent := l.report, after.Failure, l.report.New, &l.report.Missing
	if f == nil {
		f, side, absent = before.Failure, r.Old, &r.Added
	}
	if f == nil {
		return false
	}
	reason := f.Message
	if l.ofCatalogue() {
		reason = string(f.Kind) + ": " + reason
	}
	switch {
	case f.Kind == bench.Unfit:
		r.Notef("left out: %s: %s", id, f.Message)
	case f.Kind == bench.Unknown:
		*absent = append(*absent, results.NewEntry(id, "in "+side.Phrase()+": "+f.Message))
	case after.Failure == nil && before.Round == 0 && l.ofCatalogue() && l.meta.OfCommits():
		// The change that mends a contender must not be refused for it.
		r.Added = append(r.Added, results.NewEntry(id, "it fails in "+side.Label+": "+reason))
	default:
		r.Failed = append(r.Failed, results.Entry{Package: id.Pkg, Name: id.Name, Reason: "in " + side.Label + ": " + reason, Output: f.Dump[:min(len(f.Dump), MaxOutput)]})
	}
	return true
}

// MaxOutput is how much of a failure's output a report keeps: the stacks of a few dozen goroutines.
const MaxOutput = 16 << 10

func (l *Live) openTrials(c *Contest, before, after []string) {
	has := func(units []string, unit string) bool {
		return slices.ContainsFunc(units, func(other string) bool { return series.TidyUnit(other) == series.TidyUnit(unit) })
	}
	for _, unit := range before {
		if !has(after, unit) {
			l.report.noteOneSided(series.TidyUnit(unit), false, l.ofCatalogue())
		}
	}
	for _, unit := range after {
		if has(before, unit) {
			l.openTrial(c, unit, l.meta.Unit(unit).Better)
		} else {
			l.report.noteOneSided(series.TidyUnit(unit), true, l.ofCatalogue())
		}
	}
}

func (l *Live) openTrial(c *Contest, unit string, better series.Direction) {
	if t := l.report.newTrial(c.ID, series.TidyUnit(unit), better, l.ofCatalogue()); t != nil {
		if t.share = 1; series.Slack(t.Unit) > 0 {
			t.share = countShare
		}
		c.trials = append(c.trials, t)
	}
}

func (l *Live) addRows(c *Contest) {
	var notes []string
	for flag, samples := range c.flags {
		if samples > c.pairs {
			notes = append(notes, flag)
		}
	}
	if c.Cores > l.meta.Machines[0].Host.CPUs {
		notes = append(notes, "oversubscribed")
	}
	slices.Sort(notes)
	for _, t := range c.trials {
		t = t.final()
		t.SourceChanged, t.Note = c.SourceChanged, human.Join("; ", append(notes, t.Note)...)
		for i := range t.before {
			t.Pairs = append(t.Pairs, [2]float64{t.before[i], t.after[i]})
		}
		l.report.Rows = append(l.report.Rows, t.Row)
	}
}

func unitsOf(r *results.Record) []string {
	var units []string
	for _, m := range r.Measures {
		units = append(units, m.Unit)
	}
	return append(units, r.Dropped...)
}

// valueOf returns a sample's measure in a tidied unit.
func valueOf(r *results.Record, unit string) (float64, bool) {
	for _, m := range r.Measures {
		if x, tidy := series.Tidy(m.Value, m.Unit); tidy == unit {
			return x, true
		}
	}
	return 0, false
}

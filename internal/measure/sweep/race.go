package sweep

import (
	"cmp"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/rounds"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A race is the stopping rule of a load's planned passes. Every contender gets
// the plan's count of rounds. If the plan races, those that the judge leaves
// open get more, until none is left.
type race struct {
	*sweep
	cells   []bench.Cell
	pass    bench.Pass
	records []results.Record
	open    []results.Arm // nil means all
	need    float64
	window  time.Duration // that the slowest arm needs
}

// fewestOps keeps the operations at a window's edges from deciding its figure.
const fewestOps = 16

// Next implements [rounds.Rule].
func (r *race) Next(p rounds.Progress) (rounds.Step, bool) {
	r.records = append(r.records, p.Last...)
	if p.Rounds >= r.plan.Count && (!r.plan.Race || r.pass != bench.PassTime || p.Rounds >= plan.MaxCount || r.settled(p)) {
		return rounds.Step{}, false
	}
	step := plan.Step(r.plan, r.cells[0], r.pass, cmp.Or(len(r.open), len(r.cells)), p.Rounds)
	if step.Arms, step.Need = r.open, r.need; step.Windows > 0 {
		if p.Rounds == 1 {
			for _, record := range p.Last {
				ns, _ := record.Value(bench.UnitTime)
				r.window = max(r.window, min(time.Duration(ns*fewestOps), plan.LongWindow))
			}
		}
		step.Benchtime = max(step.Benchtime, r.window.Round(time.Millisecond))
	}
	return step, true
}

// settled asks the judge which arms are open, if a look is due.
func (r *race) settled(p rounds.Progress) bool {
	// Time goes by what the pick could lose if the race ended now. It is squared,
	// as halving a bound takes four times the rounds. No load is left with none.
	stake := min(max(r.judge(r.cells, r.records, "").Stake(), verdict.Threshold), 5*verdict.Threshold)
	if r.need = stake * stake; !verdict.LookDue(p.Rounds) {
		return false
	}
	v := r.judge(r.cells, r.records, r.pass)
	open := v.Open()
	if len(open) == 0 && p.Loop < plan.WatchStates && r.host().Spans(v.Cell.Cores) {
		open = v.Plausible() // A short run may not have met the state in which another wins.
	}
	r.open = armsOf(open)
	return len(open) == 0
}

// judge gives the verdict on one load from its records so far.
func (s *sweep) judge(cells []bench.Cell, records []results.Record, looking bench.Pass) *verdict.Verdict {
	meta := s.run.Meta
	meta.Plan.Cells = cells
	run, _ := results.New(meta, records) // The records are those of these cells.
	if len(run.Comparisons) == 0 {
		return verdict.Judge(&results.Comparison{Cell: cells[0]})
	}
	run.Comparisons[0].States, run.Comparisons[0].Looking = s.states.now(), looking
	return verdict.Judge(run.Comparisons[0])
}

func armsOf(all []*results.Series) (arms []results.Arm) {
	for _, s := range all {
		if arm := (results.Arm{Cell: s.Name}); !slices.Contains(arms, arm) {
			arms = append(arms, arm)
		}
	}
	return arms
}

// A stateWatch follows the host's states as a run grows.
type stateWatch struct {
	run      *results.Writer
	seen     int // records
	readings []host.Reading
	states   host.States
}

// now looks again only when the run has grown by a tenth, so that a large one stays cheap.
func (w *stateWatch) now() host.States {
	if records := w.run.Records; len(records) > w.seen+w.seen/10 {
		for _, r := range records[w.seen:] {
			w.readings = append(w.readings, r.Probes...)
		}
		w.seen, w.states = len(records), host.FindStates(w.readings)
	}
	return w.states
}

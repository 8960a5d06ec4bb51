package child

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// A Sampler measures cells in child processes. The arms of a round share one process and alternate in it,
// so that they meet the host in the same state.
type Sampler struct {
	Command Command
	Machine results.Machine

	isolated map[results.Arm]bool // such an arm gets a process to itself
}

// Sample implements [race.Sampler]. If an arm fails or leaves goroutines behind,
// the others start again without it.
func (s *Sampler) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	if s.isolated == nil {
		s.isolated = make(map[results.Arm]bool)
	}
	taken := make(map[results.Arm]results.Record)
	var notes []string
	for len(taken) < len(arms) {
		todo := slices.DeleteFunc(slices.Clone(arms), func(a race.Arm) bool { _, done := taken[a.Arm]; return done })
		order := alternate(todo, turn.Windows)
		if i := slices.IndexFunc(todo, func(a race.Arm) bool { return s.isolated[a.Arm] }); i >= 0 {
			order = todo[i : i+1]
		}
		req := Request{Request: Ask(order[0].Of, turn, s.Machine.LoopsPerNs), Across: s.Machine.Host.Spans(order[0].Of.Cores)}
		for _, arm := range order[1:] {
			req.Then = append(req.Then, arm.Of)
		}
		replies, err := s.Command.ask(ctx, req, turn.CPUs)
		if err != nil {
			return nil, err
		}
		switch end, arm := last(replies), order[len(replies)-1].Arm; {
		case end.Failure != nil && len(todo) > 1 && len(replies) > 1 && mayBeAnotherArmsFault(end.Failure):
			notes = append(notes, "a process that it shared died, so it now has its own: "+end.Failure.Message)
			for _, arm := range todo {
				s.isolated[arm.Arm] = true
			}
		case end.Failure != nil:
			taken[arm] = results.Record{Sample: end.Sample}
		case end.Leaked:
			s.isolated[arm] = true
		default:
			windows := make(map[results.Arm][]reply)
			for i, r := range replies {
				windows[order[i].Arm] = append(windows[order[i].Arm], r)
			}
			for arm, own := range windows {
				taken[arm] = sampleOf(own)
			}
		}
	}
	return race.OneByOne(arms, func(arm race.Arm) (results.Record, error) {
		r := taken[arm.Arm]
		r.Notes = append(r.Notes, notes...)
		return r, nil
	})
}

// mayBeAnotherArmsFault reports a crash outside the window's own goroutines. An earlier window's timer or finalizer may be to blame.
func mayBeAnotherArmsFault(f *bench.Failure) bool {
	_, stacks, _ := strings.Cut("\n"+f.Dump, "\ngoroutine ")
	first, _, _ := strings.Cut(stacks, "\n\n")
	return f.Kind == bench.Crashed && !strings.Contains(first, reflect.TypeFor[bench.Trial]().PkgPath()+".")
}

// alternate gives each arm so many windows, in the order ABC CBA ABC. Reversing the order cancels a steady
// drift.
func alternate(arms []race.Arm, windows int) []race.Arm {
	var order []race.Arm
	for i := range max(windows, 1) {
		if order = append(order, arms...); i%2 == 1 {
			slices.Reverse(order[i*len(arms):])
		}
	}
	return order
}

// sampleOf sorts an arm's windows by speed, and joins the middle half into one sample. That drops the
// windows that the host delayed, and as many fast ones to avoid a bias. It also drops rare costs, which
// the long samples then show.
func sampleOf(windows []reply) (r results.Record) {
	for _, w := range windows {
		r.Probes = append(r.Probes, w.Probes...)
	}
	slices.SortStableFunc(windows, func(a, b reply) int {
		x, _ := a.Value(bench.UnitTime)
		y, _ := b.Value(bench.UnitTime)
		return cmp.Compare(x, y)
	})
	for _, w := range stats.MiddleHalf(windows) {
		r = join(r, w)
	}
	return r
}

// join adds a timed window to a sample. A measure per operation is weighted by operations, and any other
// by time.
func join(r results.Record, w reply) results.Record {
	if r.Ops == 0 {
		r.Sample = w.Sample
		return r
	}
	before, _ := r.Value(bench.UnitTime)
	now, _ := w.Value(bench.UnitTime)
	for i, m := range r.Measures {
		old, added := float64(r.Ops), float64(w.Ops)
		if !strings.HasSuffix(m.Unit, "/op") {
			old, added = old*before, added*now
		}
		if v, ok := w.Value(m.Unit); ok {
			r.Measures[i].Value += (v - m.Value) * added / (old + added)
		}
	}
	r.Ops += w.Ops
	r.Flags = slices.DeleteFunc(r.Flags, func(f bench.Flag) bool { return !slices.Contains(w.Flags, f) })
	return r
}

// Ask returns the request for a cell's sample in a turn.
func Ask(cell bench.Cell, turn race.Turn, loopsPerNs float64) bench.Request {
	return bench.Request{Cell: cell, Pass: results.MeasuredAs(turn.Pass), Benchtime: turn.Benchtime, WarmUp: turn.WarmUp, LoopsPerNs: loopsPerNs, Seed: turn.Seed}
}

// Subject names what one pass of conformance checks covers: a contender of a workload, with its parameters.
func Subject(cell bench.Cell) string {
	return bench.Cell{Workload: cell.Workload, Impl: cell.Impl, Params: cell.Params}.String()
}

// Hardest returns the cell that is likeliest to expose a contender's faults. It prefers real parallelism,
// and then many goroutines, up to a number that is still quick to check.
func Hardest(cells []bench.Cell, cpus int) bench.Cell {
	const crowd = 16
	return slices.MaxFunc(cells, func(a, b bench.Cell) int {
		return cmp.Or(min(a.Cores, cpus)-min(b.Cores, cpus), b.Cores-a.Cores, min(a.Goroutines, crowd)-min(b.Goroutines, crowd), b.Goroutines-a.Goroutines)
	})
}

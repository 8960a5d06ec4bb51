package gotest

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/sys/host"
)

const (
	// sampleTime is how long one side's windows last together in a sample, unless its process is slow
	// to start. Confidence intervals count processes, so beyond this a new process gains more.
	sampleTime = 20 * time.Millisecond
	// minWindows is the fewest short windows in a sample. [dropOutliers] needs several to choose from.
	minWindows = 6
	// maxWindows bounds a sample whose process is very slow to start.
	maxWindows = 32
	// quickRounds are enough to decide most benchmarks. Only later rounds are worth more windows.
	quickRounds = 12
)

// A round asks for one sample of some benchmarks, on each of some sides.
type round struct {
	Sides       []int
	Layout      int
	Names       []string
	Long        time.Duration // if set, each sample is one window of this length
	MoreWindows bool          // take twice the windows, to amortize the cost of starting a process
	Seed        uint64
	Deadline    time.Time
}

// A runner is one side's process in a round, and what it has measured so far. Its maps are keyed by result name.
type runner struct {
	*binary
	survey  *Survey
	pending map[string]bool // the round wants a sample of these, and has none yet
	visited map[string]bool // the process has reached these, and they are paced
	records map[string]results.Record
}

// Sample implements [race.Sampler].
func (f *Function) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	var probes []host.Reading
	probe := func() {
		if f.Probe {
			probes = append(probes, host.Probe(true))
		}
	}
	probe()
	r := round{
		Sides: group.Keys(arms, f.Side), Names: group.Keys(arms, func(arm race.Arm) string { return f.Names[arm.Cell] }),
		Layout: turn.Layout, MoreWindows: turn.Round >= quickRounds, Seed: turn.Seed, Deadline: time.Now().Add(turn.Left),
	}
	if turn.Pass == results.PassLong {
		r.Long = turn.Benchtime
	}
	samples, err := f.takeRound(ctx, r)
	if samples != nil {
		samples, err = f.extrapolateUnpaced(ctx, r, samples)
	}
	if samples == nil {
		return nil, err
	}
	probe()
	return race.OneByOne(arms, func(arm race.Arm) (results.Record, error) {
		record := samples[f.Side(arm)][f.Names[arm.Cell]]
		record.Probes = probes
		f.Amend(&record)
		return record, nil
	})
}

// takeRound returns each side's samples by name. It returns nil if the deadline came first.
// If a benchmark fails only because the sides run together, it separates them and tries again.
func (f *Function) takeRound(ctx context.Context, r round) ([]map[string]results.Record, error) {
	// The two checkouts take turns at one path, and Windows cannot move a folder in which a process runs.
	if f.WhySequential != "" || runtime.GOOS == "windows" {
		return f.sample(ctx, r, 1)
	}
	samples, err := f.sample(ctx, r, len(f.Surveys))
	if f.MayOverlap && f.overlapFailed && firstFailure(samples) != nil {
		f.MayOverlap = false
		return f.takeRound(ctx, r)
	}
	failure, first := firstFailure(samples), !f.ranTogether
	if f.ranTogether = true; failure == nil || !first {
		return samples, err
	}
	// Each side ran well alone in its survey, so they may be competing for a port or a lock.
	r.Deadline = time.Now().Add(f.Patience)
	if samples, err = f.sample(ctx, r, 1); firstFailure(samples) == nil {
		f.WhySequential = failure.Message
	}
	return samples, err
}

func firstFailure(samples []map[string]results.Record) *bench.Failure {
	for _, side := range samples {
		for _, r := range side {
			if r.Failure != nil {
				return r.Failure
			}
		}
	}
	return nil
}

// sample runs the round, with at most together sides alive at once.
func (f *Function) sample(ctx context.Context, r round, together int) (samples []map[string]results.Record, err error) {
	random := rand.New(rand.NewPCG(r.Seed, 0))
	samples = make([]map[string]results.Record, len(f.Surveys))
	order := slices.DeleteFunc(random.Perm(len(f.Surveys)), func(side int) bool { return !slices.Contains(r.Sides, side) })
	for sides := range slices.Chunk(order, together) {
		var runners []*runner
		for _, side := range sides {
			p := f.newRunner(ctx, r, side)
			runners, samples[side] = append(runners, p), p.records
		}
		f.measureAll(ctx, r, runners, random)
		cut := false
		for _, p := range runners {
			cut = p.finishPending() || cut
			err = errors.Join(err, p.close())
		}
		if cut || err != nil {
			return nil, err
		}
	}
	return samples, nil
}

func (f *Function) newRunner(ctx context.Context, r round, side int) *runner {
	p := &runner{survey: f.Surveys[side], pending: make(map[string]bool), visited: make(map[string]bool), records: make(map[string]results.Record)}
	for _, name := range r.Names {
		p.pending[name] = true
	}
	p.binary = f.start(ctx, side, r.Layout, f.Benchtime.TestFlag(cmp.Or(r.Long, f.Benchtime.Time, unpacedWindow)), r.Deadline)
	return p
}

// measureAll takes the runners through their benchmarks. Those that wait at the same benchmark take turns
// at it.
func (f *Function) measureAll(ctx context.Context, r round, runners []*runner, random *rand.Rand) {
	for {
		runners = slices.DeleteFunc(slices.Clone(runners), func(p *runner) bool { return !p.advance(ctx) })
		if len(runners) == 0 {
			return
		}
		at := runners[0].waiting
		ready := slices.DeleteFunc(slices.Clone(runners), func(p *runner) bool { return p.waiting != at })
		random.Shuffle(len(ready), func(i, j int) { ready[i], ready[j] = ready[j], ready[i] })
		t := turns{Function: f, round: r, runners: ready, fullName: at, name: f.resultName(at)}
		t.measure(ctx)
	}
}

// advance runs the binary up to the next pending benchmark, and reports whether there is one.
func (p *runner) advance(ctx context.Context) bool {
	for p.waiting != "" {
		name := p.resultName(p.waiting)
		_, known := p.survey.sizes[name]
		order := paced.Leave
		switch {
		case p.visited[name] || len(p.pending) == 0:
		case known && p.pending[name]:
			return true
		case known:
			order = p.iterations(name, p.survey, 0) // A later benchmark may need this one's side effects.
		case p.survey.parents[name]:
			order = paced.Pass
		}
		p.visited[name] = true
		p.step(ctx, order)
	}
	return false
}

// finish stores the runner's sample of a benchmark.
func (p *runner) finish(name string, r results.Record) {
	p.records[name] = r
	delete(p.pending, name)
}

// iterations returns the b.N of one side's window: a short one, or else one of the length long.
//
// An operation's cost may depend on b.N, so all sides get the same. The exception is a side so much slower
// that its window would last over ten times as long. Only the first two surveys count, since any further
// sides share them.
func (f *Function) iterations(name string, side *Survey, long time.Duration) int {
	of := func(s *Survey) float64 {
		size := s.sizes[name]
		if long > 0 && size.perOp > 0 {
			return min(max(float64(size.n), float64(long)/size.perOp), maxN)
		}
		return float64(size.n)
	}
	a, b := of(f.Surveys[0]), of(f.Surveys[1])
	costA, costB := f.Surveys[0].sizes[name].perOp, f.Surveys[1].sizes[name].perOp
	switch {
	case max(a, b) > 10*min(a, b) && (min(costA, costB) == 0 || max(a, b)*max(costA, costB) > 10*max(a*costA, b*costB)):
		return int(of(side))
	case long > 0:
		return int(math.Round(math.Sqrt(a * b)))
	default:
		return int(max(a, b))
	}
}

// windows returns how many windows each side takes of one benchmark in a round.
func (f *Function) windows(name string, r round) int {
	if r.Long > 0 || f.Benchtime != (plan.Benchtime{}) {
		return 1
	}
	a, b := f.Surveys[0], f.Surveys[1]
	fixtures := min(a.SetUpTime, b.SetUpTime) / time.Duration(len(r.Names))
	wall := func(s *Survey) time.Duration {
		size := s.sizes[name]
		return size.wall + time.Duration(size.perOp*float64(f.iterations(name, s, 0)-size.n))
	}
	each := max(wall(a), wall(b))
	if each < sampleTime {
		each = min(each, sampleTime/(minWindows-1))
	}
	if r.MoreWindows {
		each /= 2
	}
	return int(min(1+max(sampleTime, fixtures)/max(each, 1), maxWindows))
}

// Lengthens reports whether a window of this length is at least four times an arm's usual one. Only
// then could it show something new.
func (f *Function) Lengthens(arm race.Arm, long time.Duration) bool {
	if f.Benchtime.N > 0 {
		return false
	}
	return slices.ContainsFunc(f.Surveys, func(s *Survey) bool {
		size, known := s.sizes[f.Names[arm.Cell]]
		if !known {
			return 4*f.Benchtime.Time <= long
		}
		return size.perOp > 0 && 4*float64(size.n)*size.perOp <= float64(long)
	})
}

// finishPending is called when the binary has ended. It gives each pending benchmark the result that the
// binary printed, or else a failure. It reports whether the round was cut short instead.
func (p *runner) finishPending() (cut bool) {
	if len(p.pending) == 0 || p.cut || p.err != nil {
		return len(p.pending) > 0
	}
	if printed, err := p.printed(); err == nil {
		iterations := p.printedIterations()
		for _, result := range printed.Series {
			if p.pending[result.Name] && !p.visited[result.Name] {
				r := recordOfPrinted(result)
				r.Ops = iterations[result.Name]
				p.finish(result.Name, r)
			}
		}
	}
	failure := cmp.Or(p.failure(), &bench.Failure{Kind: bench.Crashed, Message: "it gave no result this time", Dump: p.logTail()})
	for name := range p.pending {
		p.finish(name, results.Record{Sample: bench.Sample{Failure: failure}})
	}
	return false
}

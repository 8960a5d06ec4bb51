package gotest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
	"github.com/lockbench/lockbench/internal/measure/plan"
)

const (
	// sampleTime is what a sample's windows last together, unless its process is dear to start.
	sampleTime = 20 * time.Millisecond
	// A short window is one of at least this many, since some will be spoiled.
	shortWindows = 6
	maxWindows   = 32
)

// A Round asks for one sample of some benchmarks, in each of some builds.
type Round struct {
	Commands []Command // by side; one with no Path sits this round out
	Names    []string
	Long     time.Duration // if set, each sample is one window of this length
	Close    bool          // many samples have not settled it, so this one gets more windows for the price of its processes
	Seed     uint64
	Deadline time.Time
}

// A player is one side's part in a round.
type player struct {
	*binary
	survey  *Survey
	owed    map[string]bool
	met     map[string]bool
	records map[string]results.Record
}

// Sample takes the round, and returns each side's samples by name. It returns none if the deadline came first.
func (f *Function) Sample(ctx context.Context, r Round) ([]map[string]results.Record, error) {
	// Windows cannot move the folder in which a process runs, and the two trees share a path.
	if f.Apart != "" || runtime.GOOS == "windows" {
		return f.sample(ctx, r, 1)
	}
	samples, err := f.sample(ctx, r, len(r.Commands))
	if f.Duets && f.clashed && firstFailure(samples) != nil {
		f.Duets = false
		return f.Sample(ctx, r)
	}
	failure, first := firstFailure(samples), !f.shared
	if f.shared = true; failure == nil || !first {
		return samples, err
	}
	// Each ran well alone in its survey. They may want the same port or lock.
	r.Deadline = time.Now().Add(f.Patience)
	if samples, err = f.sample(ctx, r, 1); firstFailure(samples) == nil {
		f.Apart = failure.Message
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

// sample runs so many of the sides at once.
func (f *Function) sample(ctx context.Context, r Round, together int) (samples []map[string]results.Record, err error) {
	random := rand.New(rand.NewPCG(r.Seed, 0))
	samples = make([]map[string]results.Record, len(r.Commands))
	playing := slices.DeleteFunc(random.Perm(len(r.Commands)), func(side int) bool { return r.Commands[side].Path == "" })
	for sides := range slices.Chunk(playing, together) {
		var players []*player
		for _, side := range sides {
			p := f.newPlayer(ctx, r, side)
			players, samples[side] = append(players, p), p.records
		}
		f.play(ctx, r, players, random)
		cut := false
		for _, p := range players {
			cut = p.settle() || cut
			err = errors.Join(err, p.close())
		}
		if cut || err != nil {
			return nil, err
		}
	}
	return samples, nil
}

func (f *Function) newPlayer(ctx context.Context, r Round, side int) *player {
	p := &player{survey: f.Surveys[side], owed: make(map[string]bool), met: make(map[string]bool), records: make(map[string]results.Record)}
	for _, name := range r.Names {
		p.owed[name] = true
	}
	p.binary = f.start(ctx, r.Commands[side], f.unpacedTime(r), r.Deadline)
	return p
}

func (f *Function) unpacedTime(r Round) string {
	if f.Benchtime.N > 0 {
		return fmt.Sprint(f.Benchtime.N, "x")
	}
	return cmp.Or(r.Long, f.Benchtime.Time, 2*shortWindow).String()
}

// play takes the players through their benchmarks, in step where they meet them in the same order.
func (f *Function) play(ctx context.Context, r Round, players []*player, random *rand.Rand) {
	for {
		players = slices.DeleteFunc(slices.Clone(players), func(p *player) bool { return !p.seek(ctx) })
		if len(players) == 0 {
			return
		}
		at := players[0].at
		ready := slices.DeleteFunc(slices.Clone(players), func(p *player) bool { return p.at != at })
		random.Shuffle(len(ready), func(i, j int) { ready[i], ready[j] = ready[j], ready[i] })
		f.alternate(ctx, r, f.resultName(at), ready)
	}
}

// seek runs the binary up to the next benchmark that is owed, and reports whether there is one.
func (p *player) seek(ctx context.Context) bool {
	for p.at != "" {
		name := p.resultName(p.at)
		_, known := p.survey.sizes[name]
		order := paced.Leave
		switch {
		case p.met[name] || len(p.owed) == 0:
		case known && p.owed[name]:
			return true
		case known:
			order = p.iterations(name, p.survey, 0) // A later one may need what it leaves.
		case p.survey.parents[name]:
			order = paced.Pass
		}
		p.met[name] = true
		p.step(ctx, order)
	}
	return false
}

// alternate takes the windows of one benchmark, in the order ABBA.
func (f *Function) alternate(ctx context.Context, r Round, name string, players []*player) {
	at, calls := players[0].at, make([][]call, len(players))
	run := func(p *player, n int) call {
		if p.at != at || !p.owed[name] {
			return call{}
		}
		c := p.step(ctx, n)
		p.survey.solitary[name] = p.survey.solitary[name] || c.solitary()
		if c.Event == paced.Failed || c.Event == paced.Skipped {
			p.deliver(name, results.Record{Sample: bench.Sample{Failure: c.failure()}})
		}
		return c
	}
	for _, p := range players {
		f.resizeIfHeldUp(name, p.survey, func(n int) call { return run(p, n) })
	}
	ns, growth := make([]int, len(players)), 0.0
	for i, p := range players {
		p.met[name] = true
		ns[i] = f.iterations(name, p.survey, r.Long)
		switch size := p.survey.sizes[name]; {
		case r.Long > 0 && size.perOp > 0:
			// The warm-up shows whether the cost grows with the iterations, before that can take minutes.
			growth = max(growth, float64(run(p, ns[i]/10+1).Timed)/(size.perOp*float64(ns[i]/10+1)))
		case size.warmUp:
			run(p, ns[i])
		}
	}
	for i, p := range players {
		if growth > 2 { // It may grow as much again.
			ns[i] = max(f.iterations(name, p.survey, 0), int(float64(ns[i])/(growth*growth)))
		}
	}
	windows := f.windows(name, r)
	if r.Long == 0 && f.canDuet(name, players) {
		if together := f.duet(ctx, name, players, ns, windows); together != nil {
			calls, windows = together, 0
		}
	}
	for w := range windows {
		for i := range players {
			i = (i + w) % len(players)
			if c := run(players[i], ns[i]); c.Event == paced.Ran {
				calls[i] = append(calls[i], c)
			}
		}
	}
	windows = len(calls[0])
	dropStolen(calls)
	dropOutliers(calls)
	shapes := f.shapesOf(name)
	for i, p := range players {
		values := meanValues(calls[i])
		if len(shapes) > 0 {
			extrapolate(values, shapes, ns[i], run(p, f.secondLength(name, p.survey, ns[i], windows)), f.settledN(name))
		}
		if p.owed[name] && len(calls[i]) > 0 && p.at == at {
			p.deliver(name, recordOf(calls[i], values, p.survey.sizes[name].ignoresN))
		}
	}
}

func (p *player) deliver(name string, r results.Record) {
	p.records[name] = r
	delete(p.owed, name)
}

// iterations returns those of a window on one side; any beyond the second share the first's survey.
// An operation's cost may depend on their number, so the sides get the same, unless one is so much
// slower that this would take it over ten windows.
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

// windows returns how many a side takes of one benchmark.
func (f *Function) windows(name string, r Round) int {
	if r.Long > 0 || f.Benchtime != (plan.Benchtime{}) {
		return 1
	}
	a, b := f.Surveys[0], f.Surveys[1]
	fixtures := min(a.Fixtures, b.Fixtures) / time.Duration(len(r.Names))
	wall := func(s *Survey) time.Duration {
		size := s.sizes[name]
		return size.wall + time.Duration(size.perOp*float64(f.iterations(name, s, 0)-size.n))
	}
	each := max(wall(a), wall(b))
	if each < sampleTime {
		each = min(each, sampleTime/(shortWindows-1))
	}
	if r.Close {
		each /= 2
	}
	return int(min(1+max(sampleTime, fixtures)/max(each, 1), maxWindows))
}

// Lengthens reports whether a long window of a benchmark could show what its usual ones do not.
func (f *Function) Lengthens(name string, long time.Duration) bool {
	if f.Benchtime.N > 0 {
		return false
	}
	return slices.ContainsFunc(f.Surveys, func(s *Survey) bool {
		size, known := s.sizes[name]
		if !known {
			return 4*f.Benchtime.Time <= long
		}
		return size.perOp > 0 && 4*float64(size.n)*size.perOp <= float64(long)
	})
}

// settle accounts for what is still owed when the binary has ended, unless the deadline cut it short.
func (p *player) settle() (cut bool) {
	if len(p.owed) == 0 || p.cut || p.err != nil {
		return len(p.owed) > 0
	}
	if printed, err := p.printed(); err == nil {
		for _, result := range printed.Series {
			if p.owed[result.Name] && !p.met[result.Name] {
				p.deliver(result.Name, recordOfPrinted(result))
			}
		}
	}
	failure := cmp.Or(p.failure(), &bench.Failure{Kind: bench.Crashed, Message: "it gave no result this time", Dump: p.ending()})
	for name := range p.owed {
		p.deliver(name, results.Record{Sample: bench.Sample{Failure: failure}})
	}
	return false
}

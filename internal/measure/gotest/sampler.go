package gotest

import (
	"context"
	"time"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Sampler lets the race measure a [Function]. Each of its arms is one benchmark on one side.
type Sampler struct {
	Function
	Names   map[string]string              // each arm's benchmark, by the arm's cell
	Side    func(race.Arm) int             // returns an index of Surveys
	Command func(side, layout int) Command // returns the binary to run
	Amend   func(*results.Record)          // is given each sample before the race is
}

// quickRounds are enough to decide most benchmarks. Only later rounds are worth more windows.
const quickRounds = 12

// Sample implements [race.Sampler].
func (s *Sampler) Sample(ctx context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	round := Round{
		Commands: make([]Command, len(s.Surveys)), Names: group.Keys(arms, func(arm race.Arm) string { return s.Names[arm.Cell] }),
		MoreWindows: turn.Round >= quickRounds, Seed: turn.Seed, Deadline: time.Now().Add(turn.Left),
	}
	if turn.Pass == results.PassLong {
		round.Long = turn.Benchtime
	}
	for _, side := range group.Keys(arms, s.Side) {
		round.Commands[side] = s.Command(side, turn.Layout)
	}
	samples, err := s.takeRound(ctx, round)
	if samples != nil {
		samples, err = s.extrapolateUnpaced(ctx, round, samples)
	}
	if samples == nil {
		return nil, err
	}
	return race.OneByOne(arms, func(arm race.Arm) (results.Record, error) {
		r := samples[s.Side(arm)][s.Names[arm.Cell]]
		s.Amend(&r)
		return r, nil
	})
}

// Load returns the function's load, to which the caller adds the arms. All the function's benchmarks
// are one load, because they share a process. link must make sure that so many layouts exist.
func (s *Sampler) Load(machine host.Info, link func(ctx context.Context, layouts int) error) race.Load {
	return race.Load{
		CPUs: s.CPUs, Probe: machine.Spans(s.Cores), Build: link,
		Lengthens: func(arm race.Arm, length time.Duration) bool { return s.lengthens(s.Names[arm.Cell], length) },
	}
}

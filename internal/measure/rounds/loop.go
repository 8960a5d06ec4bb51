// Package rounds is the one loop that takes samples, for every command.
//
// A round measures each open arm of a heat once, side by side, in seeded random
// order: that is what makes a drifting machine favour none. The order depends
// on nothing but the seed, and a sample that the run already holds is not taken
// again. That is all there is to resuming.
package rounds

import (
	"cmp"
	"context"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
)

// A Loop takes the rounds of some heats into a run.
type Loop struct {
	Run  *results.Writer
	Seed uint64

	// Level is how many rounds the heats take in step, so that the samples of each
	// span the run. After that they get time as their rules need it, so a slow one starves no other.
	Level int

	// Budget, if set, bounds the time spent. Each heat gets Owed rounds all the same.
	Budget time.Duration
	Owed   int

	// Watch, if set, is called after each round, and when the budget stops a heat.
	Watch func(Status)
}

// A Status says how far a loop has got.
type Status struct {
	Round       int              // of the heat that has just had one, from 0
	Taken       []results.Record // in that round
	Open, Heats int
	Spent       time.Duration // counting what earlier processes are charged
	Rounds      int           // that all heats have had
	Cut         int           // heats that the budget stopped
}

// A runner is a heat under way.
type runner struct {
	*Heat
	Progress
	step   Step
	random *rand.Rand    // for the coming round
	served time.Duration // from the last level round on
	place  uint64        // in the order of that round
}

// A state is one use of a loop.
type state struct {
	Loop
	Status
	stored map[results.Key]results.Record
	failed map[results.Arm]bool // such an arm gets no more samples
}

// Take runs the heats until their rules or the budget stop them.
func (l Loop) Take(ctx context.Context, heats []*Heat) (Status, error) {
	s := &state{Loop: l, stored: make(map[results.Key]results.Record), failed: make(map[results.Arm]bool)}
	for _, r := range l.Run.Records {
		s.stored[r.Key()] = r
		s.failed[r.Arm] = s.failed[r.Arm] || r.Failure != nil
	}
	s.Heats, s.Open = len(heats), len(heats)
	var open []*runner
	for _, h := range heats {
		if r := (&runner{Heat: h}); s.plan(r) {
			open = append(open, r)
		}
	}
	for len(open) > 0 {
		r := slices.MinFunc(open, s.sooner)
		goesOn, err := s.advance(ctx, r)
		if err != nil {
			return s.Status, err
		}
		if !goesOn {
			open = slices.DeleteFunc(open, func(other *runner) bool { return other == r })
		}
		if s.Open = len(open); l.Watch != nil {
			l.Watch(s.Status)
		}
	}
	return s.Status, nil
}

func (s *state) sooner(a, b *runner) int {
	if min(a.Rounds, b.Rounds) < s.Level {
		return cmp.Or(cmp.Compare(a.Rounds, b.Rounds), cmp.Compare(a.place, b.place))
	}
	return cmp.Compare(a.served.Seconds()/cmp.Or(a.step.Need, 1), b.served.Seconds()/cmp.Or(b.step.Need, 1))
}

// plan asks the rule for the next round. Its random numbers do not depend on
// the other heats, on the shard, or on where the run was resumed.
func (s *state) plan(r *runner) (more bool) {
	r.Loop, r.Share = s.Spent, (s.Budget-s.Spent)/time.Duration(max(s.Open, 1))
	r.step, more = r.Rule.Next(r.Progress)
	h := fnv.New64a()
	fmt.Fprintf(h, "%s %s %d", r.Load, r.Pass, r.Rounds)
	r.random = rand.New(rand.NewPCG(s.Seed, h.Sum64()))
	r.place = r.random.Uint64()
	return more
}

// advance takes the heat's next round, and reports whether there is another.
func (s *state) advance(ctx context.Context, r *runner) (goesOn bool, err error) {
	turn := Turn{Step: r.step, Pass: r.Pass, Round: r.Rounds, Seed: r.random.Uint64(), CPUs: r.CPUs, Left: s.Budget - s.Spent}
	s.Round, s.Taken, r.Last = r.Rounds, nil, nil
	// A sample taken now would pass for a pair of those that an earlier process took long ago.
	past := slices.ContainsFunc(r.Arms, func(arm Arm) bool {
		_, stored := s.stored[results.Key{Arm: arm.Arm, Pass: turn.Pass, Round: turn.Round + 1}]
		return stored
	})
	var due []Arm
	for _, i := range r.random.Perm(len(r.Arms)) {
		arm := r.Arms[i]
		record, stored := s.stored[results.Key{Arm: arm.Arm, Pass: turn.Pass, Round: turn.Round}]
		switch {
		case stored:
			r.Last = append(r.Last, record)
			s.charge(r, r.cost(arm, turn))
		case !past && !s.failed[arm.Arm] && (turn.Arms == nil || slices.Contains(turn.Arms, arm.Arm)):
			due = append(due, arm)
		}
	}
	if len(due) > 0 {
		if s.Budget > 0 && r.Rounds >= s.Owed && s.Spent+r.Spent/time.Duration(max(r.Rounds, 1)) > s.Budget {
			s.Cut++
			return false, nil
		}
		if err := s.sample(ctx, r, turn, due); err != nil {
			return false, err
		}
	}
	r.Rounds++
	s.Rounds++
	return len(r.Last) > 0 && s.plan(r), nil
}

// sample stores a round only once it is whole. A part of one would be paired, on resuming, with samples taken much later.
func (s *state) sample(ctx context.Context, r *runner, turn Turn, due []Arm) error {
	if r.Prepare != nil {
		if err := r.Prepare(ctx, turn); err != nil {
			return err
		}
	}
	start, hung := time.Now(), false
	var predicted time.Duration
	for _, arms := range group.By(due, func(a Arm) Kind { return a.Kind }) {
		records, err := arms[0].Kind.Sample(ctx, turn, arms)
		if err != nil {
			return err
		}
		for i, record := range records {
			record.Arm, record.Pass, record.Round = arms[i].Arm, turn.Pass, turn.Round
			record.Benchtime, record.Layout, record.CPUs = turn.Benchtime, turn.Layout, turn.CPUs
			trim(record.Measures)
			s.Taken, s.failed[record.Arm] = append(s.Taken, record), record.Failure != nil
			hung = hung || record.Failure != nil && record.Failure.Kind == bench.Hung
			predicted += r.cost(arms[i], turn)
		}
	}
	if hung { // Its wait would leave nothing for the others.
		s.charge(r, predicted)
	} else {
		s.charge(r, time.Since(start))
	}
	for _, record := range s.Taken {
		if err := s.Run.Append(record); err != nil {
			return err
		}
	}
	r.Last = append(r.Last, s.Taken...)
	return nil
}

func (s *state) charge(r *runner, took time.Duration) {
	r.Spent, s.Spent = r.Spent+took, s.Spent+took
	if r.Rounds >= s.Level-1 {
		r.served += took
	}
}

func (h *Heat) cost(arm Arm, turn Turn) time.Duration {
	if h.Cost == nil {
		return 0
	}
	return h.Cost(arm, turn)
}

// trim drops the digits that are only noise, and would be a tenth of samples.jsonl.
func trim(measures []bench.Measure) {
	for i, m := range measures {
		measures[i].Value = human.Significant(m.Value, 6)
	}
}

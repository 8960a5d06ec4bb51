package main

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
)

func row(what, format string, args ...any) {
	fmt.Printf("| %s | %s |\n", what, fmt.Sprintf(format, args...))
}

func count(verdicts []*verdict.Verdict, is func(*verdict.Verdict) bool) int {
	return len(slices.DeleteFunc(slices.Clone(verdicts), func(v *verdict.Verdict) bool { return !is(v) }))
}

func within(bound float64) func(*verdict.Verdict) bool {
	return func(v *verdict.Verdict) bool { return v.Within <= bound }
}

func won(v *verdict.Verdict) bool { return v.Outcome == verdict.Win }

// bareRuns returns ten runs with no flags, three of them beside a busy core.
func (t trial) bareRuns() (idle, loaded []sweep, err error) {
	for i := range 10 {
		s, err := t.take(sweep{name: fmt.Sprint("bare-", i), loaded: i%3 == 2})
		if err != nil {
			return nil, nil, err
		}
		if s.loaded {
			loaded = append(loaded, s)
		} else {
			idle = append(idle, s)
		}
	}
	return idle, loaded, nil
}

func (t trial) bare() error {
	idle, loaded, err := t.bareRuns()
	if err != nil {
		return err
	}
	for _, runs := range [][]sweep{idle, loaded} {
		var all []*verdict.Verdict
		var seconds, others []float64
		var near []int
		twoStates := 0
		for _, s := range runs {
			all, seconds, near = append(all, s.verdicts...), append(seconds, s.seconds), append(near, count(s.verdicts, within(0.1)))
			others, twoStates = append(others, s.others), twoStates+len(s.states.List())/2
		}
		row(fmt.Sprintf("%d bare runs, a core busy: %v", len(runs), runs[0].loaded),
			"%.0f to %.0f s for %d loads; within 10%%: %d of %d (%d to %d a run); within 5%%: %d; won: %d; runs with two states: %d; others took %.2f to %.2f CPUs",
			slices.Min(seconds), slices.Max(seconds), len(runs[0].verdicts), count(all, within(0.1)), len(all), slices.Min(near), slices.Max(near),
			count(all, within(0.05)), count(all, won), twoStates, slices.Min(others), slices.Max(others))
	}
	winners := make(map[string][]string) // by load and state
	for _, s := range slices.Concat(idle, loaded) {
		for _, all := range s.verdicts {
			for _, v := range append(all.InStates, all) {
				if key := fmt.Sprint(v.Cell, " ", v.State); won(v) && !slices.Contains(winners[key], v.Pick().Cell.Impl) {
					winners[key] = append(winners[key], v.Pick().Cell.Impl)
				}
			}
		}
	}
	withWinner := len(winners)
	maps.DeleteFunc(winners, func(_ string, names []string) bool { return len(names) < 2 })
	row("loads with two winners in one state", "%d of the %d that had any %v", len(winners), withWinner, winners)
	return nil
}

// bound checks the bound that each idle default run gave for its pick, against long samples.
// Those cover each contender that any run found less than 1.5 times as slow as its pick.
func (t trial) bound() error {
	idle, _, err := t.bareRuns()
	if err != nil {
		return err
	}
	held, refuted, total := 0, 0, 0
	for i, first := range idle[0].verdicts {
		var impls []string
		for _, s := range idle {
			for rank, standing := range s.verdicts[i].Ranking {
				if (rank < 2 || standing.Ratio.Center < 1.5) && !slices.Contains(impls, standing.Cell.Impl) {
					impls = append(impls, standing.Cell.Impl)
				}
			}
		}
		c := first.Cell
		truth, err := t.take(sweep{name: fmt.Sprint("truth-", i), flags: fmt.Sprintf("--workload %s --cores %d --goroutines %d --impl %s --benchtime 400ms --count 10",
			c.Workload, c.Cores, c.Goroutines, strings.Join(impls, ","))})
		if err != nil {
			return err
		}
		for _, s := range idle {
			v, ranking := s.verdicts[i], truth.verdicts[0].Ranking
			lost := ranking[slices.IndexFunc(ranking, func(r verdict.Standing) bool { return r.Cell.Impl == v.Pick().Cell.Impl })].Ratio
			if total++; lost.Center <= 1+v.Within {
				held++
				continue
			}
			if lost.Low > 1+v.Within {
				refuted++
			}
			fmt.Fprintf(os.Stderr, "%s, %s: %s was within %.3f, but takes %s\n", s.name, c, v.Pick().Cell.Impl, v.Within, answers.Ratio(lost))
		}
	}
	row("the bound, against long runs", "holds in %d of %d; in %d the long runs' own interval rules it out", held, total, refuted)
	return nil
}

const fiftyLoads = " --cores 1,2 --goroutines 1,4,16,64,256"

func (t trial) twins() error {
	s, err := t.take(sweep{name: "twins", planted: true,
		flags: "--workload counter --impl twin-a,twin-b --set inside=0,100,500,1000,2000 --set outside=0,100,500,1000" + fiftyLoads})
	if err == nil {
		row("two names for one lock", "a win in %d of %d loads", count(s.verdicts, won), len(s.verdicts))
	}
	return err
}

func (t trial) slower() error {
	s, err := t.take(sweep{name: "slower", planted: true, flags: "--workload copy --set work=0,100,500,1000,2000" + fiftyLoads})
	if err == nil {
		picked := count(s.verdicts, func(v *verdict.Verdict) bool { return v.Pick().Cell.Impl == "slower" })
		row("a copy made 10% slower", "the pick in %d of %d loads; %d have a winner", picked, len(s.verdicts), count(s.verdicts, won))
	}
	return err
}

func (t trial) cores() error {
	s, err := t.take(sweep{name: "cores", flags: "--cores 1..64"})
	if err == nil {
		row("`--cores 1..64`", "%.0f s", s.seconds)
	}
	return err
}

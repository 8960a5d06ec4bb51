package verdict

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
)

// raceAgain runs the first pairs of each race, in which A takes 100 ns and B takes timeOfB.
func raceAgain(t *testing.T, run *results.Run, pairs int, timeOfB func(round int, long bool) float64) *results.Run {
	t.Helper()
	records := slices.Clone(run.Records)
	for _, r := range Races(run) {
		for round, d := range r.Benchtimes[:min(pairs, len(r.Benchtimes))] {
			for cell, ns := range map[*bench.Cell]float64{&r.A: 100, &r.B: timeOfB(round, d == time.Second)} {
				record := results.Record{Arm: results.Arm{Cell: cell.String()}, Pass: results.PassConfirm, Round: round, Benchtime: d}
				resultstest.Set(&record, bench.UnitTime, ns)
				records = append(records, record)
			}
		}
	}
	after, err := results.New(run.Meta, records)
	if err != nil {
		t.Fatal(err)
	}
	return after
}

func TestConfirmation(t *testing.T) {
	for _, test := range []struct {
		want    Status
		timeOfB func(round int, long bool) float64
	}{
		{Held, func(int, bool) float64 { return 200 }},
		{Held, func(round int, _ bool) float64 { return []float64{90, 80, 200}[min(round, 2)] }},
		{Changed, func(int, bool) float64 { return 50 }},
		{Level, func(int, bool) float64 { return 101 }},
		{Unsettled, func(round int, _ bool) float64 { return []float64{50, 200}[round%2] }},
		{ChangedWhenLong, func(_ int, long bool) float64 { return map[bool]float64{true: 80, false: 200}[long] }},
	} {
		run := raceAgain(t, oneLoad(100, 200, 400).Run(t), 100, test.timeOfB)
		if c := Advise(run)[0].Recommendations[0].Confirmation; c.Status != test.want {
			t.Errorf("got %q, want %q", c, test.want)
		}
		if v := Judge(run.Comparisons[0]); (v.Outcome == Open) != (test.want == Changed || test.want == ChangedWhenLong) {
			t.Errorf("after a race that %s, the outcome is %s", test.want, v.Outcome)
		}
	}
}

// Six pairs that agree settle one race, but not one of several.
func TestErrorRateIsSharedAmongRaces(t *testing.T) {
	for workloads, want := range map[string]Status{"w": Held, "w x y": Unsettled} {
		spec := oneLoad(100, 200, 400)
		spec.Workloads = strings.Fields(workloads)
		run := raceAgain(t, spec.Run(t), 6, func(round int, _ bool) float64 { return []float64{110, 400}[round%2] })
		if c := Advise(run)[0].Recommendations[0].Confirmation; c.Status != want {
			t.Errorf("workloads %s: got %q, want %q", workloads, c, want)
		}
	}
}

func TestRacesSurviveResuming(t *testing.T) {
	run := resultstest.Large().Run(t)
	part := raceAgain(t, run, 3, func(int, bool) float64 { return 1 })
	if before, after := Races(run), Races(part); len(before) == 0 || !reflect.DeepEqual(before, after) {
		t.Errorf("the races changed from %v to %v", before, after)
	}
}

func TestRacesOfTenWorkloadsFitTwoMinutes(t *testing.T) {
	run := resultstest.Spec{
		Workloads: strings.Fields("a b c d e f g h i j"),
		Time: func(c bench.Cell) float64 { // Three contenders win somewhere.
			if c.Impl == map[int]string{1: "mutex-cond", 4: "chan", 16: "aqs-nonfair"}[c.Goroutines] {
				return 100
			}
			return 200
		},
	}.Run(t)
	const overhead = 20 * time.Millisecond // of starting a child and warming up
	var total time.Duration
	races := Races(run)
	for _, r := range races {
		if !slices.Contains(r.Benchtimes, time.Second) {
			t.Errorf("%s has no long pair", r.A)
		}
		for _, d := range r.Benchtimes {
			total += 2 * (d + overhead)
		}
	}
	if len(races) != 30 || total > 2*time.Minute {
		t.Errorf("%d races take %v", len(races), total)
	}
}

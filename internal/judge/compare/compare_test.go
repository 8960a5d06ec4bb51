package compare

import (
	"math"
	"slices"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

var atFivePercent = Test{Alpha: 0.05, Threshold: 0.05, Sequential: true, Settles: func(iv stats.Interval) bool {
	return iv.Side(0.05) != 0 || iv.AtMost(0.05)
}}

// pairsAt returns pairs with these ratios, give or take a thousandth.
func pairsAt(ratios ...float64) (pairs []Pair) {
	for i, ratio := range ratios {
		pairs = append(pairs, Pair{Base: 100, Rival: 100 * ratio * (1 + float64(i%3-1)/1000), State: host.All})
	}
	return pairs
}

func times(n int, ratios ...float64) []Pair { return pairsAt(slices.Repeat(ratios, n)...) }

func TestOnlyAPlannedLookSettles(t *testing.T) {
	for pairs, want := range map[int]bool{0: false, 5: false, 6: true, 7: true} {
		if r := atFivePercent.Compare(Pairs{Short: times(pairs, 2)}); r.Settled != want || r.Worse(0.05) != want {
			t.Errorf("%d pairs: %+v, settled: %t", pairs, r.Interval, r.Settled)
		}
	}
	// The final look has more of the error rate, so it can show what the planned one could not.
	r := atFivePercent.Compare(Pairs{Short: pairsAt(1.04, 1.06, 1.08, 1.1, 1.12, 1.14)})
	if r.Settled || !r.Worse(0.05) {
		t.Errorf("got %+v, settled: %t", r.Interval, r.Settled)
	}
}

func TestALowerRateIsWorse(t *testing.T) {
	if r := atFivePercent.Compare(Pairs{Short: times(6, 0.5), Better: series.Higher}); math.Abs(r.Center-2) > 0.01 {
		t.Errorf("half the rate is %v times as bad", r.Center)
	}
}

func TestMorePairsDoNotOutweighFewLayouts(t *testing.T) {
	pairs := times(25, 1.02, 1.18, 1.05, 1.15)
	if r := atFivePercent.Compare(Pairs{Short: pairs}); !r.Worse(0.05) {
		t.Fatalf("in one layout: %+v", r.Interval)
	}
	for i := range pairs {
		pairs[i].Layout = i % 4
	}
	if r := atFivePercent.Compare(Pairs{Short: pairs}); r.Worse(0.05) || r.Settled || !r.HeldByLayouts {
		t.Errorf("in four layouts: %+v, settled: %t, held: %t", r.Interval, r.Settled, r.HeldByLayouts)
	}
}

func inTwoStates(near, far float64) []Pair {
	pairs := times(14, near, far)
	for i := range pairs {
		pairs[i].State = []host.State{host.Near, host.Far}[i%2]
	}
	return pairs
}

func TestEachStateHasItsOwnRatio(t *testing.T) {
	r := atFivePercent.Compare(Pairs{Short: inTwoStates(0.8, 1.25)})
	if near, far := r.In(host.Near), r.In(host.Far); !near.Better(0.05) || !far.Worse(0.05) || near.N != 14 || r.Side(0.05) != 0 {
		t.Errorf("near %+v, far %+v, all %+v", near.Interval, far.Interval, r.Interval)
	}
}

func TestLongSamples(t *testing.T) {
	drifting := times(20, 1.2) // Pairs agree, but the host's speed changes from round to round.
	for i := range drifting {
		speed := math.Exp(0.3 * math.Sin(float64(i*i)))
		drifting[i].Base, drifting[i].Rival = speed*drifting[i].Base, speed*drifting[i].Rival
	}
	far := times(6, 1.25)
	for i := range far {
		far[i].State = host.Far
	}
	for name, test := range map[string]struct {
		Pairs
		slack float64
		check LongCheck
		side  int
		more  bool
	}{
		"none yet":                      {Pairs{Short: times(20, 1.2)}, 0, LongAgrees, 1, true},
		"the same verdict":              {Pairs{Short: times(20, 1.2), Long: pairsAt(1.5)}, 0, LongAgrees, 1, false},
		"noise may explain it":          {Pairs{Short: drifting, Long: pairsAt(1)}, 0, LongDoubts, 1, true},
		"within a wide interval":        {Pairs{Short: pairsAt(0.7, 0.7, 1.5, 1.5, 1.5, 1.5, 1.5, 1.5), Long: times(6, 1.4)}, 0, LongAgrees, 0, false},
		"an undecided start":            {Pairs{Short: times(3, 0.9, 1.06, 1.25), Long: pairsAt(2)}, 0, LongDoubts, 0, true},
		"a state that was not met":      {Pairs{Short: times(20, 1), Long: far[:1]}, 0, LongAgrees, 0, true},
		"a count that flickers at zero": {Pairs{Short: slices.Repeat([]Pair{{Rival: 1}, {Base: 1}, {}}, 5), Long: slices.Repeat([]Pair{{Rival: 500, State: host.All}}, 6)}, 8, LongOverrules, 1, false},
		"too few to decide":             {Pairs{Short: times(20, 1.2), Long: pairsAt(1)}, 0, LongDisputes, 0, true},
		"one that strayed":              {Pairs{Short: times(20, 1.2), Long: pairsAt(1, 1.2, 1.2, 1.2, 1.2)}, 0, LongAgrees, 1, false},
		"a cost that comes once":        {Pairs{Short: drifting, Long: times(6, 1)}, 0, LongOverrules, 0, false},
		"a cost that comes seldom":      {Pairs{Short: times(20, 1), Long: times(6, 1.3)}, 0, LongOverrules, 1, false},
		"another state":                 {Pairs{Short: inTwoStates(0.8, 1.25), Long: far}, 0, LongAgrees, 0, false},
		"a difference within the slack": {Pairs{Short: times(20, 1), Long: times(6, 1.3)}, 40, LongAgrees, 0, false},
	} {
		withSlack := atFivePercent
		withSlack.Slack = test.slack
		if r := withSlack.Compare(test.Pairs); r.Check != test.check || r.Side(0.05) != test.side || r.WantsLong != test.more {
			t.Errorf("%s: check %d, %+v, wants more: %t", name, r.Check, r.Interval, r.WantsLong)
		}
	}
}

func TestPairsAreOfOneRoundAndMachine(t *testing.T) {
	record := func(pass bench.Pass, machine, round int, unit string, value float64) *results.Record {
		return &results.Record{Pass: pass, Machine: machine, Round: round, Sample: bench.Sample{Measures: []bench.Measure{{Unit: unit, Value: value}}}}
	}
	base := results.NewSeries(bench.Cell{}, []*results.Record{
		record(bench.PassTime, 0, 0, "ns/op", 1000), record(bench.PassTime, 0, 1, "ns/op", 2000), record(results.PassLong, 0, 0, "ns/op", 3000),
	})
	rival := results.NewSeries(bench.Cell{}, []*results.Record{
		record(bench.PassTime, 1, 1, "ns/op", 99), record(bench.PassTime, 0, 0, "us/op", 4), record(results.PassLong, 0, 0, "ns/op", 5000),
	})
	p := PairsOf(base, rival, results.UnitNamed("ns/op"), host.States{})
	if len(p.Short) != 1 || p.Short[0].Base != 1000 || math.Abs(p.Short[0].Rival-4000) > 1e-6 || len(p.Long) != 1 || p.Long[0].Rival != 5000 {
		t.Errorf("got %+v", p)
	}
}

func TestByRanksWaitsForEnoughPairs(t *testing.T) {
	gate := atFivePercent
	gate.ByRanks, gate.Alpha, gate.ClearingAlpha = true, 0.005, 0.05
	for ratio, want := range map[float64]int{1: 10, 2: 13} {
		pairs := 1
		for !gate.Compare(Pairs{Short: times(pairs, ratio)}).Settled {
			pairs++
		}
		if pairs != want {
			t.Errorf("a ratio of %g settled after %d pairs, want %d", ratio, pairs, want)
		}
	}
}

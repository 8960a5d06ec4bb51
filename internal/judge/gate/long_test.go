package gate_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
)

// judgeLong returns the verdict on a benchmark whose short pairs have one ratio, and whose long ones have these.
func judgeLong(t *testing.T, noise, short float64, long ...float64) *gate.Report {
	t.Helper()
	policy, _ := json.Marshal(gate.DefaultPolicy())
	arms := [2]results.Arm{{Cell: "A", Side: "old"}, {Cell: "A", Side: "new"}}
	meta := results.Meta{
		Header: results.Header{Finished: true, Machines: []results.Machine{{Host: resultstest.Host(1)}}},
		Kind:   &results.Check{Policy: policy, Contests: []results.Contest{{ID: series.ID{Name: "A"}, Old: arms[0], New: arms[1]}}},
	}
	var records []results.Record
	random := rand.New(rand.NewPCG(1, 2))
	for pass, ratios := range map[bench.Pass][]float64{bench.PassTime: slices.Repeat([]float64{short}, 20), results.PassLong: long} {
		for round, ratio := range ratios {
			level := 100.0
			if pass == bench.PassTime {
				level *= math.Exp(noise * random.NormFloat64())
			}
			for side, ns := range []float64{level, level * ratio * (1 + float64(round%3)/1000)} {
				records = append(records, results.Record{
					Arm: arms[side], Pass: pass, Round: round, Sample: bench.Sample{Measures: []bench.Measure{{Unit: bench.UnitTime, Value: ns}}},
				})
			}
		}
	}
	run, err := results.New(meta, records)
	if err != nil {
		t.Fatal(err)
	}
	r, err := gate.OfRun(run)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestLongSamplesDecideWhereTheyDisagree(t *testing.T) {
	six := func(ratio float64) []float64 { return slices.Repeat([]float64{ratio}, 6) }
	for name, test := range map[string]struct {
		noise, short float64
		long         []float64
		verdict      gate.Verdict
		note         gate.NoteKind
		code         int
	}{
		"they agree":                   {0.01, 1.2, []float64{1.5}, gate.Regression, gate.NoNote, 1},
		"a cost that comes seldom":     {0.01, 1, six(1.3), gate.Regression, gate.LongDecided, 1},
		"a cost that is paid once":     {0.01, 5, six(0.5), gate.Improvement, gate.LongDecided, 0},
		"too few to decide":            {0.01, 1, []float64{1.3}, gate.Noisy, gate.LongDisputed, 3},
		"too few to uphold":            {0.01, 1.3, []float64{1}, gate.Noisy, gate.LongDisputed, 3},
		"within the noise of the host": {0.3, 1.1, []float64{0.95}, gate.Regression, gate.NoNote, 1},
		"one that strayed":             {0.01, 1, []float64{1.3, 1, 1, 1, 1}, gate.OK, gate.NoNote, 0},
	} {
		r := judgeLong(t, test.noise, test.short, test.long...)
		if row := r.Rows[0]; row.Verdict != test.verdict || row.Note.Kind != test.note || r.ExitCode != test.code {
			t.Errorf("%s: %s (%v) and exit %d, want %s (%v) and %d", name, row.Verdict, row.Note, r.ExitCode, test.verdict, test.note, test.code)
		}
	}
}

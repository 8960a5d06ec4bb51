package gotest

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

// reported returns what a sample reports of a simulated benchmark whose
// iterations take a microsecond each, and what go test would report.
func reported(t *testing.T, unit string, figure func(n float64) float64) (got, want float64) {
	t.Helper()
	run := func(n int) (call, bool) {
		r := paced.Report{Event: paced.Ran, N: n, Timed: time.Duration(n) * time.Microsecond}
		if unit == unitBytes {
			r.Bytes = uint64(figure(float64(n)) * float64(n))
		} else {
			r.Metrics = map[string]uint64{unit: math.Float64bits(figure(float64(n)))}
		}
		return call{r, r.Timed}, true
	}
	f := new(Function)
	cold, _ := run(1)
	s, ok := f.size(cold, run)
	if !ok {
		t.Fatal("the survey failed")
	}
	survey := &Survey{sizes: map[string]size{"A": s}}
	f.Surveys = []*Survey{survey, survey}
	window, _ := run(s.n)
	second, _ := run(f.secondLength("A", survey, s.n, minWindows))
	values := window.values()
	extrapolate(values, f.shapesOf("A"), s.n, second, f.settledN("A"))
	return values[unit], figure(1e6)
}

func TestAFigureThatDependsOnNIsTheOneThatGoTestWouldPrint(t *testing.T) {
	for name, test := range map[string]struct {
		unit   string
		figure func(n float64) float64
	}{
		"bytes in every iteration":      {"B/op", func(float64) float64 { return 64 }},
		"a buffer that is made once":    {"B/op", func(n float64) float64 { return (1 << 20) / n }},
		"both":                          {"B/op", func(n float64) float64 { return 64 + (1<<20)/n }},
		"a buffer that grows and stops": {"B/op", func(n float64) float64 { return 512 * min(n, 2000) / n }},
		"a chunk every 100 iterations":  {"B/op", func(n float64) float64 { return 6400 * math.Ceil(n/100) / n }},
		"misses that warm a cache":      {"misses/op", func(n float64) float64 { return 0.1 + 5000/n }},
		"a total":                       {"total-B", func(n float64) float64 { return 3 * n }},
		"a total with a start":          {"total-B", func(n float64) float64 { return 1e5 + 3*n }},
		"a constant":                    {"heap-B", func(float64) float64 { return 4096 }},
		"a rate that levels off":        {"items/s", func(n float64) float64 { return 1e6 * n / (n + 20) }},
	} {
		if got, want := reported(t, test.unit, test.figure); math.Abs(got-want) > 0.02*want {
			t.Errorf("%s: got %g %s, want %g", name, got, test.unit, want)
		}
	}
}

func TestNoiseIsSeldomTakenForATotal(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	mistaken := 0
	for range 1000 {
		if got, _ := reported(t, "p99-ns", func(float64) float64 { return 100 * math.Exp(0.3*random.NormFloat64()) }); got > 1000 {
			mistaken++
		}
	}
	if mistaken > 10 {
		t.Errorf("%d of 1,000 noisy figures were extrapolated", mistaken)
	}
}

func TestAOneTimeCostThatChangedGetsAWholeSecond(t *testing.T) {
	const affordable = 100 * time.Millisecond
	for bytes, want := range map[float64]time.Duration{950: affordable, 955: affordable, 1900: Settled} {
		var f Function
		for _, inWindow := range []float64{950, bytes} {
			survey := &Survey{sizes: map[string]size{"A": {shapes: map[string]shape{"B/op": amortized}}}}
			survey.noteShortWindow("A", map[string]float64{"B/op": inWindow})
			f.Surveys = append(f.Surveys, survey)
		}
		if long, short := f.longWindow("A", affordable), f.longWindow("A", 0); long != want || short != 0 {
			t.Errorf("from 950 to %g B/op: a long window of %v, want %v", bytes, long, want)
		}
	}
}

func TestANoisyShareCostsNoFurtherCall(t *testing.T) {
	callOf := func(n int, share float64) call {
		return call{Report: paced.Report{Event: paced.Ran, N: n, Metrics: map[string]uint64{"handoffs/op": math.Float64bits(share)}}}
	}
	if shapes, ok := findShapes([]call{callOf(1, 1), callOf(400, 0.6), callOf(30_000, 0.4)}, 1e7, nil); !ok || len(shapes) > 0 {
		t.Errorf("got the shapes %v", shapes)
	}
}

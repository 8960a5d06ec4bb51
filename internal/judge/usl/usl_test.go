package usl

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lockbench/lockbench/internal/judge/stats"
)

type curve struct {
	name                          string
	single, contention, coherence float64
}

var curves = []curve{
	{"linear", 2e6, 0, 0},
	{"Amdahl", 5e7, 0.08, 0},
	{"coherence alone", 1e3, 0, 0.002},
	{"peak at 22", 1e6, 0.05, 0.002},
	{"peak at 4", 3e7, 0.4, 0.04},
	{"one core is best", 6e7, 2.5, 0.01},
}

var doubling = []int{1, 2, 4, 8, 16, 32, 64}

func (c curve) at(n float64) float64 {
	return c.single * n / (1 + c.contention*(n-1) + c.coherence*n*(n-1))
}

func (c curve) peak() float64 {
	if c.contention >= 1 {
		return 1
	}
	return math.Sqrt((1 - c.contention) / c.coherence)
}

// measure takes count samples at each core count. noise gives the log of a sample's error.
func (c curve) measure(cores []int, count int, noise func(cores int) float64) []Sample {
	var samples []Sample
	for _, n := range cores {
		for range count {
			samples = append(samples, Sample{n, c.at(float64(n)) * math.Exp(noise(n))})
		}
	}
	return samples
}

func exact(int) float64 { return 0 }

func mustFit(t *testing.T, samples []Sample) Model {
	t.Helper()
	m, err := Fit(samples)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestExactCurvesGiveTheirCoefficients(t *testing.T) {
	for _, c := range curves {
		for _, cores := range [][]int{doubling, {1, 2, 3, 4}, {2, 8, 24, 96}} {
			m := mustFit(t, c.measure(cores, 1, exact))
			for name, pair := range map[string][2]float64{
				"λ":      {m.Single.Estimate, c.single},
				"σ":      {m.Contention.Estimate, c.contention},
				"κ":      {m.Coherence.Estimate, c.coherence},
				"peak":   {m.Peak.Estimate, c.peak()},
				"X(48)":  {m.At(48), c.at(48)},
				"misfit": {1 + m.Misfit, 1},
			} {
				if got, want := pair[0], pair[1]; got != want && !(math.Abs(got/want-1) < 1e-6) {
					t.Errorf("%s at %v: %s = %g, want %g", c.name, cores, name, got, want)
				}
			}
		}
	}
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	const trials = 200
	random := rand.New(rand.NewPCG(1, 2))
	designs := map[string]func(curve) []Sample{
		"even noise": func(c curve) []Sample {
			return c.measure(doubling, 6, func(int) float64 { return 0.05 * random.NormFloat64() })
		},
		"noise that grows with cores": func(c curve) []Sample {
			return c.measure(doubling, 6, func(n int) float64 { return 0.02 * math.Sqrt(float64(n)) * random.NormFloat64() })
		},
		"four core counts": func(c curve) []Sample {
			return c.measure(doubling[:4], 6, func(int) float64 { return 0.05 * random.NormFloat64() })
		},
	}
	for _, design := range []string{"even noise", "noise that grows with cores", "four core counts"} {
		for _, c := range curves {
			truth := [...]float64{c.single, c.contention, c.coherence, c.peak()}
			var covered [len(truth)]int
			for range trials {
				m := mustFit(t, designs[design](c))
				for i, e := range [...]stats.Interval{m.Single, m.Contention, m.Coherence, m.Peak} {
					if !(e.Lo <= e.Estimate && e.Estimate <= e.Hi) {
						t.Fatalf("%s, %s: %+v is out of order", design, c.name, e)
					}
					if e.Lo <= truth[i] && truth[i] <= e.Hi {
						covered[i]++
					}
				}
			}
			t.Logf("%s, %s: λ, σ, κ and peak covered %v times in %d", design, c.name, covered, trials)
			for i, n := range covered {
				if n < trials*90/100 { // Three standard errors below 95%.
					t.Errorf("%s, %s: figure %d was covered %d times in %d", design, c.name, i, n, trials)
				}
			}
		}
	}
}

func TestIntervalsAreNarrowEnoughToUse(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	m := mustFit(t, curves[3].measure(doubling, 6, func(int) float64 { return 0.03 * random.NormFloat64() }))
	if m.Peak.Lo < 20 || m.Peak.Hi > 24 || m.Contention.Hi-m.Contention.Lo > 0.02 {
		t.Errorf("3%% noise on a peak at 21.8 gave peak %+v and contention %+v", m.Peak, m.Contention)
	}
}

func TestMisfitExposesAnotherShape(t *testing.T) {
	// A second socket cuts the throughput to a third, and then it climbs again.
	m := mustFit(t, []Sample{{1, 10}, {2, 19}, {4, 36}, {8, 12}, {16, 24}, {32, 48}})
	if !(m.Misfit >= 0.5) {
		t.Errorf("misfit = %g, want at least 0.5", m.Misfit)
	}
}

func TestUnusableSamplesDoNotCount(t *testing.T) {
	_, err := Fit([]Sample{{1, 1}, {1, 1}, {2, 2}, {4, 3}, {8, 0}, {16, math.NaN()}, {32, math.Inf(1)}, {0, 1}})
	if !errors.Is(err, errTooFewCounts) {
		t.Errorf("got %v, want errTooFewCounts", err)
	}
}

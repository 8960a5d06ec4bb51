package scaling

import (
	"math"
	"slices"
	"testing"
)

// curve has a point at each count that next gives, from one core, known to within 2%.
func curve(next func(int) int, rates ...float64) (c Curve) {
	for i, cores := 0, 1; i < len(rates); i, cores = i+1, next(cores) {
		c = append(c, Point{cores, rates[i], rates[i] * 0.98, rates[i] * 1.02})
	}
	return c
}

func doubled(n int) int { return 2 * n }
func oneMore(n int) int { return n + 1 }

func TestPeakAndCollapse(t *testing.T) {
	c := curve(doubled, 10, 19, 39, 40, 30, 15, 12)
	if peak, from, to := c.Peak(); peak.Cores != 8 || from != 4 || to != 8 || c.Collapse() != 32 {
		t.Errorf("peak at %d (%d to %d), collapse from %d", peak.Cores, from, to, c.Collapse())
	}
	if from := curve(doubled, 10, 40, 15, 30).Collapse(); from != 0 {
		t.Errorf("a curve that recovers collapses from %d", from)
	}
	if c[6].High = 45; c.Collapse() != 0 {
		t.Error("a collapse rests on a point whose interval reaches the peak")
	}
}

func TestDrops(t *testing.T) {
	for name, c := range map[string]struct {
		rates []float64
		want  []Step
	}{
		"a step":         {[]float64{100, 101, 99, 100, 50, 51, 50, 49}, []Step{{4, 5, 0.5}}},
		"a steady fall":  {[]float64{100, 80, 64, 51, 41, 33, 26, 21}, nil},
		"one wild count": {[]float64{100, 101, 99, 100, 50, 100, 101, 99}, nil},
	} {
		if got := curve(oneMore, c.rates...).Drops(); !slices.Equal(got, c.want) {
			t.Errorf("%s: drops %v, want %v", name, got, c.want)
		}
	}
}

func TestPredict(t *testing.T) {
	limits := Limits{Falling: {0.25, 1}, Level: {0.75, 1.25}, Rising: {1, 2}}
	for _, c := range []struct {
		rates []float64
		cores int
		want  Range
	}{
		{[]float64{25, 50, 100}, 8, Range{100, 200}},
		{[]float64{25, 50, 100}, 16, Range{100, 400}},
		{[]float64{25, 98, 100}, 8, Range{75, 125}},
		{[]float64{25, 200, 100}, 8, Range{25, 100}},
	} {
		if got, ok := limits.Predict(curve(doubled, c.rates...), c.cores); !ok || math.Abs(got.Low-c.want.Low)+math.Abs(got.High-c.want.High) > 1e-9 {
			t.Errorf("%v at %d cores: %v, want %v", c.rates, c.cores, got, c.want)
		}
	}
	if _, ok := limits.Predict(curve(doubled, 10, 20), 4); ok {
		t.Error("two cores predict four")
	}
}

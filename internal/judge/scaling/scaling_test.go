package scaling

import (
	"slices"
	"testing"
)

// curve has a point at each count that next gives, from one core, known to within 2%.
func curve(next func(int) int, rates ...float64) (c Curve) {
	for i, cores := 0, 1; i < len(rates); i, cores = i+1, next(cores) {
		r := rates[i]
		c = append(c, NewPoint(cores, []float64{0.98 * r, 0.99 * r, r, 1.01 * r, 1.02 * r}))
	}
	return c
}

func doubled(n int) int { return 2 * n }
func oneMore(n int) int { return n + 1 }

func TestPeakAndCollapse(t *testing.T) {
	c := curve(doubled, 10, 19, 39, 40, 30, 15, 12)
	if from, to := c.Plateau(); c.Peak().Cores != 8 || from != 4 || to != 8 || c.Collapse() != 32 {
		t.Errorf("peak at %d (%d to %d), collapse from %d", c.Peak().Cores, from, to, c.Collapse())
	}
	if from := curve(doubled, 10, 40, 15, 30).Collapse(); from != 0 {
		t.Errorf("a curve that recovers collapses from %d", from)
	}
	if c[6].samples[4] = 45; c.Collapse() != 0 {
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

func TestOneSampleShowsNoDifference(t *testing.T) {
	c := Curve{NewPoint(1, []float64{40}), NewPoint(2, []float64{30}), NewPoint(4, []float64{10})}
	if from, to := c.Plateau(); from != 1 || to != 4 || c.Collapse() != 0 {
		t.Errorf("level from %d to %d, collapse from %d", from, to, c.Collapse())
	}
}

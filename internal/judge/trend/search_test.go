package trend_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/trend"
	"github.com/lockbench/lockbench/internal/show/timeline"
)

// A noise makes the errors of one trend, as logarithms.
type noise func(r *rand.Rand) func() float64

func normal(sd float64) noise {
	return func(r *rand.Rand) func() float64 { return func() float64 { return sd * r.NormFloat64() } }
}

// correlated is a machine whose speed wanders, under noise of its own.
func correlated(sd, memory, white float64) noise {
	return func(r *rand.Rand) func() float64 {
		state := sd * r.NormFloat64()
		return func() float64 {
			state = memory*state + sd*math.Sqrt(1-memory*memory)*r.NormFloat64()
			return state + white*r.NormFloat64()
		}
	}
}

// mixture adds size to a share of the values.
func mixture(sd, share, size float64) noise {
	return func(r *rand.Rand) func() float64 {
		return func() float64 {
			if r.Float64() < share {
				return size + sd*r.NormFloat64()
			}
			return sd * r.NormFloat64()
		}
	}
}

func longTailed(r *rand.Rand) func() float64 { // Student's t with 3 degrees of freedom
	return func() float64 {
		a, b, c := r.NormFloat64(), r.NormFloat64(), r.NormFloat64()
		return 0.02 * r.NormFloat64() / math.Sqrt((a*a+b*b+c*c)/3)
	}
}

// layout is the error of a ratio whose two builds each have a speed of their own.
func layout(r *rand.Rand) func() float64 {
	last := 0.02 * r.NormFloat64()
	return func() float64 {
		before := last
		last = 0.02 * r.NormFloat64()
		return last - before
	}
}

var noises = []struct {
	name string
	kind history.Kind
	noise
}{
	{"normal 2%", history.Absolute, normal(0.02)},
	{"normal 10%", history.Absolute, normal(0.10)},
	{"long tails", history.Absolute, longTailed},
	{"5% outliers", history.Absolute, mixture(0.01, 0.05, 0.3)},
	{"two modes", history.Absolute, mixture(0.01, 0.3, 0.2)},
	{"two near modes", history.Absolute, mixture(0.01, 0.3, 0.08)},
	{"two even modes", history.Absolute, mixture(0.02, 0.5, 0.2)},
	{"wandering", history.Absolute, correlated(0.02, 0.7, 0.01)},
	{"paired, normal 2%", history.Parent, normal(0.02)},
	{"paired, layout", history.Parent, layout},
}

// simulate searches a report of several trends. The first follows truth, a
// factor for each commit; the rest are noise alone.
func simulate(seed int, kind history.Kind, trends, commits int, errors noise, truth func(commit int) float64) []*trend.Trend {
	r := rand.New(rand.NewPCG(uint64(seed), 7))
	store := new(history.Store)
	for c := range commits {
		e := &history.Entry{Kind: kind, Host: "h", Base: "release", Commit: history.Commit{Hash: "c" + strconv.Itoa(c), Depth: c + 1}}
		if kind == history.Parent {
			e.Base = "c" + strconv.Itoa(c-1)
		}
		store.Entries = append(store.Entries, e)
	}
	for i := range trends {
		next, name := errors(r), "B"+strconv.Itoa(i)
		for c, e := range store.Entries {
			value := math.Exp(next())
			if i == 0 && truth != nil {
				if value *= truth(c); kind == history.Parent {
					value /= truth(c - 1)
				}
			}
			e.Rows = append(e.Rows, history.Row{ID: series.ID{Name: name}, Unit: "sec/op", Better: series.Lower, Value: value, Low: value / 1.04, High: value * 1.04})
		}
	}
	return trend.Find(store, trend.Options{})
}

func step(at int, factor float64) func(int) float64 { return ramp(at-1, at, factor) }

func ramp(from, to int, factor float64) func(int) float64 {
	return func(c int) float64 { return math.Pow(factor, float64(min(max(c, from), to)-from)/float64(to-from)) }
}

func describeAll(t *trend.Trend) (all []string) {
	for _, c := range t.Changes {
		all = append(all, timeline.Describe(t, c))
	}
	return all
}

func TestExactSeries(t *testing.T) {
	for _, c := range []struct {
		name    string
		kind    history.Kind
		commits int
		truth   func(int) float64
		want    string
	}{
		{"flat", history.Absolute, 50, nil, "[]"},
		{"one commit", history.Absolute, 1, nil, "[]"},
		{"shortest", history.Absolute, 6, step(3, 1.2), "[+20.0% (worse) in c2..c3]"},
		{"three commits ago", history.Absolute, 500, step(497, 0.9), "[-10.0% (better) in c496..c497]"},
		{"below the threshold", history.Absolute, 50, step(20, 1.02), "[]"},
		{"one outlier", history.Absolute, 50, func(c int) float64 { return step(20, 2)(c) / step(21, 2)(c) }, "[]"},
		{"reverted", history.Absolute, 500, func(c int) float64 { return step(200, 2)(c) / step(204, 2)(c) }, "[+100.0% (worse) in c199..c200 -50.0% (better) in c203..c204]"},
		{"from zero", history.Absolute, 20, func(c int) float64 { return step(9, 3)(c) - 1 }, "[from zero (worse) in c8..c9]"},
		{"to zero", history.Absolute, 20, func(c int) float64 { return step(9, 0)(c) }, "[-100.0% (better) in c8..c9]"},
		{"small steps", history.Absolute, 60, func(c int) float64 { return math.Pow(1.01, float64(c/10)) }, "[drift of +5.1% (worse) in c9..c50]"},
		{"steady drift", history.Absolute, 40, ramp(0, 39, 1.3), "[drift of +30.0% (worse) in c0..c39]"},
		{"already slower than the release", history.Release, 10, step(0, 1.1), "[+10.0% (worse) in release..c0]"},
		{"step from the release", history.Release, 10, step(5, 1.1), "[+10.0% (worse) in c4..c5]"},
		{"step in the only pair", history.Parent, 1, step(0, 1.1), "[+10.0% (worse) in c-1..c0]"},
		{"step in the newest pair", history.Parent, 30, step(29, 1.1), "[+10.0% (worse) in c28..c29]"},
		{"fall in the newest pair", history.Parent, 30, step(29, 0.9), "[-10.0% (better) in c28..c29]"},
		{"step within its interval", history.Parent, 30, step(20, 1.04), "[]"},
		{"drift of pairs", history.Parent, 30, ramp(-1, 29, 1.3), "[drift of +30.0% (worse) in c-1..c29]"},
	} {
		if got := fmt.Sprint(describeAll(simulate(1, c.kind, 1, c.commits, normal(0), c.truth)[0])); got != c.want {
			t.Errorf("%s: %s, want %s", c.name, got, c.want)
		}
	}
}

func falseReports(runs int, kind history.Kind, trends, commits int, errors noise) (reports int) {
	for seed := range runs {
		for _, t := range simulate(seed, kind, trends, commits, errors, nil) {
			if len(t.Changes) > 0 {
				reports++
				break
			}
		}
	}
	return reports
}

// A planted change is caught if the one change found is of its sort, overlaps it, and has about its size.
type planted struct {
	name     string
	kind     history.Kind
	commits  int
	noise    noise
	from, to int
	factor   float64
}

var plants = []planted{
	{"step of 20% in 12 commits, 2% noise", history.Absolute, 12, normal(0.02), 5, 6, 1.2},
	{"step of 20%, 10 commits ago, 2% noise", history.Absolute, 20, normal(0.02), 9, 10, 1.2},
	{"step of 5%, 2% noise", history.Absolute, 200, normal(0.02), 119, 120, 1.05},
	{"step of 10%, 5% outliers", history.Absolute, 200, mixture(0.01, 0.05, 0.3), 119, 120, 1.1},
	{"step of 10%, wandering", history.Absolute, 200, correlated(0.02, 0.7, 0.01), 119, 120, 1.1},
	{"drift of 10% over all, 2% noise", history.Absolute, 200, normal(0.02), 0, 199, 1.1},
	{"drift of 10% over half, 1% noise", history.Absolute, 200, normal(0.01), 60, 160, 1.1},
	{"paired step of 10%, 1% noise", history.Parent, 200, normal(0.01), 119, 120, 1.1},
	{"paired drift of 1% a commit, 0.5% noise", history.Parent, 100, normal(0.005), 40, 70, 1.35},
}

func (p planted) caught(runs, trends int) (caught int) {
	for seed := range runs {
		changes := simulate(seed, p.kind, trends, p.commits, p.noise, ramp(p.from, p.to, p.factor))[0].Changes
		if len(changes) != 1 {
			continue
		}
		c := changes[0]
		if p.kind == history.Parent {
			c.From, c.To = c.From-1, c.To-1 // The base is point 0.
		}
		size := math.Log(c.After/c.Before) / math.Log(p.factor)
		if c.Drift == (p.to-p.from > 1) && c.From < p.to && c.To > p.from && size > 0.6 && size < 1.4 && c.Worse {
			caught++
		}
	}
	return caught
}

func TestNoiseIsNotAChange(t *testing.T) {
	for _, n := range noises {
		if reports := falseReports(20, n.kind, 5, 200, n.noise); reports > 3 {
			t.Errorf("%s: %d false reports in 20", n.name, reports)
		}
	}
}

func TestTwoSpeedsAreNoChangeInAShortHistory(t *testing.T) {
	if reports := falseReports(100, history.Absolute, 20, 12, mixture(0.01, 0.3, 0.2)); reports > 5 {
		t.Errorf("%d false reports in 100", reports)
	}
}

func TestPlantedChangesAreCaught(t *testing.T) {
	for _, p := range plants {
		if caught := p.caught(20, 5); caught < 15 {
			t.Errorf("%s: caught %d times in 20", p.name, caught)
		}
	}
}

// BenchmarkErrorRates gives the figures of docs/history.md. An iteration is one simulated history.
func BenchmarkErrorRates(b *testing.B) {
	const trends = 20
	for _, n := range noises {
		b.Run(n.name, func(b *testing.B) {
			for _, commits := range []int{12, 50, 200, 1000} {
				b.ReportMetric(float64(falseReports(b.N, n.kind, trends, commits, n.noise)), fmt.Sprint("false-at-", commits))
			}
		})
	}
	for _, p := range plants {
		b.Run(p.name, func(b *testing.B) { b.ReportMetric(float64(p.caught(b.N, trends)), "caught") })
	}
}

package table

import (
	"fmt"
	"math"
	"strings"

	"golang.org/x/perf/benchmath"
	"golang.org/x/perf/benchproc"

	"github.com/lockbench/lockbench/internal/judge/stats"
)

// A summary is what a cell shows. The notes' wording is part of benchstat's format.
type summary struct {
	center float64
	spread string // the interval, as a percentage
	notes  []string

	// These are empty in the first column, and in a row that is blank there.
	change, test string
	testNotes    []string
}

func (t *table) summarize(opts Options, exact bool) {
	var assumption benchmath.Assumption = benchmath.AssumeNothing
	if exact {
		assumption = benchmath.AssumeExact
	}
	test := newRankTest(opts.Alpha)
	totals := make([]columnTotal, len(t.columns))
	for _, r := range t.rows {
		var base *benchmath.Sample
		for _, c := range r.cells {
			sample := benchmath.NewSample(c.values, &benchmath.DefaultThresholds)
			c.describe(assumption.Summary(sample, opts.Confidence))
			totals[c.column].centers.add(c.center)
			if c.column == 0 {
				base = sample
				continue
			} else if base == nil {
				continue
			}
			var comparison benchmath.Comparison
			if exact {
				comparison = assumption.Compare(base, sample)
			} else {
				comparison, c.testNotes = test.compare(base.Values, sample.Values)
			}
			baseCenter := r.cells[0].center
			c.change, c.test = comparison.FormatDelta(baseCenter, c.center), comparison.String()
			totals[c.column].addRatio(baseCenter, c.center)
		}
	}
	for i, col := range t.columns {
		col.conclude(totals[i], i == 0, totals[0].centers.n)
	}
}

func (c *cell) describe(s benchmath.Summary) {
	c.center, c.spread = s.Center, s.PctRangeString()
	if c.residues != nil {
		var names []string
		for _, field := range benchproc.NonSingularFields(sortedKeys(c.residues)) {
			names = append(names, field.Name)
		}
		c.notes = append(c.notes, "benchmarks vary in "+strings.Join(names, ", "))
	}
	for _, warning := range s.Warnings {
		c.notes = append(c.notes, warning.Error())
	}
}

// A rankTest stands in for benchmath's, which is wrong for samples of unequal size with ties.
type rankTest struct {
	alpha   float64
	enough  int // the fewest samples a side that can reach alpha
	tooFew  []string
	allSame []string
}

func newRankTest(alpha float64) rankTest {
	const most = 10 // benchstat counts no further.
	// The smallest p of n against n is two orderings in C(2n, n).
	n, orderings := 1, 2.0
	for n < most && 2/orderings > alpha {
		n++
		orderings = orderings * float64(4*n-2) / float64(n)
	}
	relation := ">="
	if n == most {
		relation = ">"
	}
	return rankTest{
		alpha:   alpha,
		enough:  n,
		tooFew:  []string{fmt.Sprintf("need %s %d samples to detect a difference at alpha level %v", relation, n, alpha)},
		allSame: []string{"all samples are equal"},
	}
}

// compare tests two sorted samples.
func (t rankTest) compare(xs, ys []float64) (benchmath.Comparison, []string) {
	c := benchmath.Comparison{P: 1, N1: len(xs), N2: len(ys), Alpha: t.alpha}
	if xs[0] == ys[len(ys)-1] && ys[0] == xs[len(xs)-1] {
		return c, t.allSame
	}
	// benchmath takes a p of zero for an exact result, and leaves it out.
	c.P = max(stats.RankSum(xs, ys), math.SmallestNonzeroFloat64)
	if c.P > t.alpha && max(c.N1, c.N2) < t.enough {
		return c, t.tooFew
	}
	return c, nil
}

// A geomean is a running geometric mean. It averages as it goes, as
// benchstat's does, because CSV shows the last bit.
type geomean struct {
	n         int
	meanLog   float64
	undefined bool
}

func (g *geomean) add(x float64) {
	g.n++
	g.undefined = g.undefined || x <= 0
	g.meanLog += (math.Log(x) - g.meanLog) / float64(g.n)
}

func (g *geomean) value() float64 {
	if g.n == 0 || g.undefined {
		return math.NaN()
	}
	return math.Exp(g.meanLog)
}

type columnTotal struct {
	centers, ratios geomean
	roseFromZero    bool
}

func (t *columnTotal) addRatio(base, center float64) {
	if base == center {
		t.ratios.add(1) // Also for zero against zero.
		return
	}
	t.roseFromZero = t.roseFromZero || base == 0
	t.ratios.add(center / base)
}

func (c *column) conclude(total columnTotal, isBase bool, baseRows int) {
	c.mean, c.ratio, c.compared = total.centers.value(), total.ratios.value(), total.ratios.n
	if !isBase && c.compared != baseRows {
		c.notes = append(c.notes, "benchmark set differs from baseline; geomeans may not be comparable")
	}
	if math.IsNaN(c.mean) {
		c.notes = append(c.notes, "summaries must be >0 to compute geomean")
	}
	if total.roseFromZero {
		c.ratio = math.NaN()
	} else if !isBase && math.IsNaN(c.ratio) {
		c.notes = append(c.notes, "ratios must be >0 to compute geomean")
	}
}

// change returns the column's mean change against the base, or "?".
func (c *column) change() string {
	if math.IsNaN(c.ratio) {
		return "?"
	}
	return fmt.Sprintf("%+.2f%%", (c.ratio-1)*100)
}

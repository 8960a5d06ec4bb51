package table

import (
	"fmt"
	"math"
	"strings"

	moremath "github.com/aclements/go-moremath/stats"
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
	totals := make([]columnTotal, len(t.columns))
	for _, r := range t.rows {
		var base *benchmath.Sample
		for _, c := range r.cells {
			sample := benchmath.NewSample(c.values, &benchmath.DefaultThresholds)
			c.describe(assumption.Summary(sample, opts.Confidence))
			total := &totals[c.column]
			total.centers = append(total.centers, c.center)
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
				comparison, c.testNotes = rankTest(base.Values, sample.Values, opts.Alpha)
			}
			baseCenter := r.cells[0].center
			c.change, c.test = comparison.FormatDelta(baseCenter, c.center), comparison.String()
			total.addRatio(baseCenter, c.center)
		}
	}
	for i, col := range t.columns {
		col.conclude(totals[i], i == 0, len(totals[0].centers))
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

// rankTest tests two sorted samples. It stands in for benchmath's test, which
// is wrong for samples of unequal size with ties.
func rankTest(xs, ys []float64, alpha float64) (c benchmath.Comparison, notes []string) {
	c = benchmath.Comparison{P: 1, N1: len(xs), N2: len(ys), Alpha: alpha}
	if xs[0] == ys[len(ys)-1] && ys[0] == xs[len(xs)-1] {
		return c, []string{"all samples are equal"}
	}
	// benchmath takes a p of zero for an exact result, and leaves it out.
	c.P = max(stats.RankSum(xs, ys), math.SmallestNonzeroFloat64)

	const most = 10 // benchstat counts no further.
	relation, enough := ">=", stats.MinSamples(max(alpha, math.SmallestNonzeroFloat64))
	if enough >= most {
		relation, enough = ">", most
	}
	if c.P > alpha && max(c.N1, c.N2) < enough {
		return c, []string{fmt.Sprintf("need %s %d samples to detect a difference at alpha level %v", relation, enough, alpha)}
	}
	return c, nil
}

type columnTotal struct {
	centers, ratios []float64
	roseFromZero    bool
}

func (t *columnTotal) addRatio(base, center float64) {
	if base == center {
		t.ratios = append(t.ratios, 1) // Also for zero against zero.
		return
	}
	t.roseFromZero = t.roseFromZero || base == 0
	t.ratios = append(t.ratios, center/base)
}

func (c *column) conclude(total columnTotal, isBase bool, baseRows int) {
	// This is the mean that benchstat calls. No other will do, because CSV shows the last bit.
	c.mean, c.ratio, c.compared = moremath.GeoMean(total.centers), moremath.GeoMean(total.ratios), len(total.ratios)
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

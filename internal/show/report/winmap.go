package report

import (
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// A winMap has a square for each load, coloured by its winner and margin.
type winMap struct {
	Corner  string
	Columns []string
	Rows    []mapRow
}

func (m *winMap) HTML() template.HTML { return render("map", m) }

type mapRow struct {
	Label   string
	Squares []square
}

// A square with no class is a load that was not measured.
type square struct {
	Class, Text, Detail, Tip string
	Load                     string // the card that it opens
}

// marginSteps are the margins at which a winner's colour deepens.
var marginSteps = []float64{1.25, 2, 4}

// winMaps returns the maps of a workload. Its first two dimensions run across and down,
// and each value of the others has a map.
func (p runPage) winMaps(w *workload) *section {
	axes := w.axes()
	across, down := axes[0].name, coresKey
	if len(axes) > 1 {
		down = axes[1].name
	} else if across == coresKey {
		down = goroutinesKey
	}
	var figures []figure
	widest := 0
	for _, alike := range group.By(w.verdicts, func(v *verdict.Verdict) string { return p.loadOf(v).key(across, down) }) {
		m := p.mapOf(alike, across, down)
		widest = max(widest, len(m.Columns))
		figures = append(figures, figure{Caption: p.loadOf(alike[0]).without(across, down).String(), Picture: m})
	}
	columns := 2
	if widest > 7 || widest > 3 && len(figures) == 1 {
		columns = 1
	}
	s := newSection("", "The pick at every load", doc.Aside("Each square names the pick, and a winner's margin over the next best. "+
		"The colour deepens at 1.25×, 2× and 4×. A star marks a pick that did not contend, or starved waiters."))
	s.draw(columns, figures...)
	return s
}

func (p runPage) square(v *verdict.Verdict) square {
	s := square{Class: "void", Tip: answers.Load(v.Cell) + "\n" + sentence(v), Load: p.loadKey(v)}
	switch v.Outcome {
	case verdict.Win:
		margin := v.Rivals()[0].Ratio.Center
		depth, _ := slices.BinarySearch(marginSteps, margin)
		s.Class = fmt.Sprintf("win s%d m%d", p.seriesByName[v.Pick().Cell.Impl].Index, depth)
		s.Text, s.Detail = v.Pick().Cell.Impl, human.Times(margin)
	case verdict.Tie:
		s.Class, s.Text, s.Detail = "tie", v.Pick().Cell.Impl, "tie"
	case verdict.Open:
		s.Class, s.Text, s.Detail = "undecided", v.Pick().Cell.Impl, "not settled"
	case verdict.Oversubscribed:
		s.Text = "over\u00adsubscribed" // A soft hyphen, for narrow squares.
	case verdict.Unopposed:
		s.Text = "no contest"
	}
	if v.Outcome <= verdict.Open && verdict.RemarkOn(v.Pick().Series) != verdict.NoRemark {
		s.Detail += " *"
	}
	return s
}

// sentence gives a load's pick, how it compares, and what must be read beside it.
func sentence(v *verdict.Verdict) string {
	if v.Outcome > verdict.Open {
		return answers.Sentence(v)
	}
	return strings.Join(append([]string{"use " + v.Pick().Cell.Impl, answers.Sentence(v)}, answers.Notes(nil, v)...), "; ")
}

func (p runPage) mapOf(verdicts []*verdict.Verdict, across, down string) *winMap {
	spans := spansOf(verdicts, p.loadOf)
	// A load may lack a dimension: a parameter at its default is not named.
	valuesOf := func(name string) []string {
		values := spanNamed(spans, name).values
		if slices.ContainsFunc(verdicts, func(v *verdict.Verdict) bool { return !p.loadOf(v).has(name) }) {
			return append([]string{""}, values...)
		}
		return values
	}
	at := make(map[[2]string]square, len(verdicts))
	for _, v := range verdicts {
		x, _ := p.loadOf(v).get(across)
		y, _ := p.loadOf(v).get(down)
		at[[2]string{x, y}] = p.square(v)
	}
	m := &winMap{Corner: axisName(across)}
	columns := valuesOf(across)
	for _, x := range columns {
		m.Columns = append(m.Columns, headingOf(dimension{across, x}, dimension.brief))
	}
	for _, y := range valuesOf(down) {
		r := mapRow{Label: strings.ReplaceAll(headingOf(dimension{down, y}, dimension.String), "=", " ")}
		for _, x := range columns {
			r.Squares = append(r.Squares, at[[2]string{x, y}])
		}
		m.Rows = append(m.Rows, r)
	}
	return m
}

func headingOf(d dimension, words func(dimension) string) string {
	if d.value == "" {
		return "default"
	}
	return words(d)
}

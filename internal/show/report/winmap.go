package report

import (
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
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
	Load                     string // the card that it opens, if any
}

type placedSquare struct {
	square
	load load
}

func loadOfSquare(s placedSquare) load { return s.load }

// marginSteps are the margins at which a winner's colour deepens.
var marginSteps = []float64{1.25, 2, 4}

// winMaps returns the maps of a workload. The main dimension runs across, and the reader chooses which other one runs down.
func (p runPage) winMaps(title string, w *workload, verdicts []*verdict.Verdict) *section {
	var squares []placedSquare
	for i, v := range verdicts {
		s := p.square(v)
		if v == w.verdicts[i] {
			s.Load = p.loadKey(v)
		}
		squares = append(squares, placedSquare{s, p.loadOf(v.Comparison)})
	}
	sec := newSection("", title, doc.Aside("Each square names the pick, and a winner's margin over the next best. The colour deepens at 1.25×, 2× and 4×. "+
		"A star marks a pick that did not contend, or starved waiters."))
	axes := w.axes()
	across, downs := axes[0].name, axes[1:]
	if len(downs) == 0 && across == coresKey {
		downs = []span{spanNamed(w.spans, goroutinesKey)}
	} else if len(downs) == 0 {
		downs = []span{spanNamed(w.spans, coresKey)}
	}
	if len(downs) == 1 {
		sec.add(mapsOf(squares, across, downs[0].name))
		return sec
	}
	rows := &choice{Name: rowsChoice, Label: "Rows"}
	sec.show(rows)
	for i, down := range downs {
		sec.add(mapsOf(squares, across, down.name).asOption(rows.offer(axisName(down.name), down.name), i == 0))
	}
	return sec
}

// winners returns the map of winners in one unit, or nil if the answer already shows that map.
func (p runPage) winners(w *workload, unit results.Unit) *section {
	if unit.Better == "" || goesBy(w.verdicts[0], unit.Name) {
		return nil
	}
	var verdicts []*verdict.Verdict
	for _, load := range w.byUnit {
		verdicts = append(verdicts, load.in(unit))
	}
	return p.winMaps("Who wins: "+unit.Title, w, verdicts)
}

func (p runPage) square(v *verdict.Verdict) square {
	s := square{Class: "void", Tip: answers.Load(v.Cell) + "\n" + sentence(v)}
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

// mapsOf returns a map for each value of the dimensions that are not its axes.
func mapsOf(squares []placedSquare, across, down string) *section {
	var figures []figure
	widest := 0
	for _, alike := range group.By(squares, func(s placedSquare) string { return s.load.key(across, down) }) {
		m := mapOf(alike, across, down)
		widest = max(widest, len(m.Columns))
		figures = append(figures, figure{Caption: alike[0].load.without(across, down).String(), Picture: m})
	}
	sec, columns := new(section), 2
	if widest > 7 || widest > 3 && len(figures) == 1 {
		columns = 1
	}
	sec.draw(columns, figures...)
	return sec
}

func mapOf(squares []placedSquare, across, down string) *winMap {
	spans := spansOf(squares, loadOfSquare)
	// A load may lack a dimension: a parameter at its default is not named.
	valuesOf := func(name string) []string {
		values := spanNamed(spans, name).values
		if slices.ContainsFunc(squares, func(s placedSquare) bool { return !s.load.has(name) }) {
			return append([]string{""}, values...)
		}
		return values
	}
	at := make(map[[2]string]square, len(squares))
	for _, s := range squares {
		x, _ := s.load.get(across)
		y, _ := s.load.get(down)
		at[[2]string{x, y}] = s.square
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

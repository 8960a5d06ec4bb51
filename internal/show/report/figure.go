package report

import (
	"fmt"
	"html/template"
	"math"

	"github.com/lockbench/lockbench/internal/show/chart"
)

// A gallery is a grid of figures.
type gallery struct {
	Columns int // on a wide screen
	Figures []figure
}

func (g gallery) HTML() template.HTML { return render("gallery", g) }

// A figure is one picture with its caption.
type figure struct {
	Caption string
	Finding string       // what the picture shows, in words
	Series  *chart.Style // set if the figure is of one contender, so that it can be hidden with it
	Picture part         // a [chart.Panel], [bars], a [winMap] or a [flame]
}

// A legend names the series of the figures below it.
type legend []*chart.Style

func (l legend) HTML() template.HTML { return render("legend", l) }

// swatches name the colours of the style sheet's classes k0, k1 and so on.
type swatches []string

func (s swatches) HTML() template.HTML { return render("swatches", s) }

// bars is a horizontal bar chart.
type bars []bar

func (b bars) HTML() template.HTML { return render("bars", b) }

type bar struct {
	Series      *chart.Style
	Label, Text string
	Segments    []segment
}

type segment struct {
	Class, Tip string
	Width      float64 // per cent
}

// percent returns part as a percentage of whole, to two decimal places.
func percent(part, whole float64) float64 {
	if !(whole > 0) {
		return 0
	}
	return math.Round(max(part, 0)/whole*1e4) / 100
}

// classOf returns the class of a table's row that is hidden when its series is.
func classOf(s *chart.Style) string {
	if s == nil {
		return ""
	}
	return fmt.Sprint("series s", s.Index)
}

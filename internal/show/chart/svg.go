package chart

import (
	"fmt"
	"html"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/lockbench/lockbench/internal/data/human"
)

// writeSVG draws the figure as one <svg> element.
func (l *layout) writeSVG(w io.Writer) error {
	canvas := svgCanvas{vgsvg.New(l.size.X, l.size.Y)}
	l.draw(draw.New(canvas))
	var document strings.Builder
	if _, err := canvas.WriteTo(&document); err != nil {
		return err
	}

	// The font is named once, with fallbacks that have the same metrics.
	_, drawing, _ := strings.Cut(document.String(), "<g ")
	_, err := fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" role="img" width="%[1]gpt" height="%[2]gpt" viewBox="0 0 %[1]g %[2]g"`+
		` font-family="Liberation Sans,Arial,Helvetica,sans-serif" stroke-linejoin="round"><title>%s</title>`+"\n<g %s",
		l.size.X, l.size.Y, html.EscapeString(human.Text(l.Title)), svgDefaults.Replace(drawing))
	return err
}

// svgDefaults drops the style that gonum repeats on every label. No label can
// match, since a label holds neither a quote nor a newline.
var svgDefaults = strings.NewReplacer(
	"\n\tstyle=\"font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;", ` style="`,
	"\n\tstyle=\"font-family:Liberation Sans;font-variant:normal;font-weight:bold;font-style:normal;", ` style="font-weight:bold;`,
)

// An svgCanvas rounds to a tenth of a point, which makes no visible difference
// and takes a third off the file.
type svgCanvas struct{ *vgsvg.Canvas }

func (c svgCanvas) Stroke(path vg.Path) { c.Canvas.Stroke(roundPath(path)) }
func (c svgCanvas) Fill(path vg.Path)   { c.Canvas.Fill(roundPath(path)) }

func (c svgCanvas) FillString(face font.Face, at vg.Point, s string) {
	c.Canvas.FillString(face, roundPoint(at), s)
}

func roundPath(path vg.Path) vg.Path {
	path = slices.Clone(path)
	for i := range path {
		path[i].Pos = roundPoint(path[i].Pos)
	}
	return path
}

func roundPoint(p vg.Point) vg.Point {
	return vg.Point{X: vg.Length(math.Round(p.X.Points()*10) / 10), Y: vg.Length(math.Round(p.Y.Points()*10) / 10)}
}

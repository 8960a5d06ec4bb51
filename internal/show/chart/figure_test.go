package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/human"
)

// labels parses an SVG, and returns its text with a line for each label.
func labels(t *testing.T, svg []byte) string {
	t.Helper()
	var text []string
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return "\n" + strings.Join(text, "\n") + "\n"
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "title", "g", "path", "text"}, token.Name.Local) {
				t.Errorf("the SVG has a <%s>", token.Name.Local)
			}
			for _, a := range token.Attr {
				if strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf") || a.Name.Local == "style" && strings.Contains(a.Value, "font-family") {
					t.Errorf("the SVG has %s=%q", a.Name.Local, a.Value)
				}
			}
		case xml.CharData:
			if s := strings.TrimSpace(string(token)); s != "" {
				text = append(text, s)
			}
		}
	}
}

func render(t *testing.T, f Figure) (string, image.Image) {
	t.Helper()
	svg, errSVG := f.SVG()
	data, errPNG := f.PNG()
	picture, errDecode := png.Decode(bytes.NewReader(data))
	if err := errors.Join(errSVG, errPNG, errDecode); err != nil {
		t.Fatal(err)
	}
	return labels(t, svg), picture
}

func pixels(picture image.Image, of color.Color) int {
	p := picture.(*image.Paletted)
	return bytes.Count(p.Pix, []byte{uint8(p.Palette.Index(of))})
}

func lineOf(name string, ys ...float64) Line {
	line := Line{Name: name}
	for i, y := range ys {
		line.Points = append(line.Points, Point{X: float64(i + 1), Y: y, Low: y / 2, High: y * 2})
	}
	return line
}

func TestAwkwardNumbersDraw(t *testing.T) {
	f := Figure{Columns: 4}
	for _, ys := range [][]float64{
		{}, {1}, {0}, {0, 0}, {0.5, 0.5}, {0, 5}, {-3, 4}, {1e-12, 1e18},
		{math.NaN(), 2, math.Inf(1)}, {math.MaxFloat64, math.SmallestNonzeroFloat64, 1},
	} {
		f.Panels = append(f.Panels, Panel{
			X: Axis{Log: true}, Y: Axis{Log: true}, Lines: []Line{lineOf("chan", ys...)},
			Marks: []Mark{{From: -5, To: 1.5, Label: "span"}, {From: 99, Label: "outside"}, {From: math.NaN()}},
		})
	}
	text, picture := render(t, f)
	if !strings.Contains(text, "\nspan\n") || strings.Contains(text, "outside") || pixels(picture, builtIn["chan"].rgb()) < 100 {
		t.Errorf("drew %q", text)
	}
	render(t, Figure{})
}

func TestNamesStayText(t *testing.T) {
	const name = "<script>&\"=1+1\x00\xff\n"
	text, _ := render(t, Figure{Title: "]]></title>", Subtitle: strings.Repeat("long", 1e4), Notes: []string{name}, Panels: []Panel{{
		Title: name, X: Axis{Label: name, Ticks: []Tick{{1, name}}}, Y: Axis{Label: name},
		Lines: []Line{lineOf(name, 1, 2)}, Marks: []Mark{{From: 1, Label: name}},
	}}})
	if strings.Count(text, `<script>&"=1+1`) < 6 || !strings.Contains(text, "…\n") {
		t.Errorf("drew %q", text)
	}
}

func TestHollowMarkersAreHollow(t *testing.T) {
	ink := func(hollow bool) int {
		_, picture := render(t, Figure{Panels: []Panel{{Lines: []Line{{Name: "chan", Points: []Point{{X: 1, Y: 1, Hollow: hollow}}}}}}})
		return pixels(picture, builtIn["chan"].rgb())
	}
	if solid, hollow := ink(false), ink(true); hollow > solid-30 {
		t.Errorf("%d pixels of ink when hollow, and %d when solid", hollow, solid)
	}
}

func TestTicksAreReadable(t *testing.T) {
	if got, want := Ticks(19, 81, true), []float64{20, 30, 50, 70}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		a := math.Pow(10, random.Float64()*13-3)
		b := a * math.Exp(math.Pow(random.Float64(), 4)*30)
		lo, hi, log := Range([]float64{a, b}, random.IntN(2) == 0)
		ticks := Ticks(lo, hi, log)
		seen := make(map[string]bool)
		for _, v := range ticks {
			seen[human.Number(v)] = true
		}
		if lo >= a || hi <= b || len(ticks) < 3 || len(ticks) > maxTicks || len(seen) < len(ticks) || ticks[0] < lo || ticks[len(ticks)-1] > hi {
			t.Fatalf("%g to %g: the axis from %g to %g has the ticks %v", a, b, lo, hi, ticks)
		}
	}
}

func TestStylesAreDistinctAndFixed(t *testing.T) {
	names := strings.Fields(`mutex-cond chan aqs-fair aqs-nonfair aqs-adaptive aqs-queue-fair aqs-queue-nonfair
		aqs-queue-adaptive monitor mine yours`)
	styles := Styles(names)
	colors, shapes := make(map[string]bool), make(map[string]bool)
	for _, s := range styles {
		colors[s.Color], shapes[s.Marker.Path()] = true, true
	}
	if len(colors) != len(names) || len(shapes) != len(names) {
		t.Errorf("%d colours and %d markers for %d names", len(colors), len(shapes), len(names))
	}
	if alone := Styles([]string{"chan"}); alone["chan"] != styles["chan"] {
		t.Errorf("chan is %v alone and %v in company", alone["chan"], styles["chan"])
	}
}

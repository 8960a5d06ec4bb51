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
	var svg, data bytes.Buffer
	errSVG, errPNG := f.layOut().writeSVG(&svg), f.layOut().writePNG(&data)
	picture, errDecode := png.Decode(&data)
	if err := errors.Join(errSVG, errPNG, errDecode); err != nil {
		t.Fatal(err)
	}
	return labels(t, svg.Bytes()), picture
}

func pixels(picture image.Image, of color.Color) int {
	p := picture.(*image.Paletted)
	return bytes.Count(p.Pix, []byte{uint8(p.Palette.Index(of))})
}

// panelOf has one line through the values, which each have an interval.
func panelOf(name string, ys ...float64) Panel {
	line, ticks := Line{Style: Styles([]string{name}, nil)[0]}, []Tick{{1, name}}
	for i, y := range ys {
		line.Points = append(line.Points, Point{X: float64(i + 1), Y: y, Low: y / 2, High: y * 2, Tip: name})
		ticks = append(ticks, Tick{float64(i + 1), "x"})
	}
	return Panel{Title: name, X: Stepped(name, ticks), Y: Measured(name, "", ys), Lines: []Line{line}}
}

func TestAwkwardNumbersDraw(t *testing.T) {
	f := Figure{Columns: 4}
	for _, ys := range [][]float64{
		{}, {1}, {0}, {0, 0}, {0.5, 0.5}, {0, 5}, {-3, 4}, {1e-12, 1e18},
		{math.NaN(), 2, math.Inf(1)}, {math.MaxFloat64, math.SmallestNonzeroFloat64, 1},
	} {
		p := panelOf("a", ys...)
		p.Marks = []Mark{{From: math.Inf(-1), To: 1.5, Label: "span"}, {From: 99}, {From: math.NaN()}}
		if html := string(p.HTML()); strings.Contains(html, "NaN") || strings.Contains(html, "Inf") || !strings.Contains(html, ">span<") {
			t.Errorf("%v drew %s", ys, html)
		}
		f.Panels = append(f.Panels, p)
	}
	text, picture := render(t, f)
	if !strings.Contains(text, "\nspan\n") || pixels(picture, f.Panels[0].Lines[0].Style.rgb()) < 100 {
		t.Errorf("drew %q", text)
	}
	render(t, Figure{})
}

func TestNamesStayText(t *testing.T) {
	const name = "<script>&\"=1+1\x00\xff\n"
	p := panelOf(name, 1, 2)
	p.Marks = []Mark{{From: 1, Label: name}}
	text, _ := render(t, Figure{Title: "]]></title>", Subtitle: strings.Repeat("long", 1e4), Notes: []string{name}, Panels: []Panel{p}})
	if strings.Count(text, `<script>&"=1+1`) < 6 || !strings.Contains(text, "…\n") {
		t.Errorf("drew %q", text)
	}
	if html := string(p.HTML()); strings.Count(html, "&lt;script&gt;") != 7 || xml.Unmarshal([]byte(html), new(struct{})) != nil {
		t.Errorf("drew %s", html)
	}
}

func TestBothRenderersLabelAPanelAlike(t *testing.T) {
	p := panelOf("a", 3, 40, 5000)
	p.Y.Label, p.Marks = "speed", []Mark{{From: 2, Label: "step"}}
	file, _ := render(t, Figure{Panels: []Panel{p}})
	for _, want := range []string{"speed, log scale", "10", "100", "1k", "step"} {
		if page := string(p.HTML()); !strings.Contains(file, "\n"+want+"\n") || !strings.Contains(page, ">"+want+"</text>") {
			t.Errorf("want %q in both %q and %s", want, file, page)
		}
	}
}

func TestHollowMarkersAreHollow(t *testing.T) {
	ink := func(hollow bool) int {
		p := panelOf("a", 1)
		p.Lines[0].Points = []Point{{X: 1, Y: 1, Hollow: hollow}}
		_, picture := render(t, Figure{Panels: []Panel{p}})
		return pixels(picture, p.Lines[0].Style.rgb())
	}
	if solid, hollow := ink(false), ink(true); hollow > solid-20 {
		t.Errorf("%d pixels of ink when hollow, and %d when solid", hollow, solid)
	}
}

func TestTicksAreReadable(t *testing.T) {
	if got, want := roundTicks(19, 81, true), []float64{20, 30, 50, 70}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		a := math.Pow(10, random.Float64()*13-3)
		b := a * math.Exp(math.Pow(random.Float64(), 4)*30)
		for _, axis := range []Axis{Measured("", "", []float64{a, b}), Close("", "", []float64{a, b})} {
			ticks, seen := axis.ticks, make(map[string]bool)
			for _, tick := range ticks {
				seen[tick.Label] = true
			}
			if axis.min >= a || axis.max <= b || len(ticks) < 3 || len(ticks) > maxTicks || len(seen) < len(ticks) ||
				ticks[0].Value < axis.min || ticks[len(ticks)-1].Value > axis.max {
				t.Fatalf("%g to %g has the axis %+v", a, b, axis)
			}
		}
	}
}

package report

import (
	"fmt"
	"html/template"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/show/programs"
)

// limitSection opens the page of a program with the same verdict as the terminal's.
func (p runPage) limitSection(found *results.Locks) *section {
	s := newSection("answer", "What limits the program", doc.Lead(programs.Headline(found)), doc.Sentence(programs.NoBottleneck(found)), doc.Alerts(found.Warnings))
	if found.Trace != nil {
		s.say(doc.Aside(programs.Goroutines(found.Trace)))
	}
	for i, b := range found.Bottlenecks {
		one := newSection("", programs.Title(found, i), programs.Evidence(found, b))
		if purpose, command := programs.NextStep(found, p.program()); i == 0 && command != "" {
			one.say(doc.Aside(purpose), doc.Command(command))
		}
		s.add(one.foldedIf(i >= locksOpen))
	}
	return s
}

// A waitGraph shows who waits for whom, in three columns: the waiters, what they wait on, and who ends the wait.
type waitGraph struct {
	Height float64
	Nodes  []graphNode
	Links  []graphLink
}

type graphNode struct {
	X, Y             float64
	Text, Tip, Class string
}

type graphLink struct {
	Path, Tip, Class string
	Width            float64
}

func (g waitGraph) HTML() template.HTML { return render("graph", g) }

// The graph's measures, which its template shares.
const nodeWidth, columnStep, rowStep, nodeLetters = 290, 395, 46, 38

func graphSection(found *results.Locks) *section {
	if found.Trace == nil || len(found.Trace.Edges) == 0 {
		return nil
	}
	var g waitGraph
	var columns [3][]string
	add := func(column int, name, class string) (x, y float64) {
		row := slices.Index(columns[column], name)
		isNew := row < 0
		if isNew {
			row, columns[column] = len(columns[column]), append(columns[column], name)
		}
		if x, y = float64(column*columnStep), float64((row+1)*rowStep); isNew {
			g.Nodes, g.Height = append(g.Nodes, graphNode{x, y, tail(name, nodeLetters), name, class}), max(g.Height, y+rowStep/2)
		}
		return x, y
	}
	for _, e := range found.Trace.Edges {
		through, class := e.Through, "wait"
		if words, isState := programs.StateWords[through]; isState {
			through, class = words, "outside"
		} else if slices.ContainsFunc(found.Bottlenecks, func(b results.Bottleneck) bool { return b.Name == through }) {
			class = "bottleneck"
		}
		link := graphLink{Class: class, Width: math.Round(1.5 + 14*math.Sqrt(e.Waiting/found.Trace.Edges[0].Waiting))}
		link.Tip = fmt.Sprintf("%s goroutines on average, from %s: %s", human.Number(e.Waiting), e.From, through)
		x, y := add(0, e.From, "")
		next := func(column int, name, class string) {
			toX, toY := add(column, name, class)
			link.Path += fmt.Sprintf("M%g %gC%g %[2]g %[3]g %g %g %[4]g", x+nodeWidth, y, (x+nodeWidth+toX)/2, toY, toX)
			x, y = toX, toY
		}
		if next(1, through, class); e.To != "" {
			next(2, e.To, "")
		}
		g.Links = append(g.Links, link)
	}
	s := newSection("graph", "Who waits for whom",
		doc.Aside("Goroutines are grouped by their function. The wider a line, the more of them wait there. Bottlenecks are red, and idle goroutines are left out."))
	s.show(g)
	return s
}

// tail shortens a name from the front, where it says least.
func tail(name string, letters int) string {
	if runes := []rune(name); len(runes) > letters {
		return "…" + string(runes[len(runes)-letters+1:])
	}
	return name
}

// A criticalPath is a timeline, with a lane for each goroutine.
type criticalPath struct {
	Length string
	Lanes  []pathLane
}

type pathLane struct {
	Label string
	Spans []pathSpan
}

type pathSpan struct {
	segment
	Left float64 // per cent
	Text string
}

func (c criticalPath) HTML() template.HTML { return render("path", c) }

// pathStates are in the order of the style sheet's colours.
var pathStates = []string{"running", "runnable", "timer", "network", "syscall", "waiting"}

func pathSection(found *results.Locks) *section {
	if found.Trace == nil || len(found.Trace.Path) == 0 {
		return nil
	}
	steps := found.Trace.Path
	length := float64(steps[len(steps)-1].ToNs)
	picture := criticalPath{Length: human.Duration(length)}
	for _, own := range group.By(steps, func(s results.Step) int64 { return s.Goroutine }) {
		lane := pathLane{Label: fmt.Sprintf("%s, %d", tail(own[0].Group, nodeLetters), own[0].Goroutine)}
		for _, s := range own {
			ns := float64(s.ToNs - s.FromNs)
			tip := human.Join(": ", s.At, programs.StateWords[s.State]+", "+human.Duration(ns))
			lane.Spans = append(lane.Spans, pathSpan{segment{fmt.Sprint("k", slices.Index(pathStates, s.State)), tip, percent(ns, length)}, percent(float64(s.FromNs), length), s.At})
		}
		picture.Lanes = append(picture.Lanes, lane)
	}
	var names swatches
	for _, state := range pathStates {
		names = append(names, programs.StateWords[state])
	}
	s := newSection("path", "A stretch of the critical path",
		doc.Aside("Each row is a goroutine. The coloured bars are the path: each had to end before the next could begin. A grey bar is a wait that the path ended."))
	s.show(names, picture)
	return s
}

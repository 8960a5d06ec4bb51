package report

import (
	"cmp"
	"fmt"
	"html/template"

	"github.com/lockbench/lockbench/internal/judge/breakdown"
)

// A flame is a flame graph, root at the top.
type flame struct {
	Rows   int
	Frames []frame
}

func (f *flame) HTML() template.HTML { return render("flame", f) }

type frame struct {
	Name, Tip   string
	Left, Width float64 // per cent of the root
	Depth       int
	Class       string
}

// narrowestFrame is the share of the root, per cent, under which a frame is left out.
// Anything less is a sample or two of a CPU profile.
const narrowestFrame = 1

// flameOf lays out a call tree. describe gives each frame's CSS class and its cost in words.
func flameOf(root *breakdown.Frame, describe func(*breakdown.Frame) (class, amount string)) *flame {
	var f flame
	var lay func(at *breakdown.Frame, left float64, depth int)
	lay = func(at *breakdown.Frame, left float64, depth int) {
		width := percent(at.PerOp, root.PerOp)
		if width < narrowestFrame {
			return
		}
		name := cmp.Or(at.Name, "all")
		class, amount := describe(at)
		f.Rows = max(f.Rows, depth+1)
		f.Frames = append(f.Frames, frame{
			Name: name, Tip: fmt.Sprintf("%s\n%s an operation, %.1f%%", name, amount, width),
			Left: percent(left, root.PerOp), Width: width, Depth: depth, Class: class,
		})
		for _, child := range at.Children {
			lay(child, left, depth+1)
			left += child.PerOp
		}
	}
	lay(root, 0, 0)
	return &f
}

package report

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
	"github.com/lockbench/lockbench/internal/show/checks"
)

// causeSection shows where a regression lies, with a differential flame graph.
func causeSection(c results.Cause) *section {
	sec := newSection("", "Profile of "+c.Name+", in "+c.Unit, checks.Causes([]results.Cause{c})...)
	root := new(breakdown.Frame)
	for _, s := range c.Stacks {
		root.PerOp, root.Before = root.PerOp+s.New, root.Before+s.Old
		frame := root
		for _, function := range slices.Backward(s.Frames) {
			frame = frame.Child(checks.FunctionName(function), nil)
			frame.PerOp, frame.Before = frame.PerOp+s.New, frame.Before+s.Old
		}
	}
	if root.PerOp <= root.Before || c.Finding == results.Waiting {
		return sec
	}
	sec.draw(1, figure{
		Caption: "Width is the new side's cost, and callers are above. Red grew, the deeper the more; green shrank; grey is as it was.",
		Picture: flameOf(root, func(at *breakdown.Frame) (class, amount string) {
			switch share := (at.PerOp - at.Before) / (root.PerOp - root.Before); {
			case share > 0.5:
				class = "grew most"
			case share > 0.1:
				class = "grew"
			case share < -0.1:
				class = "shrank"
			default:
				class = "level"
			}
			return class, human.Value(at.Before, c.Unit) + " to " + human.Value(at.PerOp, c.Unit)
		}),
	})
	return sec
}

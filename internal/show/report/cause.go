package report

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
	"github.com/lockbench/lockbench/internal/show/checks"
)

// causeBlock shows where a regression lies, with a differential flame graph.
func causeBlock(c results.Cause) *block {
	b := &block{Title: "Where " + c.Name + " grew, in " + c.Unit, Sublead: "By the profiles of both sides, " + checks.FindingText(c) + "."}
	for _, g := range c.Functions {
		b.Items = append(b.Items, human.Printable(checks.Growth(c, g).String()))
	}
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
		return b
	}
	b.add(&block{Columns: 1, Figures: []figure{{
		Caption: "Width is the new side's cost, and callers are above. Red grew, the deeper the more; green shrank; grey is as it was.",
		Flame: flameOf(root, func(at *breakdown.Frame) (class, amount string) {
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
	}}})
	return b
}

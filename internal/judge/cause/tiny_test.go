package cause

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
)

// allocations returns the profile of a benchmark that counted perOp allocations.
// It saw these for each operation. Those whose stack begins with "rt.block" are of BlockSize bytes.
func allocations(perOp float64, seen map[string]float64) Profile {
	const ops = 10000
	p := profile(perOp, 0, seen)
	p.Allocations = &Allocations{Ops: ops, Unseen: perOp}
	for i, s := range p.Stacks {
		p.Allocations.Unseen -= s.Count
		p.Stacks[i] = Stack{Frames: s.Frames, Count: ops * s.Count, Weight: ops * s.Count, Blocks: s.Frames[0].Function == "rt.block"}
	}
	return p
}

func TestOnlyTheFunctionThatAllocatesMoreIsNamed(t *testing.T) {
	type seen = map[string]float64
	for name, test := range map[string]struct {
		before, after Profile
		want          string
	}{
		"one call in four opens a block": {
			allocations(3, seen{"Dup": 2, "Release": 1}),
			allocations(4, seen{"Dup Log*": 2, "Release": 1, "rt.block Log*": 0.25}), "functions Log+1.00",
		},
		"a bystander opens more blocks too": {
			allocations(1, seen{"rt.block Box": 0.25}),
			allocations(2, seen{"rt.block Box": 0.5, "rt.block Log*": 0.25}), "functions Log+1.00",
		},
		"a bystander opens every block": {
			allocations(1, seen{"rt.block Box": 0.5}),
			allocations(2, seen{"rt.block Box": 1, "rt.block rt.stray": 0.0001}), "tiny",
		},
		"objects of a block's size, and no packing": {
			allocations(1, seen{"rt.block Box Log": 1}),
			allocations(2, seen{"rt.block Box Log*": 2}), "functions Box+1.00",
		},
		"untimed allocations": {
			allocations(1, seen{"Setup": 9, "Dup": 1}),
			allocations(2, seen{"Setup": 9, "Dup": 1, "Log*": 1}), "functions Log+1.00",
		},
	} {
		c := Of(test.before, test.after)
		words := []string{string(c.Finding)}
		for _, g := range c.Functions {
			words = append(words, fmt.Sprintf("%s%+.2f", g.Function, g.New-g.Old))
		}
		if got := strings.Join(words, " "); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestNoFunctionHasABlankName(t *testing.T) {
	frame := func(name string) Frame { return Frame{Place: results.Place{Function: name}} }
	for want, frames := range map[string][]Frame{"gc.worker": {frame("gc.worker"), frame("")}, "code without symbols": {frame("")}} {
		after := profile(200, 1, map[string]float64{"Parse": 500})
		after.Stacks = append(after.Stacks, Stack{Frames: frames, Count: 500, Weight: 500})
		if c := Of(profile(100, 1, map[string]float64{"Parse": 500}), after); len(c.Functions) != 1 || c.Functions[0].Function != want {
			t.Errorf("got %+v, want %s alone", c.Functions, want)
		}
	}
}

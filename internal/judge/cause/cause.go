// Package cause finds the functions in which a regression lies.
//
// It takes a CPU or allocation profile of each side of a check. It returns the
// functions whose cost grew most, or a finding that says why it can name none.
package cause

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/results"
)

// A Profile is one side's samples.
type Profile struct {
	Stacks []Stack
	PerOp  float64 // what the check measured, in the cause's unit
	Busy   float64 // CPU time over wall time, or 0 if the stacks are not of time
	Timed  float64 // the share of the wall time in which the benchmark's timer ran

	Allocations *Allocations // nil if the stacks are of time
}

// A Stack is one or more samples with the same frames.
type Stack struct {
	Frames []Frame // innermost first
	Count  float64 // of samples
	Weight float64
	Blocks bool // its samples are allocations of [BlockSize] bytes
}

// A Frame is one call in a stack.
type Frame struct {
	results.Place
	Own bool // in the user's repository
}

const (
	mostFunctions = 5
	mostStacks    = 100
	// leastShare is the part of the growth that a function needs to be named.
	leastShare = 0.1
)

// Of explains the growth from one profile to another.
//
// Profiles of time give only each function's share. The totals are the check's own,
// since two profiles are too far apart in time for theirs to be compared. Profiles
// of allocations keep their own amounts: they lack some allocations and hold
// untimed ones, and scaling would spread the difference over every function.
func Of(before, after Profile) results.Cause {
	growth := after.PerOp - before.PerOp
	before, after = before.withNames().withOwnAmounts(), after.withNames().withOwnAmounts()
	c := results.Cause{Finding: results.SpreadThin, Functions: []results.Growth{}, Stacks: stacks(before, after)}
	// Less than half of the growth was CPU time, and not because the host was busier.
	if idler := before.Busy / after.Busy; before.Busy+after.Busy > 0 && (after.Busy < 0.1 || idler > max(1.15, math.Sqrt(after.PerOp/before.PerOp))) {
		c.Finding = results.Waiting
		return c
	}
	before, after = before.withUntimed(), after.withUntimed()
	olds, news := before.charges(), after.charges()
	if after.Allocations != nil && placeTiny(olds, news, *before.Allocations, *after.Allocations) > growth/2 {
		c.Finding = results.TinyAllocations
	}
	var explained float64
	for name, now := range news {
		then := olds[name]
		if grew := now.cost - then.cost; grew > max(leastShare*growth, 2*math.Hypot(after.doubt(now), before.doubt(then))) {
			c.Functions, explained = append(c.Functions, now.growth(then.cost)), explained+grew
		}
	}
	slices.SortFunc(c.Functions, func(a, b results.Growth) int {
		return cmp.Or(cmp.Compare(b.New-b.Old, a.New-a.Old), strings.Compare(a.Function, b.Function))
	})
	if c.Functions = c.Functions[:min(len(c.Functions), mostFunctions)]; explained > growth/2 {
		c.Finding = results.InFunctions
	}
	return c
}

// unnamed stands for a stack in which the profile names no function.
const unnamed = "code without symbols"

// withNames leaves out the frames whose address the runtime could not name, such as those of C code.
func (p Profile) withNames() Profile {
	p.Stacks = slices.Clone(p.Stacks)
	for i, s := range p.Stacks {
		frames := slices.DeleteFunc(slices.Clone(s.Frames), func(f Frame) bool { return f.Function == "" })
		if len(frames) == 0 {
			frames = []Frame{{Place: results.Place{Function: unnamed}}}
		}
		p.Stacks[i].Frames = frames
	}
	return p
}

// withOwnAmounts sets the PerOp of a profile of allocations to what its stacks hold.
func (p Profile) withOwnAmounts() Profile {
	if p.Allocations != nil {
		weight, _ := p.totals()
		p.PerOp = weight / p.Allocations.Ops
	}
	return p
}

// withUntimed adds to PerOp what the profile holds of work that the benchmark does with its timer stopped.
func (p Profile) withUntimed() Profile {
	if p.Busy > 0 && p.Timed > 0 {
		p.PerOp *= max(1, min(p.Busy, 1)/p.Timed)
	}
	return p
}

// A charge is what one function costs.
type charge struct {
	cost           float64 // for an operation
	blocks         float64 // the part of the cost that is in allocations of [BlockSize] bytes
	lines, callers map[results.Place]float64
}

// charges attributes each stack to its innermost frame in the repository, since that is the code that
// the user can change. A stack with no such frame, such as the collector's, goes to its outermost frame.
func (p Profile) charges() map[string]charge {
	weight, _ := p.totals()
	charges := make(map[string]charge)
	for _, s := range p.Stacks {
		i := slices.IndexFunc(s.Frames, func(f Frame) bool { return f.Own })
		if i < 0 {
			i = len(s.Frames) - 1
		}
		c, met := charges[s.Frames[i].Function]
		if !met {
			c.lines, c.callers = make(map[results.Place]float64), make(map[results.Place]float64)
		}
		cost := p.PerOp * s.Weight / weight
		c.cost += cost
		if s.Blocks {
			c.blocks += cost
		}
		c.lines[s.Frames[i].Place] += s.Weight
		if above := slices.IndexFunc(s.Frames[i:], func(f Frame) bool { return f.Touched }); above > 0 {
			c.callers[s.Frames[i+above].Place] += s.Weight
		}
		charges[s.Frames[i].Function] = c
	}
	return charges
}

// doubt returns the standard error of a charge. A function that few samples missed may still cost something.
func (p Profile) doubt(c charge) float64 {
	if p.PerOp == 0 {
		return 0
	}
	_, count := p.totals()
	share := (min(c.cost/p.PerOp, 1)*count + 1) / (count + 2)
	return p.PerOp * math.Sqrt(share*(1-share)/(count+1))
}

func (p Profile) totals() (weight, count float64) {
	for _, s := range p.Stacks {
		weight, count = weight+s.Weight, count+s.Count
	}
	return weight, count
}

func (c charge) growth(old float64) results.Growth {
	g := results.Growth{Place: heaviest(c.lines), Old: old, New: c.cost}
	if len(c.callers) > 0 {
		g.Caller = new(heaviest(c.callers))
	}
	return g
}

func heaviest(weights map[results.Place]float64) results.Place {
	return slices.MaxFunc(slices.Collect(maps.Keys(weights)), func(a, b results.Place) int {
		return cmp.Or(cmp.Compare(weights[a], weights[b]), b.Line-a.Line, strings.Compare(b.Function, a.Function))
	})
}

// stacks returns the most expensive stacks of either side, merged by their functions.
func stacks(before, after Profile) []results.StackCosts {
	all := []results.StackCosts{}
	index := make(map[string]int)
	for side, p := range []Profile{before, after} {
		weight, _ := p.totals()
		for _, s := range p.Stacks {
			var names []string
			for _, f := range s.Frames {
				names = append(names, f.Function)
			}
			key := strings.Join(names, " ")
			if _, met := index[key]; !met {
				index[key], all = len(all), append(all, results.StackCosts{Frames: names})
			}
			costs := &all[index[key]]
			*[]*float64{&costs.Old, &costs.New}[side] += p.PerOp * s.Weight / weight
		}
	}
	slices.SortStableFunc(all, func(a, b results.StackCosts) int { return cmp.Compare(max(b.Old, b.New), max(a.Old, a.New)) })
	return all[:min(len(all), mostStacks)]
}

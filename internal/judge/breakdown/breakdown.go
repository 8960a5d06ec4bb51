package breakdown

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/data/profile"
)

// Times holds an operation's nanoseconds by [Category].
// With many goroutines, Parked and Runnable dwarf the rest.
type Times [Runnable + 1]float64

// CPU sums the categories that use a processor.
func (t Times) CPU() float64 {
	var sum float64
	for _, ns := range t[:Parked] {
		sum += ns
	}
	return sum
}

// An Entry is a function and its nanoseconds in one operation.
type Entry struct {
	Name  string
	PerOp float64
}

func (c *Cell) analyze() error {
	cpu, errCPU := c.Stacks(profile.CPU)
	block, errBlock := c.Stacks(profile.Block)
	holders, errHolders := c.Stacks(profile.Holders)
	var sorted [Parked][]profile.Stack
	for _, s := range cpu {
		category := c.own.classify(s.Frames)
		sorted[category] = append(sorted[category], s)
	}
	for category, stacks := range sorted {
		c.Breakdown[category], c.hotIn[category] = total(stacks), entries(stacks, c.own.culprit)
	}
	c.Breakdown[Parked] = total(block)
	if c.Scheduling != nil {
		c.Breakdown[Runnable] = c.Scheduling.Runnable
	}
	c.Hot, c.Waits, c.Holds = entries(cpu, c.own.culprit), entries(block, c.own.waitSite), entries(c.longHolds(holders), c.own.culprit)
	return cmp.Or(errCPU, errBlock, errHolders)
}

// slowOperation is well above the time that it takes to stop a goroutine.
const slowOperation = 20 * time.Microsecond

// longHolds keeps only the part of a holders profile that can be trusted.
//
// A snapshot stops a running goroutine at its next call. In a quick operation that
// call is the unlock, whatever ran before it, so there only sleeping holders count.
// A snapshot also cannot tell a parked goroutine from one that is woken but not yet
// running. So it gives only the shares, and the block profile gives the total.
func (c *Cell) longHolds(holders []profile.Stack) []profile.Stack {
	sum := total(holders)
	var kept []profile.Stack
	for _, s := range holders {
		if sum > 0 && (c.NsPerOp >= float64(slowOperation) || slices.ContainsFunc(s.Frames, offCPU)) {
			kept = append(kept, profile.Stack{Frames: s.Frames, PerOp: s.PerOp / sum * c.Breakdown[Parked]})
		}
	}
	return kept
}

func total(stacks []profile.Stack) (perOp float64) {
	for _, s := range stacks {
		perOp += s.PerOp
	}
	return perOp
}

func offCPU(function string) bool {
	return function == "runtime.gopark" || packageOf(function) == "syscall"
}

// entries sums the stacks by name, largest first.
func entries(stacks []profile.Stack, name func([]string) string) []Entry {
	sums := make(map[string]float64)
	for _, s := range stacks {
		sums[name(s.Frames)] += s.PerOp
	}
	return sortedEntries(sums)
}

// Excess lists the functions that take longer in more than in less, and by how much.
func Excess(more, less []Entry) []Entry {
	sums := make(map[string]float64)
	for _, e := range more {
		sums[e.Name] += e.PerOp
	}
	for _, e := range less {
		sums[e.Name] -= e.PerOp
	}
	return sortedEntries(sums)
}

func sortedEntries(sums map[string]float64) []Entry {
	var list []Entry
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		if sums[name] > 0 {
			list = append(list, Entry{name, sums[name]})
		}
	}
	slices.SortStableFunc(list, func(a, b Entry) int { return cmp.Compare(b.PerOp, a.PerOp) })
	return list
}

// A Frame is one box of a flame graph.
type Frame struct {
	Name     string
	PerOp    float64 // nanoseconds, or bytes for Allocs, with the children's
	Before   float64 // the same on the old side, in a flame graph of a change
	Category Category
	Children []*Frame // by name
}

// minFrame is the share of the root below which a frame is too thin to see.
const minFrame = 0.002

// Flame returns the root of a profile's flame graph.
func (c *Cell) Flame(k profile.Kind) (*Frame, error) {
	stacks, err := c.Stacks(k)
	if err != nil {
		return nil, err
	}
	root := &Frame{Name: "all", PerOp: total(stacks)}
	for _, s := range stacks {
		frame := root
		for i, function := range slices.Backward(s.Frames) {
			frame = frame.Child(short(function), func() Category { return c.own.classify(s.Frames[i:]) })
			frame.PerOp += s.PerOp
		}
	}
	root.prune(root.PerOp * minFrame)
	return root, nil
}

// Child returns the child of a name. If it is new, and category is set, that says of which kind it is.
func (f *Frame) Child(name string, category func() Category) *Frame {
	at, found := slices.BinarySearchFunc(f.Children, name, func(f *Frame, name string) int { return cmp.Compare(f.Name, name) })
	if !found {
		f.Children = slices.Insert(f.Children, at, &Frame{Name: name})
		if category != nil {
			f.Children[at].Category = category()
		}
	}
	return f.Children[at]
}

func (f *Frame) prune(least float64) {
	f.Children = slices.DeleteFunc(f.Children, func(child *Frame) bool { return child.PerOp <= least })
	for _, child := range f.Children {
		child.prune(least)
	}
}

package profile

import (
	"errors"
	"fmt"
	"iter"
	"os"
	"runtime"

	pprof "github.com/google/pprof/profile"
)

// A Stack is one entry of a profile.
type Stack struct {
	Frames []string // function names, innermost first
	PerOp  float64  // nanoseconds, or bytes for Allocs
}

// Stacks reads the folder's profile of one kind.
func (f Folder) Stacks(k Kind) ([]Stack, error) {
	p, err := Read(k.File(f.Dir))
	if err != nil {
		return nil, err
	}
	stacks := make([]Stack, len(p.Sample))
	for i, s := range p.Sample {
		stacks[i] = Stack{Frames(s), float64(s.Value[len(s.Value)-1]) / storedOps}
	}
	return stacks, nil
}

// Read reads a file in pprof's format.
func Read(path string) (*pprof.Profile, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	p, err := pprof.ParseData(data)
	if err == nil && len(p.SampleType) == 0 {
		err = errors.New("not a profile")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return p, nil
}

// Frames returns the names of a sample's functions, innermost first.
func Frames(s *pprof.Sample) []string {
	var names []string
	for _, location := range s.Location {
		for _, line := range location.Line {
			if line.Function != nil {
				names = append(names, line.Function.Name)
			}
		}
	}
	return names
}

// Delays returns a profile of the nanoseconds spent in each stack, innermost frame first.
func Delays(stacks iter.Seq2[[]runtime.Frame, int64]) *pprof.Profile {
	delay := &pprof.ValueType{Type: "delay", Unit: "nanoseconds"}
	p := &pprof.Profile{SampleType: []*pprof.ValueType{delay}, PeriodType: delay}
	for frames, ns := range stacks {
		sample := &pprof.Sample{Value: []int64{ns}}
		for _, f := range frames { // Write merges the duplicates.
			id := uint64(len(p.Location) + 1)
			function := &pprof.Function{ID: id, Name: f.Function, SystemName: f.Function, Filename: f.File}
			location := &pprof.Location{ID: id, Line: []pprof.Line{{Function: function, Line: int64(f.Line)}}}
			p.Function, p.Location = append(p.Function, function), append(p.Location, location)
			sample.Location = append(sample.Location, location)
		}
		p.Sample = append(p.Sample, sample)
	}
	return p
}

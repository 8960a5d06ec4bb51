// Package profile says where an operation's time goes.
//
//  1. In a child, [Record] takes one kind of profile over a sample's window, and
//     scales it to a fixed number of operations. Each kind has its own child,
//     since each would distort the others.
//  2. Once a cell has every kind, [Finish] marks its folder as complete.
//  3. [Load] reads those folders and sorts their stacks into categories.
//
// Package profiler starts the children.
package profile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	pprof "github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// A Kind is one file of a cell's folder.
type Kind string

// The kinds. All but Trace are in pprof's format.
const (
	CPU    Kind = "cpu"
	Block  Kind = "block"
	Mutex  Kind = "mutex"
	Allocs Kind = "allocs"
	// Holders charges waiting to the goroutines that were not waiting. Unlike
	// Mutex, whose window it shares, it sees every kind of synchronizer.
	Holders Kind = "holders"
	Trace   Kind = "trace"
)

// Kinds lists the profiles that every cell has.
var Kinds = []Kind{CPU, Block, Mutex, Allocs, Holders}

// File returns the kind's path in a cell's folder.
func (k Kind) File(dir string) string {
	if k == Trace {
		return filepath.Join(dir, "trace.out")
	}
	return filepath.Join(dir, string(k)+".pprof")
}

// storedOps is the number of operations that a stored profile stands for. pprof
// counts in whole nanoseconds, which for one operation would round most stacks
// to nothing. At a million, a millisecond reads as a nanosecond an operation.
const storedOps = 1e6

const (
	cellFile = "cell.json"
	format   = 1
)

// A Cell is one cell's profiles, and what they show.
type Cell struct {
	bench.Cell
	Dir string
	// Ops, NsPerOp and Hollow are of the window of the CPU profile.
	Ops       int64
	NsPerOp   float64
	Hollow    bool
	Breakdown Breakdown
	// The top functions by CPU time, by time parked, and by the time that
	// others spent parked during their long holds.
	Hot, Waits, Holds []Entry
}

// stored is the content of cell.json.
type stored struct {
	Format  int        `json:"format"`
	Cell    bench.Cell `json:"cell"`
	Ops     int64      `json:"ops"`
	NsPerOp float64    `json:"ns_per_op"`
	Hollow  bool       `json:"hollow,omitempty"`
}

// Dir returns the folder of a cell's profiles, which spells the cell's name.
func Dir(runDir string, c bench.Cell) string {
	parts := []string{runDir, results.ProfilesDir}
	for part := range strings.SplitSeq(c.String(), "/") {
		if strings.Trim(part, ".") == "" {
			part = "_" + part
		}
		parts = append(parts, strings.ReplaceAll(url.QueryEscape(part), "%3D", "="))
	}
	return filepath.Join(parts...)
}

// Finish marks a cell's folder as complete, given the sample of its CPU profile.
func Finish(dir string, c bench.Cell, s bench.Sample) error {
	ns, _ := s.Value(bench.UnitTime)
	hollow := slices.Contains(s.Flags, bench.Uncontended) || slices.Contains(s.Flags, bench.FewRan)
	return files.Write(filepath.Join(dir, cellFile), func(w io.Writer) error {
		return json.NewEncoder(w).Encode(stored{format, c, s.Ops, ns, hollow})
	})
}

// Finished reports whether [Finish] has marked the folder.
func Finished(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, cellFile))
	return err == nil
}

// Load reads every finished cell of a run, with a comparison's contenders
// together and [results.Base] first. A run may have none.
func Load(runDir string) ([]*Cell, error) {
	if runDir == "" {
		return nil, nil
	}
	root := filepath.Join(runDir, results.ProfilesDir)
	var cells []*Cell
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if path == root && errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err != nil || entry.Name() != cellFile {
			return err
		}
		c, err := loadCell(path)
		cells = append(cells, c)
		return err
	})
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(cells, compareCells)
	return cells, nil
}

func compareCells(a, b *Cell) int {
	rest := func(c *Cell) string { return bench.Cell{Workload: c.Workload, Params: c.Params}.String() }
	base := func(c *Cell) int { return slices.Index([]string{results.Base}, c.Impl) }
	return cmp.Or(
		cmp.Compare(rest(a), rest(b)), cmp.Compare(a.Rate, b.Rate),
		cmp.Compare(a.Goroutines, b.Goroutines), cmp.Compare(a.Cores, b.Cores),
		cmp.Compare(base(b), base(a)),
	)
}

func loadCell(path string) (*Cell, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var s stored
	if err := json.Unmarshal(data, &s); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if s.Format > format {
		return nil, fmt.Errorf("%s: format %d is newer than this benchrun, which reads %d", path, s.Format, format)
	}
	c := &Cell{Cell: s.Cell, Dir: filepath.Dir(path), Ops: s.Ops, NsPerOp: s.NsPerOp, Hollow: s.Hollow}
	return c, c.analyze()
}

// A stack is one entry of a profile.
type stack struct {
	frames []string // function names, innermost first
	perOp  float64
}

// stacks reads a profile's main measure: nanoseconds, or bytes for Allocs.
func (c *Cell) stacks(k Kind) ([]stack, error) {
	data, err := os.ReadFile(k.File(c.Dir))
	if err != nil {
		return nil, err
	}
	p, err := pprof.ParseData(data)
	if err == nil && len(p.SampleType) == 0 {
		err = errors.New("not a profile")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", k.File(c.Dir), err)
	}
	stacks := make([]stack, len(p.Sample))
	for i, s := range p.Sample {
		stacks[i] = stack{frames(s), float64(s.Value[len(s.Value)-1]) / storedOps}
	}
	return stacks, nil
}

func frames(s *pprof.Sample) []string {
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

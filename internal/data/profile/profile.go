// Package profile is the stored form of a run's profiles: a folder for each
// cell, which holds a file of each kind, scaled to a fixed number of operations.
//
// Package recorder takes them, and package breakdown says what they show.
package profile

import (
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

	"math"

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
	// Holders attributes waiting time to the stacks of the goroutines that were running meanwhile.
	// It is taken in the same window as Mutex, but covers every kind of synchronizer.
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

// HandOff is the whole stack, in Holders, while every goroutine is parked or waking.
const HandOff = "(hand-off: no goroutine was running)"

// storedOps is the number of operations that a stored profile stands for. pprof
// counts in whole nanoseconds, which for one operation would round most stacks
// to nothing. At a million, a millisecond reads as a nanosecond an operation.
const storedOps = 1e6

const (
	cellFile = "cell.json"
	format   = 1
)

// A Folder is one cell's profiles. Its cell.json holds all but Dir.
type Folder struct {
	Format     int `json:"format"`
	bench.Cell `json:"cell"`
	Dir        string `json:"-"`
	// The other fields describe the window in which the CPU profile was taken.
	Ops     int64   `json:"ops"`
	NsPerOp float64 `json:"ns_per_op"`
	Hollow  bool    `json:"hollow,omitempty"`
	// Scheduling is nil in a folder from a release that did not record it.
	Scheduling *Scheduling `json:"scheduling,omitempty"`
}

// Scheduling is what the Go scheduler did for one operation.
type Scheduling struct {
	Switches float64 `json:"switches_per_op"`    // times that a goroutine was given a core
	Runnable float64 `json:"runnable_ns_per_op"` // time spent waiting for one, summed over the goroutines
}

// The units in which a profiled sample carries its [Scheduling].
const (
	UnitSwitches = "switches/op"
	UnitRunnable = "runnable-ns/op"
)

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

// Write stores the profile of a sample's window, scaled to a million operations.
func Write(dir string, kind Kind, p *pprof.Profile, s bench.Sample) error {
	factor := storedOps / float64(max(s.Ops, 1))
	for _, sample := range p.Sample {
		for i, v := range sample.Value {
			sample.Value[i] = int64(math.Round(float64(v) * factor))
		}
	}
	ns, _ := s.Value(bench.UnitTime)
	p.DurationNanos = int64(ns * storedOps)
	p.Comments = append(p.Comments, fmt.Sprintf("Scaled from %d operations to a million: read ms as ns/op, and MB as about B/op.", s.Ops))
	return files.Write(kind.File(dir), func(w io.Writer) error { return p.Compact().Write(w) })
}

// AllocRate is the bytes that one sample of an allocation profile stands for.
const AllocRate = 8 << 10

// Finish marks a cell's folder as complete, given the sample of its CPU profile.
func Finish(dir string, c bench.Cell, s bench.Sample) error {
	ns, _ := s.Value(bench.UnitTime)
	hollow := slices.Contains(s.Flags, bench.Uncontended) || slices.Contains(s.Flags, bench.FewRan)
	f := Folder{Format: format, Cell: c, Ops: s.Ops, NsPerOp: ns, Hollow: hollow}
	if switches, ok := s.Value(UnitSwitches); ok {
		runnable, _ := s.Value(UnitRunnable)
		f.Scheduling = &Scheduling{switches, runnable}
	}
	return files.Write(filepath.Join(dir, cellFile), func(w io.Writer) error { return json.NewEncoder(w).Encode(f) })
}

// Finished reports whether [Finish] has marked the folder.
func Finished(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, cellFile))
	return err == nil
}

// Load lists the finished folders of a run, which may have none.
func Load(runDir string) ([]Folder, error) {
	if runDir == "" {
		return nil, nil
	}
	root := filepath.Join(runDir, results.ProfilesDir)
	var folders []Folder
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if path == root && errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err != nil || entry.Name() != cellFile {
			return err
		}
		f, err := loadFolder(path)
		folders = append(folders, f)
		return err
	})
	return folders, err
}

func loadFolder(path string) (Folder, error) {
	f := Folder{Dir: filepath.Dir(path)}
	data, err := os.ReadFile(path)
	if err != nil {
		return f, err
	}
	if err := json.Unmarshal(data, &f); err != nil {
		return f, fmt.Errorf("%s: %w", path, err)
	}
	if f.Format > format {
		return f, fmt.Errorf("%s: format %d is newer than this benchrun, which reads %d", path, f.Format, format)
	}
	return f, nil
}

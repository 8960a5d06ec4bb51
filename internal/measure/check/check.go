// Package check measures whether new code is slower than old code. It takes a repository and the options
// of a check, builds the old and the new side, races them, and gives a run for package gate to judge.
//
// The sides are Go benchmarks at two commits ([Benchmarks]), a catalogue at two commits ([Catalogue]), or
// two contenders of one catalogue ([Contenders]). A [Range] repeats the first kind of check over many
// commits.
//
// The two checkouts take turns at one path, so that they build to the same bytes. The side whose checkout
// is at that path is said to be in use.
package check

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/checkout"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/sys/files"
	"github.com/lockbench/lockbench/internal/sys/host"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// Options are those of every measured check.
type Options struct {
	Policy   gate.Policy
	Budget   time.Duration
	PerCell  time.Duration // raises the budget to this much for each cell
	MinPairs int           // no benchmark stops with fewer, while the budget lasts
	Layouts  int           // builds that each side takes turns among, at first
	Seed     uint64

	Dir              string // the user's folder, as an absolute path
	Base             string // a git revision
	Head             string // a commit to measure in place of the working tree
	Setup            string // a shell command, run in each tree before it is built
	Tags, LDFlags    string
	MeasureIdentical bool
	Explain          bool // profile the regressions between two commits

	Header results.Header
	Out    string    // the run's folder; with none, it stays in memory
	Log    io.Writer // for progress

	parts int // see [results.Check.Parts]
}

// The indexes of the two sides, as in [results.Sides].
const (
	oldSide = iota
	newSide
)

// A checker holds the state of one check. All that it makes goes into its scratch folder.
type checker struct {
	Options
	check   *results.Check
	host    host.Info
	meter   *progress.Meter
	scratch string
	trees   *checkout.Pair // nil if both sides are built in Dir
	changed []string       // files, from the repository's root

	tools  [2]*gocmd.Tool // each side's go command, once it has been needed
	linker gotest.Layouts // set by the first build
	spent  time.Duration  // of the budget

	// unsurveyed holds the benchmarks that the budget did not let run even once.
	unsurveyed []results.Contest
}

// run calls prepare to build the sides, and then measures its loads.
func run(ctx context.Context, opts Options, prepare func(*checker) ([]*load, error)) (*results.Run, error) {
	scratch, err := files.NewScratch()
	if err != nil {
		return nil, err
	}
	defer files.RemoveScratch(scratch, opts.Log)
	s := &checker{Options: opts, host: host.Detect(), meter: progress.New(opts.Log), scratch: scratch}
	s.check = &results.Check{Better: make(map[string]series.Direction)}
	if err := errors.Join(os.MkdirAll(s.tmp(oldSide), 0o777), os.MkdirAll(s.tmp(newSide), 0o777)); err != nil {
		return nil, err
	}

	var run *results.Run
	loads, err := prepare(s)
	if err == nil && ctx.Err() == nil {
		run, err = s.measure(ctx, loads)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return run, err
}

// checkOut copies both trees and sets each up.
func (s *checker) checkOut(ctx context.Context) (err error) {
	if s.trees, err = checkout.New(ctx, s.Dir, s.Base, s.Head, s.scratch); err != nil {
		return err
	}
	s.check.Old = results.Side{Label: s.Base, Commit: s.trees.Base}
	s.check.New = results.Side{Label: results.WorkingTree, Commit: s.trees.Head, Dirty: s.trees.Dirty}
	if s.Head != "" {
		s.check.Old, s.check.New = results.AtCommit(s.trees.Base), results.AtCommit(s.Head)
	}
	if s.trees.Astray {
		s.check.Notef("warning: %s is not an ancestor of HEAD, so what it has gained since they parted counts against this change; --base %[1]s... compares with where they parted", s.Base)
	}
	if s.Header.Commit = s.trees.Head; s.trees.Dirty {
		s.Header.Commit += "-dirty"
	}
	return s.eachSide(func(side int) error {
		if err := os.MkdirAll(s.dir(), 0o777); err != nil {
			return err
		}
		if s.Setup == "" {
			return s.trees.CheckLinks()
		}
		s.meter.Printf("setting up %s", s.label(side))
		cmd := exec.Command("sh", "-c", s.Setup)
		if _, err := exec.LookPath("sh"); err != nil && runtime.GOOS == "windows" {
			cmd = exec.Command("cmd", "/c", s.Setup)
		}
		cmd.Dir, cmd.Stdout, cmd.Stderr = s.dir(), s.Log, s.Log
		cmd.Env = append(append(cmd.Environ(), s.env()...), "BENCHRUN_CHECKOUT="+s.trees.Root)
		process.Detach(cmd)
		if _, err := process.Run(ctx, cmd, nil, 0); err != nil {
			return setupError{fmt.Errorf("--setup %s: failed in %s: %w\nit runs with no terminal, so it cannot ask for a password", s.Setup, s.label(side), err)}
		}
		return s.trees.CheckLinks()
	})
}

// A setupError counts as a side that does not build.
type setupError struct{ error }

func (setupError) Is(target error) bool { return target == ErrNoBuild }

// eachSide calls f with each side in use. The new side goes first, since an error is likelier there.
func (s *checker) eachSide(f func(side int) error) error {
	for _, side := range []int{newSide, oldSide} {
		if err := s.use(side); err != nil {
			return err
		}
		if err := f(side); err != nil {
			return err
		}
	}
	return nil
}

func (s *checker) use(side int) error {
	if s.trees == nil {
		return nil
	}
	return s.trees.Use(side)
}

// dir returns the user's folder, on the side in use.
func (s *checker) dir() string {
	if s.trees == nil {
		return s.Dir
	}
	return s.trees.Dir()
}

// tool returns the go command of a side, which must be in use. The sides may ask for different toolchains.
func (s *checker) tool(ctx context.Context, side int) (_ *gocmd.Tool, err error) {
	if s.tools[side] == nil {
		config := gocmd.Config{Dir: s.Dir, Scratch: s.scratch, Tags: s.Tags, LDFlags: s.LDFlags}
		if s.trees != nil {
			config.Copy = &gocmd.Copy{Dir: s.dir(), GoWork: s.trees.GoWork, Locate: s.trees.Locate}
		}
		s.tools[side], err = gocmd.Open(ctx, config)
	}
	return s.tools[side], err
}

// env is for the user's own programs. It sends temporary files to the scratch
// folder, where those of a killed program are removed with the rest.
func (s *checker) env() []string {
	env := gocmd.TempEnv(filepath.Join(s.scratch, "tmp"))
	if s.trees != nil {
		env = append(env, "GOWORK="+s.trees.GoWork)
	}
	return env
}

// tmp returns the folder for the temporary files of one side's benchmarks.
func (s *checker) tmp(side int) string { return filepath.Join(s.scratch, "tmp", results.Sides[side]) }

func (s *checker) label(side int) string {
	return [2]results.Side{s.check.Old, s.check.New}[side].Phrase()
}

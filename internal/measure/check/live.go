// Package check builds the two sides of a check and hands them to the gate as
// cells that it can sample: Go benchmarks ([Benchmarks]), a catalogue at two
// commits ([Catalogue]), or two contenders of one catalogue ([Contenders]).
package check

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/checkout"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/sys/host"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// Options are those of every measured check.
type Options struct {
	Policy gate.Policy
	gate.Sampling
	PerCell          time.Duration // raises the budget to this much for each cell
	Dir              string        // the user's folder, as an absolute path
	Base             string        // a git revision
	Setup            string        // a shell command, run in each tree before it is built
	Tags, LDFlags    string
	MeasureIdentical bool
	Log              io.Writer // for progress
}

// A session is one check, with the scratch folder that holds all that it makes.
type session struct {
	Options
	report  *gate.Report
	host    host.Info
	meter   *progress.Meter
	scratch string
	trees   *checkout.Pair // nil if both sides are built in Dir

	linkFlags string // set by the first build
}

// run calls prepare to build the sides, and then measures and judges its cells.
func run(ctx context.Context, opts Options, prepare func(*session) ([]gate.Cell, error)) (*gate.Report, error) {
	scratch, err := newScratch()
	if err != nil {
		return nil, err
	}
	defer removeScratch(scratch, opts.Log)
	s := &session{Options: opts, host: host.Detect(), meter: progress.New(opts.Log), scratch: scratch}
	s.report = gate.NewReport(opts.Policy, gate.Side{}, gate.Side{})
	s.report.Paired = true

	cells, err := prepare(s)
	if err == nil {
		err = s.measure(ctx, cells)
	}
	if ctx.Err() != nil {
		return nil, errors.New("interrupted before a verdict")
	}
	if err != nil {
		return nil, err
	}
	return s.report, s.report.Conclude()
}

func (s *session) measure(ctx context.Context, cells []gate.Cell) error {
	if len(cells) == 0 {
		return nil
	}
	s.Budget = max(s.Budget, time.Duration(len(cells))*s.PerCell)
	s.meter.Printf("measuring %s, for at most %s", human.Count(len(cells), "benchmark"), human.Rounded(s.Budget))
	s.meter = progress.New(s.Log) // Its clock must not count the builds so far.
	defer s.meter.Clear()
	s.Progress = func(settled, cells int, spent time.Duration) {
		s.meter.Set(float64(spent)/float64(s.Budget), fmt.Sprintf("%d of %d clear", settled, cells))
	}
	return s.report.Measure(ctx, cells, s.Sampling)
}

// checkOut copies both trees and sets each up.
func (s *session) checkOut(ctx context.Context) (err error) {
	if s.trees, err = checkout.New(ctx, s.Dir, s.Base, s.scratch); err != nil {
		return err
	}
	s.report.Old = gate.Side{Label: s.Base, Commit: s.trees.Base}
	s.report.New = gate.Side{Label: "working tree", Commit: s.trees.Head, Dirty: s.trees.Dirty}
	return s.eachSide(func(side int) error {
		if err := os.MkdirAll(s.dir(), 0o777); err != nil || s.Setup == "" {
			return err
		}
		s.meter.Printf("setting up %s", s.label(side))
		cmd := exec.Command("sh", "-c", s.Setup)
		if _, err := exec.LookPath("sh"); err != nil && runtime.GOOS == "windows" {
			cmd = exec.Command("cmd", "/c", s.Setup)
		}
		cmd.Dir, cmd.Stdout, cmd.Stderr = s.dir(), s.Log, s.Log
		cmd.Env = append(append(cmd.Environ(), s.env()...), "BENCHRUN_CHECKOUT="+s.trees.Root)
		if _, err := process.Run(ctx, cmd, nil, 0); err != nil {
			return fmt.Errorf("--setup %s: failed in %s: %w", s.Setup, s.label(side), err)
		}
		return nil
	})
}

// eachSide calls f with each tree in place: the working tree first, since a
// mistake is likelier there.
func (s *session) eachSide(f func(side int) error) error {
	for _, side := range []int{gate.New, gate.Old} {
		if err := s.use(side); err != nil {
			return err
		}
		if err := f(side); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) use(side int) error {
	if s.trees == nil {
		return nil
	}
	return s.trees.Use(side)
}

// dir returns the user's folder, on the side in use.
func (s *session) dir() string {
	if s.trees == nil {
		return s.Dir
	}
	return s.trees.Dir()
}

// env sends temporary files to the scratch folder, where those of a killed
// compiler or benchmark are removed with the rest.
func (s *session) env() []string {
	tmp := filepath.Join(s.scratch, "tmp")
	env := []string{"GOTMPDIR=" + tmp, "TMPDIR=" + tmp, "TMP=" + tmp}
	if s.trees != nil {
		env = append(env, "GOWORK="+s.trees.GoWork)
	}
	return env
}

func (s *session) label(side int) string {
	if side == gate.Old {
		return s.report.Old.Label
	}
	return "the working tree"
}

func newScratch() (string, error) {
	dir, err := os.MkdirTemp("", "benchrun-")
	if err != nil {
		return "", fmt.Errorf("make a scratch folder: %w", err)
	}
	// The go command reports real, absolute paths, which must match ours.
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		dir = resolved
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return "", err
	}
	return dir, os.Mkdir(filepath.Join(dir, "tmp"), 0o777)
}

func removeScratch(dir string, log io.Writer) {
	if os.RemoveAll(dir) == nil {
		return
	}
	// A set-up command may have left read-only folders, as a module cache has.
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, _ error) error {
		if entry != nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700) // RemoveAll reports what matters.
		}
		return nil
	})
	if err := os.RemoveAll(dir); err != nil {
		fmt.Fprintln(log, "warning: the scratch folder is left behind:", err)
	}
}

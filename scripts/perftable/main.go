// Perftable measures package locks against its rivals, and prints the figures of
// docs/performance.md beside their targets. Run it from the root of the repository, on an
// idle machine:
//
//	go run ./scripts/perftable                       # about ten minutes
//	go run ./scripts/perftable -only queue,barrier
//
// It builds examples/ownlock, which is benchrun with xsync's RBMutex added, and
// takes each ratio from a sweep of that. The uncontended rows come from
// BenchmarkUncontended. With -out, the binaries and runs stay in that folder, and
// whatever is there already is used again.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

const uncontendedPart = "uncontended"

type session struct {
	dir       string
	count     int
	benchtime time.Duration
}

func main() {
	var s session
	flag.StringVar(&s.dir, "out", "", "`folder` that keeps the binaries and runs (default: a temporary one)")
	flag.IntVar(&s.count, "count", 6, "samples of each cell")
	flag.DurationVar(&s.benchtime, "benchtime", 40*time.Millisecond, "time of each sample")
	only := flag.String("only", strings.Join(parts(), ","), "`parts` to measure")
	flag.Parse()
	if err := s.run(strings.Split(*only, ",")); err != nil {
		fmt.Fprintln(os.Stderr, "perftable:", err)
		os.Exit(1)
	}
}

func parts() []string {
	names := []string{uncontendedPart}
	for _, sw := range sweeps {
		names = append(names, sw.name)
	}
	return names
}

func (s session) run(only []string) (err error) {
	for _, name := range only {
		if !slices.Contains(parts(), name) {
			return fmt.Errorf("-only %s: the parts are %s", name, strings.Join(parts(), ", "))
		}
	}
	if least := stats.MinPairs(alpha); s.count < least {
		return fmt.Errorf("-count %d: an interval needs at least %d", s.count, least)
	}
	if _, err := os.Stat("examples/ownlock"); err != nil {
		return errors.New("run it from the root of the repository")
	}
	if s.dir == "" {
		if s.dir, err = os.MkdirTemp("", "perftable"); err != nil {
			return err
		}
		defer os.RemoveAll(s.dir)
	}
	if s.dir, err = filepath.Abs(s.dir); err != nil {
		return err
	}

	var solo *series.Set
	if slices.Contains(only, uncontendedPart) {
		if solo, err = s.uncontended(); err != nil {
			return err
		}
	}
	runs := make(map[string]*results.Run)
	for _, sw := range sweeps {
		if !slices.Contains(only, sw.name) {
			continue
		}
		if _, err := exec.LookPath("java"); sw.name == "java" && err != nil {
			fmt.Fprintln(os.Stderr, "perftable: no java on the path, so its rows are left out")
			continue
		}
		if runs[sw.name], err = s.sweep(sw); err != nil {
			return err
		}
	}
	writeTable(os.Stdout, solo, runs)
	return nil
}

// sweep returns the run of sw, which it measures or finishes first if need be.
func (s session) sweep(sw sweep) (*results.Run, error) {
	dir := results.Dir(s.dir, sw.name)
	meta, err := results.ReadMeta(dir)
	if err != nil || !meta.Finished {
		args := []string{"--out", s.dir, "--name", sw.name}
		if err == nil {
			args = append(args, "--resume")
		} else {
			args = append(args, "--count", strconv.Itoa(sw.times*s.count), "--benchtime", s.benchtime.String())
			args = append(args, strings.Fields(everySweep+" "+sw.flags)...)
		}
		benchrun, err := s.build("ownlock", "build", "-C", "examples", "./ownlock")
		if err != nil {
			return nil, err
		}
		fmt.Fprintln(os.Stderr, "measuring", sw.name)
		if _, err := output(benchrun, args...); err != nil {
			return nil, err
		}
	}
	run, err := results.Open(dir, nil)
	if err == nil && len(run.Failed()) > 0 {
		err = fmt.Errorf("%s: %v failed", dir, run.Failed()[0].Cell)
	}
	return run, err
}

// uncontended runs the benchmark's contenders back to back, round after round.
func (s session) uncontended() (*series.Set, error) {
	path := filepath.Join(s.dir, uncontendedPart+".txt")
	text, err := os.ReadFile(path)
	if err != nil {
		binary, err := s.build("locks.test", "test", "-c", "./locks")
		if err != nil {
			return nil, err
		}
		fmt.Fprintln(os.Stderr, "measuring", uncontendedPart)
		for range 5 * s.count { // These are cheap, and the margin is a nanosecond.
			round, err := output(binary, "-test.run=^$", "-test.bench=Uncontended", "-test.cpu=1", "-test.benchtime="+s.benchtime.String())
			if err != nil {
				return nil, err
			}
			text = append(text, round...)
		}
		if err := os.WriteFile(path, text, 0o666); err != nil {
			return nil, err
		}
	}
	set, err := reader.Read(bytes.NewReader(text), path)
	if err != nil {
		return nil, err
	}
	return set, set.NoResults()
}

// build returns the path of a binary, which it makes unless it is there. The last
// argument of the go command is the package.
func (s session) build(name string, goArgs ...string) (string, error) {
	path := filepath.Join(s.dir, name+".exe") // Windows needs the suffix, and nobody minds it.
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	_, err := output("go", slices.Insert(goArgs, len(goArgs)-1, "-o", path)...)
	return path, err
}

func output(name string, args ...string) ([]byte, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", cmd, err, stderr.Bytes())
	}
	return stdout, nil
}

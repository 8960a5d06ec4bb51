// Package profiler profiles cells after they have been timed. It takes a run, starts a child process for
// each cell and kind of profile, and leaves the profiles in the run's folder. Package recorder is the
// child's side.
package profiler

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// DefaultWindow is long enough for some hundreds of samples of each core.
const DefaultWindow = time.Second

// overhead is about what a child takes besides its window.
const overhead = 100 * time.Millisecond

// Options say how cells are profiled.
type Options struct {
	Window time.Duration
	Trace  bool
}

// windows lists the kinds that need a child each. Holders comes with Mutex.
func (o Options) windows() []profile.Kind {
	kinds := []profile.Kind{profile.CPU, profile.Block, profile.Mutex, profile.Allocs}
	if o.Trace {
		return append(kinds, profile.Trace)
	}
	return kinds
}

// Duration predicts the time to profile so many cells.
func (o Options) Duration(cells int) time.Duration {
	return time.Duration(cells*len(o.windows())) * (o.Window + overhead)
}

// mostContended picks one comparison of each workload. It prefers a closed
// loop on real cores, then one in which all contenders contended, then the
// most cores and goroutines.
func mostContended(run *results.Run) []*results.Comparison {
	merit := func(c *results.Comparison) []int {
		unless := func(flaw bool) int {
			if flaw {
				return 0
			}
			return 1
		}
		hollow := len(slices.DeleteFunc(slices.Clone(c.Series), func(s *results.Series) bool { return !s.Hollow() }))
		return []int{unless(c.Cell.Goroutines == 1), unless(c.Cell.Rate > 0), unless(c.Oversubscribed), -hollow, c.Cell.Cores, c.Cell.Goroutines}
	}
	var chosen []*results.Comparison
	for _, all := range group.By(run.Comparisons, func(c *results.Comparison) string { return c.Cell.Workload }) {
		chosen = append(chosen, slices.MaxFunc(all, func(a, b *results.Comparison) int { return slices.Compare(merit(a), merit(b)) }))
	}
	return chosen
}

// Record profiles every contender of the comparisons that the run's folder
// still lacks. It goes on past a cell that fails, and then returns [exit.Failed].
func (o Options) Record(ctx context.Context, log io.Writer, command child.Command, run *results.Run, comparisons []*results.Comparison) error {
	meter := progress.New(log)
	defer meter.Clear()
	var todo []*results.Series
	for _, c := range comparisons {
		for _, s := range c.Series {
			if java.IsContender(s.Cell.Impl) {
				meter.Printf("not profiled: %s runs on the JVM", s.Cell)
			} else if s.Failure() == nil && !profile.Finished(profile.Dir(run.Dir, s.Cell)) {
				todo = append(todo, s)
			}
		}
	}
	if len(todo) > 0 {
		meter.Printf("Profiling %s; about %s.", human.Count(len(todo), "cell"), human.Rounded(o.Duration(len(todo))))
	}
	var failures error
	for i, s := range todo {
		meter.Set(float64(i)/float64(len(todo)), "profiling "+s.Name)
		failure, err := o.record(ctx, command, run, s)
		if err != nil {
			return err
		}
		failures = errors.Join(failures, failure)
	}
	return failures
}

// record takes each profile of one cell in a child of its own, bound as the cell's timed samples were.
// A profiled sample is slowed, so the run does not hold it. If the cell fails, the first result says how.
func (o Options) record(ctx context.Context, command child.Command, run *results.Run, s *results.Series) (failure, err error) {
	dir, err := filepath.Abs(profile.Dir(run.Dir, s.Cell))
	if err != nil {
		return nil, err
	}
	request := bench.Request{Cell: s.Cell, Pass: bench.PassTime, Benchtime: o.Window, LoopsPerNs: run.Machines[0].LoopsPerNs, Seed: run.Plan.Seed}
	var underCPU bench.Sample
	for _, kind := range o.windows() {
		sample, err := command.Sample(ctx, child.Request{Request: request, Profile: string(kind), ProfileDir: dir}, s.Records[len(s.Records)-1].CPUs)
		if err != nil {
			return nil, err
		}
		if f := sample.Failure; f != nil {
			dump := filepath.Join(dir, results.FailuresFile)
			failure = exit.Errorf(exit.Failed, "%s failed in its %s profile (%s): %s; see %s", s.Name, kind, f.Kind, human.Text(f.Message), dump)
			return failure, errors.Join(os.MkdirAll(dir, 0o777), os.WriteFile(dump, []byte(f.Message+"\n\n"+f.Dump), 0o666))
		}
		if kind == profile.CPU {
			underCPU = sample
		}
	}
	return nil, profile.Finish(dir, s.Cell, underCPU)
}

// SweepDuration predicts what [Sweep] takes for a plan's comparisons.
func SweepDuration(comparisons [][]bench.Cell) time.Duration {
	cells := 0
	for _, all := range group.By(comparisons, func(c []bench.Cell) string { return c[0].Workload }) {
		cells += len(all[0])
	}
	return Options{Window: DefaultWindow}.Duration(cells)
}

// Sweep is what --profile adds to a sweep: it records the most contended comparisons.
func Sweep(ctx context.Context, log io.Writer, command child.Command, run *results.Run) error {
	return Options{Window: DefaultWindow}.Record(ctx, log, command, run, mostContended(run))
}

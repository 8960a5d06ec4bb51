package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/profiler"
	"github.com/lockbench/lockbench/internal/show/profiles"
	"github.com/lockbench/lockbench/internal/show/publish"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A profileJob is one use of the profile command: a sweep that profiles every cell.
type profileJob struct {
	*sweepJob
	profiler.Options
	view       profiles.View
	diff, http string
}

func (a *app) profileCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "profile [RUN]",
		Short: "Say where an operation's time goes",
		Long: `Time the chosen cells, then record their CPU, block, mutex and allocation
profiles, and say for each contender where an operation's time goes.
Given the folder of a run that has profiles, show those and record nothing.

Each profile has a window and a process of its own, so a cell takes over four
seconds. Unless a flag or preset says otherwise, the cells have all usable
cores and eight goroutines for each.

A comparison ends with the cause of each contender's extra time, if the timed
samples put it behind, the profiles show about the same gap, and causes that
stand clear of the sampling noise make up half of it. A longer --window finds
smaller causes. Open loops and oversubscribed loads get none.

Each cell has a folder under the run's profiles folder. Its files open in
"go tool pprof", and stand for a million operations: read ms as ns/op.

  cpu.pprof      CPU time
  block.pprof    time parked, charged to the waiter
  mutex.pprof    time parked on a sync.Mutex, charged to the unlocker; blind to
                 channels and Cond.Wait, so do not compare contenders by it
  holders.pprof  time waiting, charged to the goroutines that were not; from
                 snapshots 5 ms apart or more, so it finds long holds only
  allocs.pprof   objects and bytes allocated
  trace.out      the execution trace, with --trace
  cell.json      the cell, its operations, switches and time runnable`,
		Example: `  benchrun profile --workload queue --set cap=10
  benchrun profile --workload counter --diff aqs-fair,aqs-nonfair
  benchrun profile --workload latch --impl aqs-latch --trace
  benchrun profile results/nightly --http 127.0.0.1:0`,
		Args: cobra.MaximumNArgs(1),
	}
	j := &profileJob{sweepJob: a.newSweepJob(cmd)}
	j.profileAll = j
	f := cmd.Flags()
	for name, value := range map[string]string{"cores": "max", "goroutines": "eight for each usable CPU"} {
		usage, _, _ := strings.Cut(f.Lookup(name).Usage, "(default")
		f.Lookup(name).Usage = usage + "(default: " + value + ")"
	}
	f.DurationVar(&j.Window, "window", profiler.DefaultWindow, "`time` that each profile covers")
	f.BoolVar(&j.Trace, "trace", false, "also record an execution trace of each cell")
	f.StringVar(&j.diff, "diff", "", "show what each of two contenders, `A,B`, spends that the other does not")
	f.StringVar(&j.http, "http", "", "then serve pprof's flame graphs at `host:port`; no host is loopback, and port 0 any free one")
	completeWith(cmd, "diff", plan.ContenderNames(a.catalogue))
	cmd.RunE = func(_ *cobra.Command, args []string) error { return j.start(args) }
	return cmd
}

func (j *profileJob) start(args []string) (err error) {
	given := j.cmd.Flags().Changed
	if err := j.Check(); err != nil {
		return err
	}
	if given("diff") {
		if j.view.Pair = strings.Split(j.diff, ","); len(j.view.Pair) != 2 || j.view.Pair[0] == j.view.Pair[1] || slices.Contains(j.view.Pair, "") {
			return plan.BadFlag("diff", j.diff, errors.New("must name two contenders, such as aqs-fair,aqs-nonfair"))
		}
	}
	if given("http") { // Listen first, so that a bad address fails before any time is spent measuring.
		if j.view.Listener, err = profiles.Listen(j.cmd.Context(), j.http); err != nil {
			return plan.BadFlag("http", j.http, err)
		}
		defer j.view.Listener.Close()
	}
	if len(args) == 1 {
		return j.showStored(args[0])
	}
	if !j.resume {
		if err := j.choose(); err != nil {
			return err
		}
	}
	return j.run()
}

// choose narrows the sweep's defaults to what is worth profiling, and refuses a
// plan that cannot give what was asked.
func (j *profileJob) choose() error {
	flags := j.cmd.Flags()
	defaults := make(map[string]string)
	if !flags.Changed("preset") {
		defaults["cores"], defaults["goroutines"] = "max", strconv.Itoa(8*host.Detect().CPUs)
	}
	for _, impl := range j.view.Pair {
		if names := plan.ContenderNames(j.catalogue); !slices.Contains(names, impl) && !java.IsContender(impl) {
			return plan.BadFlag("diff", j.diff, fmt.Errorf("no contender is called %q; %s", impl, human.Hint(impl, names)))
		}
		defaults["impl"] = j.diff
	}
	for name, value := range defaults {
		if !flags.Changed(name) {
			_ = flags.Set(name, value) // A string flag accepts any value.
		}
	}
	p, err := j.flags.plan()
	if err != nil {
		return err
	}
	return profiler.CheckPlan(p, j.view.Pair)
}

// profileArgs returns the command's name or the flags that ask for profiles, if any do.
func (j *sweepJob) profileArgs() []string {
	if j.profile {
		return []string{"--profile"}
	} else if j.profileAll == nil {
		return nil
	}
	args := []string{"profile"}
	if window := j.profileAll.Window; window != profiler.DefaultWindow {
		args = append(args, "--window", window.String())
	}
	if j.profileAll.Trace {
		args = append(args, "--trace")
	}
	return args
}

// profileTime predicts what profiling adds to a sweep of the comparisons.
func (j *sweepJob) profileTime(comparisons [][]bench.Cell) time.Duration {
	switch {
	case j.profileAll != nil:
		return j.profileAll.Duration(len(slices.Concat(comparisons...)))
	case j.profile:
		return profiler.SweepDuration(comparisons)
	}
	return 0
}

// profileAndConclude ends a sweep. A failed profile does not cost the run its tables.
func (j *sweepJob) profileAndConclude(run *results.Run, self child.Command) error {
	ctx, out, log := j.cmd.Context(), j.cmd.OutOrStdout(), j.cmd.ErrOrStderr()
	var err error
	if j.profileAll != nil {
		err = j.profileAll.Record(ctx, log, self, run, run.Comparisons)
	} else if j.profile {
		if err = profiler.Sweep(ctx, log, self, run); ctx.Err() == nil {
			err = errors.Join(err, profiles.Print(out, run))
		}
	}
	if err != nil && ctx.Err() != nil {
		return fmt.Errorf("%w\nEvery timed sample is kept in %s. To finish the profiles: %s", exit.ErrInterrupted, run.Dir, j.resumeCommand(run.Name))
	}
	if err = errors.Join(err, publish.Conclude(j.cmd.OutOrStdout(), run, j.detail)); j.profileAll == nil {
		return err
	}
	fmt.Fprintln(out)
	return errors.Join(err, j.profileAll.show(run))
}

func (j *profileJob) showStored(dir string) (err error) {
	j.cmd.Flags().Visit(func(f *pflag.Flag) {
		if f.Name != "diff" && f.Name != "http" {
			err = fmt.Errorf("--%s: is for a new run, but %s names a stored one", f.Name, dir)
		}
	})
	if err != nil {
		return err
	}
	run, err := results.Open(dir, j.catalogue.Traits)
	if err != nil {
		return err
	}
	return j.show(run)
}

func (j *profileJob) show(run *results.Run) error {
	err := j.view.Show(j.cmd.Context(), j.cmd.OutOrStdout(), run)
	if errors.Is(err, profiles.ErrNoPair) {
		return plan.BadFlag("diff", j.diff, err)
	}
	return err
}

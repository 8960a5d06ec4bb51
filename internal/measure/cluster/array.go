package cluster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/slurm"
)

const (
	attempts = 3 // of each shard
	// The pause between polls of the queue grows, to spare a busy controller.
	firstPause, longestPause = 250 * time.Millisecond, 10 * time.Second
	// A controller may be away for a while, as when it restarts.
	longestOutage = 10 * time.Minute
	// A task's reason for waiting is reported only if it lasts this long, because the first is often transient.
	settling = 4 * time.Second

	workSuffix = ".shards"
	scriptName = "task.sh"
	jobName    = "job" // holds the latest job's id
)

// An Array is a sweep run as a Slurm job array, a shard to a task. Each node
// plans for itself from Args, so "max" means a node's CPUs, not this host's.
type Array struct {
	Plan    results.Plan // as this host reads Args
	Args    []string     // the sweep's flags
	Shards  int
	Options []string // the user's own, for sbatch
	Resume  bool     // go on with the shards that an earlier call left
	Log     io.Writer
}

// Check refuses an array that makes no sense, and predicts the time of one shard.
func (a Array) Check() (time.Duration, error) {
	switch comparisons, shards := len(a.Plan.Comparisons()), strconv.Itoa(a.Shards); {
	case a.Shards < 1 || a.Shards > plan.MaxShards:
		return 0, plan.BadFlag("slurm", shards, fmt.Errorf("there can be 1 to %d shards", plan.MaxShards))
	case a.Shards > comparisons:
		return 0, plan.BadFlag("slurm", shards, fmt.Errorf("a comparison is never split, and the plan has only %d", comparisons))
	}
	for _, option := range a.Options {
		if !strings.HasPrefix(option, "-") {
			return 0, plan.BadFlag("sbatch", option, errors.New("must be one option of sbatch, such as --sbatch=--partition=bench"))
		}
	}
	first, err := plan.Part(a.Plan, results.Shard{Index: 1, Count: a.Shards})
	if err != nil {
		return 0, err
	}
	return plan.Duration(a.Plan, slices.Concat(first...))
}

// WorkDir returns the folder that holds the shards and logs of the run in dir until they are merged.
func WorkDir(dir string) string { return dir + workSuffix }

func logName(shard string) string { return "shard-" + shard + ".log" }

// Run submits the shards, submits again those that fail, and merges them into
// dir, which must be on a file system that the nodes share. If ctx ends it
// cancels its job. After an error the shards stay in [WorkDir].
func (a Array) Run(ctx context.Context, dir string) (*results.Run, error) {
	if err := slurm.Available(); err != nil {
		return nil, plan.BadFlag("slurm", strconv.Itoa(a.Shards), err)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	dir, err := a.prepare(dir)
	if err != nil {
		return nil, err
	}
	run, err := a.run(ctx, dir)
	if _, absent := os.Stat(WorkDir(dir)); err != nil && absent == nil && !a.Resume {
		err = fmt.Errorf("%w\nThe shards so far are in %s. To go on, add to the same command: --resume --name %s", err, WorkDir(dir), filepath.Base(dir))
	}
	return run, err
}

func (a Array) run(ctx context.Context, dir string) (*results.Run, error) {
	work, err := filepath.Abs(WorkDir(dir))
	if err != nil {
		return nil, err
	}
	w := &watcher{Array: a, work: work, meter: progress.New(a.Log), seen: make([]tally, a.Shards+1), told: make(map[string]bool)}
	defer w.meter.Clear()
	for _, cell := range a.Plan.Cells {
		w.total += a.Plan.Count * len(plan.Passes(a.Plan, cell))
	}
	options := append([]string{"--job-name=benchrun", "--exclusive", "--output=" + logName("%a"), "--open-mode=append"}, a.Options...)

	if err := w.adopt(ctx); err != nil {
		return nil, err
	}
	// A task's exit code proves nothing: Slurm reports a cancelled one as a
	// success. Only a shard's own run.json says that it is finished.
	todo := w.unfinished()
	for attempt := 1; len(todo) > 0; attempt++ {
		if attempt > attempts {
			log := filepath.Join(WorkDir(dir), logName(strconv.Itoa(todo[0])))
			return nil, exit.Errorf(exit.Failed, "shard %s failed %d times; %s ends:\n%s", w.names(todo), attempts, log, lastLines(log))
		}
		j, err := slurm.Submit(ctx, work, filepath.Join(work, scriptName), todo, options)
		if err != nil {
			if attempt == 1 && !a.Resume && !errors.Is(err, slurm.ErrMayBeQueued) {
				err = errors.Join(err, os.RemoveAll(work)) // Nothing ran; leave the name free.
			} else if ctx.Err() != nil {
				err = fmt.Errorf("%w; %w", exit.ErrInterrupted, err) // The user must still hear of a job that may be queued.
			}
			return nil, err
		}
		if err := os.WriteFile(filepath.Join(work, jobName), []byte(j.String()), 0o666); err != nil {
			return nil, errors.Join(err, j.Cancel(ctx))
		}
		if attempt == 1 {
			w.meter.Printf("Submitted %s as Slurm job %s.", human.Count(len(todo), "shard"), j.ID)
		} else {
			w.meter.Printf("Shard %s did not finish; resubmitted as job %s.", w.names(todo), j.ID)
		}
		if err := w.await(ctx, j); err != nil {
			return nil, err
		}
		todo = w.unfinished()
	}

	var dirs []string
	for shard := 1; shard <= a.Shards; shard++ {
		dirs = append(dirs, w.shardDir(shard))
	}
	run, err := Merge(dir, dirs, nil, w.warnings...)
	if err != nil {
		return nil, err
	}
	return run, os.RemoveAll(work)
}

// script is what each task runs. A shard that is back on its old node goes on
// from its last sample. Anywhere else --resume refuses, and it starts afresh,
// so that a comparison never spans two hosts.
const script = `#!/bin/sh
name=shard-$SLURM_ARRAY_TASK_ID
sweep() { ./%s --shard "$SLURM_ARRAY_TASK_ID/%d" --name "$name" "$@"; }
if [ -d "results/$name" ]; then
	sweep --resume
	code=$?
	[ $code -eq 2 ] || exit $code
	mv "results/$name" "results/$name.abandoned-$SLURM_JOB_ID"
	rm -rf "plots/$name"
fi
sweep
`

// prepare puts this program and the script in a new [WorkDir], where the nodes see them, or
// checks those that are there. It returns the run's folder, as [results.Claim] does.
func (a Array) prepare(dir string) (string, error) {
	self, err := child.Self()
	if err != nil {
		return "", err
	}
	program, err := os.ReadFile(self.Path)
	if err != nil {
		return "", err
	}
	name := filepath.Base(self.Path)
	files := []struct {
		what, name string
		data       []byte
	}{
		{"binary", name, program},
		{"plan", scriptName, fmt.Appendf(nil, script, human.Command(append([]string{name}, a.Args...)...), a.Shards)},
	}
	if a.Resume {
		for _, f := range files {
			if old, err := os.ReadFile(filepath.Join(WorkDir(dir), f.name)); err != nil {
				return "", fmt.Errorf("--resume: no unfinished Slurm sweep of that name: %w", err)
			} else if !bytes.Equal(old, f.data) {
				return "", fmt.Errorf("--resume: the %s has changed; see %s", f.what, filepath.Join(WorkDir(dir), f.name))
			}
		}
		return dir, nil
	}
	if dir, err = results.Claim(dir, workSuffix); errors.Is(err, os.ErrExist) {
		return "", fmt.Errorf("%s holds an unfinished sweep of this name; add --resume to finish it", WorkDir(dir))
	} else if err != nil {
		return "", err
	}
	for _, f := range files {
		if err := os.WriteFile(filepath.Join(WorkDir(dir), f.name), f.data, 0o777); err != nil {
			return "", errors.Join(err, os.RemoveAll(WorkDir(dir)))
		}
	}
	return dir, nil
}

func lastLines(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		return "  (there is no log: can the nodes write to that folder?)"
	}
	lines := strings.Split(strings.TrimSpace(string(data)), "\n")
	return "  " + strings.Join(lines[max(0, len(lines)-10):], "\n  ")
}

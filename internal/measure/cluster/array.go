package cluster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/process"
)

const (
	attempts = 3 // of each shard
	// The pause between looks at the queue grows, to spare a busy controller.
	firstPause, longestPause = 250 * time.Millisecond, 10 * time.Second
	// A controller may be away for a while, as when it restarts.
	longestOutage = 10 * time.Minute

	scriptName = "task.sh"
	jobName    = "job" // holds the latest job's id
)

// An Array is a sweep run as a Slurm job array, a shard to a task.
type Array struct {
	Dir     string // of the merged run, on a file system that the nodes share
	Shards  int
	Program string   // the executable, which is copied to where the nodes can see it
	Args    []string // the sweep's flags
	Options []string // the user's own, for sbatch
	Samples int      // about how many the whole sweep takes, for the progress bar
	Resume  bool     // go on with the shards that an earlier call left
	Log     io.Writer
}

// WorkDir returns the folder that holds the shards and logs of the run in dir until they are merged.
func WorkDir(dir string) string { return dir + ".shards" }

// Run submits the shards, submits again those that fail, and merges them.
// If ctx ends it cancels its job. After an error the shards stay in [WorkDir].
func (a Array) Run(ctx context.Context) (*results.Run, error) {
	work, err := filepath.Abs(WorkDir(a.Dir))
	if err != nil {
		return nil, err
	}
	if err := a.prepare(work); err != nil {
		return nil, err
	}
	w := &watcher{Array: a, work: work, meter: progress.New(a.Log), seen: make([]tally, a.Shards+1)}
	defer w.meter.Clear()

	if err := w.adopt(ctx); err != nil {
		return nil, err
	}
	// A task's exit code proves nothing: Slurm reports a cancelled one as a
	// success. Only a shard's own run.json says that it is finished.
	todo := w.unfinished()
	for attempt := 1; len(todo) > 0; attempt++ {
		if attempt > attempts {
			log := filepath.Join(WorkDir(a.Dir), logName(strconv.Itoa(todo[0])))
			return nil, exit.Errorf(exit.Failed, "shard %s failed %d times; %s ends:\n%s", w.names(todo), attempts, log, lastLines(log))
		}
		j, err := submit(ctx, work, filepath.Join(work, scriptName), todo, a.Options)
		if err != nil {
			if attempt == 1 && !a.Resume {
				err = errors.Join(err, os.RemoveAll(work)) // Nothing ran; leave the name free.
			}
			return nil, err
		}
		if err := os.WriteFile(filepath.Join(work, jobName), []byte(j.printed), 0o666); err != nil {
			return nil, errors.Join(err, j.cancel(ctx))
		}
		if attempt == 1 {
			w.meter.Printf("Submitted %s as Slurm job %s.", human.Count(len(todo), "shard"), j.id)
		} else {
			w.meter.Printf("Shard %s did not finish; resubmitted as job %s.", w.names(todo), j.id)
		}
		if err := w.await(ctx, j); err != nil {
			return nil, errors.Join(err, j.cancel(ctx))
		}
		todo = w.unfinished()
	}

	var dirs []string
	for shard := 1; shard <= a.Shards; shard++ {
		dirs = append(dirs, w.shardDir(shard))
	}
	run, err := Merge(a.Dir, dirs)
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

// prepare puts the program and the script in work, or checks those that are there.
func (a Array) prepare(work string) error {
	program, err := os.ReadFile(a.Program)
	if err != nil {
		return err
	}
	name := filepath.Base(a.Program)
	files := []struct {
		what, name string
		data       []byte
	}{
		{"binary", name, program},
		{"plan", scriptName, fmt.Appendf(nil, script, process.Join(append([]string{name}, a.Args...)...), a.Shards)},
	}
	if a.Resume {
		for _, f := range files {
			if old, err := os.ReadFile(filepath.Join(work, f.name)); err != nil {
				return fmt.Errorf("--resume: no unfinished Slurm sweep of that name: %w", err)
			} else if !bytes.Equal(old, f.data) {
				return fmt.Errorf("--resume: the %s has changed; see %s", f.what, filepath.Join(work, f.name))
			}
		}
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(work), 0o777); err != nil {
		return err
	}
	if err := os.Mkdir(work, 0o777); errors.Is(err, os.ErrExist) {
		return fmt.Errorf("%s holds an unfinished sweep of this name; add --resume to finish it", work)
	} else if err != nil {
		return err
	}
	for _, f := range files {
		if err := os.WriteFile(filepath.Join(work, f.name), f.data, 0o777); err != nil {
			return errors.Join(err, os.RemoveAll(work))
		}
	}
	return nil
}

func lastLines(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		return "  (there is no log: can the nodes write to that folder?)"
	}
	lines := strings.Split(strings.TrimSpace(string(data)), "\n")
	return "  " + strings.Join(lines[max(0, len(lines)-10):], "\n  ")
}

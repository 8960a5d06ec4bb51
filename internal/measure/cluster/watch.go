package cluster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/slurm"
)

// A watcher follows an array's tasks.
type watcher struct {
	Array
	work  string
	meter *progress.Meter
	seen  []tally // by shard
	total int     // about how many samples the sweep takes

	told     map[string]bool // the reasons and partitions that have already been reported or checked
	warnings []string        // for the merged run
}

// A tally is how far a shard's samples have been counted.
type tally struct{ bytes, lines int64 }

func (w *watcher) shardDir(shard int) string {
	return results.Dir(w.work, "shard-"+strconv.Itoa(shard))
}

func (w *watcher) names(shards []int) string {
	var names []string
	for _, shard := range shards {
		names = append(names, results.Shard{Index: shard, Count: w.Shards}.String())
	}
	return human.List(names)
}

func (w *watcher) unfinished() (shards []int) {
	for shard := 1; shard <= w.Shards; shard++ {
		if meta, err := results.ReadMeta(w.shardDir(shard)); err != nil || !meta.Finished {
			shards = append(shards, shard)
		}
	}
	return shards
}

// adopt waits for the job of an earlier call, which survives a lost terminal or
// kill -9. A second job beside it would write the same shards.
func (w *watcher) adopt(ctx context.Context) error {
	printed, err := os.ReadFile(filepath.Join(w.work, jobName))
	if errors.Is(err, os.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	j, err := slurm.ParseJob(string(printed))
	if err != nil {
		return fmt.Errorf("%s: %w", filepath.Join(w.work, jobName), err)
	}
	if tasks, err := j.Tasks(ctx); err != nil || len(tasks) == 0 {
		return err
	}
	w.meter.Printf("Slurm job %s is still at work on this sweep; waiting for it.", j.ID)
	return w.await(ctx, j)
}

// await returns once the job has no task left. If it cannot, it cancels the job.
func (w *watcher) await(ctx context.Context, j slurm.Job) (err error) {
	defer func() {
		if err != nil {
			err = errors.Join(err, j.Cancel(ctx))
		}
	}()
	answered := time.Now()
	since := make(map[string]time.Time) // how long each reason for waiting has held
	for pause := firstPause; ; pause = min(pause+pause/8, longestPause) {
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w; cancelled Slurm job %s", exit.ErrInterrupted, j.ID)
		case <-time.After(pause):
		}
		tasks, err := j.Tasks(ctx)
		switch {
		case err != nil && time.Since(answered) > longestOutage:
			return err
		case err != nil:
			continue
		case len(tasks) == 0:
			return nil
		}
		answered = time.Now()
		pending := slices.DeleteFunc(slices.Clone(tasks), func(t slurm.Task) bool { return !t.Pending })
		w.noteSharing(ctx, j, tasks)
		if err := w.noteReasons(j, pending, since); err != nil {
			return err
		}
		w.meter.Set(min(float64(w.samples())/float64(w.total), 0.99), fmt.Sprintf("shards: %d running, %d pending", len(tasks)-len(pending), len(pending)))
	}
}

// noteReasons says why tasks wait, once for each reason that lasts, and fails if they will never run.
func (w *watcher) noteReasons(j slurm.Job, pending []slurm.Task, since map[string]time.Time) error {
	maps.DeleteFunc(since, func(reason string, _ time.Time) bool {
		return !slices.ContainsFunc(pending, func(t slurm.Task) bool { return t.Reason == reason })
	})
	for _, t := range pending {
		switch first, seen := since[t.Reason]; {
		case !seen:
			since[t.Reason] = time.Now()
		case time.Since(first) < settling || t.Reason == "None":
		case t.NeverRuns():
			return fmt.Errorf("--sbatch: Slurm can never run job %s, for the reason %s", j.ID, t.Reason)
		case !w.told["reason "+t.Reason]:
			w.told["reason "+t.Reason] = true
			w.meter.Printf("Slurm job %s is waiting, for the reason %s.", j.ID, t.Reason)
		}
	}
	return nil
}

// noteSharing warns of each partition that runs a task and overrides --exclusive.
func (w *watcher) noteSharing(ctx context.Context, j slurm.Job, tasks []slurm.Task) {
	for _, t := range tasks {
		partition := t.Partitions[0]
		if len(t.Partitions) > 1 || w.told["partition "+partition] {
			continue
		}
		shares, err := j.SharesNodes(ctx, partition)
		if w.told["partition "+partition] = err == nil; shares {
			warning := fmt.Sprintf("partition %s has OverSubscribe=FORCE, which overrides --exclusive: other jobs may share a node and disturb the results", partition)
			w.warnings = append(w.warnings, warning)
			w.meter.Printf("warning: %s", warning)
		}
	}
}

// samples counts the samples of all shards, reading only what is new.
func (w *watcher) samples() (n int64) {
	for shard := 1; shard <= w.Shards; shard++ {
		w.seen[shard].update(filepath.Join(w.shardDir(shard), results.SamplesFile))
		n += w.seen[shard].lines
	}
	return n
}

func (t *tally) update(path string) {
	f, err := os.Open(path)
	if err != nil {
		return // Not started yet.
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() < t.bytes {
		*t = tally{} // Started afresh.
	}
	fresh, _ := io.ReadAll(io.NewSectionReader(f, t.bytes, 1<<62)) // What is missed is counted next time.
	t.bytes += int64(len(fresh))
	t.lines += int64(bytes.Count(fresh, []byte("\n")))
}

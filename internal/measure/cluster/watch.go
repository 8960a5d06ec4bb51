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
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/sys/slurm"
)

// A watcher follows an array's tasks.
type watcher struct {
	Array
	work  string
	meter *progress.Meter
	seen  []tally // by shard
	total int     // about how many samples the sweep takes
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

// adopt awaits the job of an earlier call, which outlives a lost terminal or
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
	for pause := firstPause; ; pause = min(pause+pause/8, longestPause) {
		select {
		case <-ctx.Done():
			return fmt.Errorf("interrupted; cancelled Slurm job %s", j.ID)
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
		pending := 0
		for _, t := range tasks {
			if t.NeverRuns() {
				return fmt.Errorf("--sbatch: Slurm can never run job %s, for the reason %s", j.ID, t.Reason)
			}
			if t.Pending {
				pending++
			}
		}
		w.meter.Set(min(float64(w.samples())/float64(w.total), 0.99), fmt.Sprintf("shards: %d running, %d pending", len(tasks)-pending, pending))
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

package cluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/sys/process"
)

// CanUseSlurm returns nil if Slurm's client programs are here.
func CanUseSlurm() error {
	for _, name := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("%s is not on the PATH; run this on a host that can submit Slurm jobs", name)
		}
	}
	return nil
}

// A job is the id of a submitted array, with the flag that names its cluster if it has one.
type job struct {
	id      string
	cluster []string
	printed string // by sbatch
}

// submit submits one task of script for each shard, to run in dir.
func submit(ctx context.Context, dir, script string, shards []int, options []string) (job, error) {
	var indexes []string
	for _, shard := range shards {
		indexes = append(indexes, strconv.Itoa(shard))
	}
	// The last word wins: the user may change the first group, but not the second.
	// A requeue would run a task again behind our back.
	args := slices.Concat(
		[]string{"--job-name=benchrun", "--exclusive", "--output=" + logName("%a"), "--open-mode=append"},
		options,
		[]string{"--parsable", "--nodes=1", "--no-requeue", "--array=" + strings.Join(indexes, ","), "--chdir=" + dir, script})
	// Ctrl-C must not lose the id of a job that Slurm has taken.
	out, err := slurm(context.WithoutCancel(ctx), "sbatch", args...)
	if err != nil {
		return job{}, err
	}
	return parseJob(out)
}

// parseJob reads what sbatch --parsable prints.
func parseJob(out string) (job, error) {
	id, cluster, _ := strings.Cut(out[strings.LastIndexByte(out, '\n')+1:], ";")
	if _, err := strconv.ParseUint(id, 10, 64); err != nil {
		return job{}, fmt.Errorf("sbatch gave no job id, but %q", out)
	}
	j := job{id: id, printed: out}
	if cluster != "" {
		j.cluster = []string{"--clusters=" + cluster}
	}
	return j, nil
}

func logName(shard string) string { return "shard-" + shard + ".log" }

// A task is an array task that has not ended.
type task struct{ state, reason string }

// neverRuns lists the reasons for waiting that no amount of waiting cures.
var neverRuns = []string{"PartitionConfig", "PartitionNodeLimit", "PartitionTimeLimit", "BadConstraints", "InvalidAccount", "InvalidQOS", "DependencyNeverSatisfied"}

// tasks lists the job's tasks that are pending or running.
func (j job) tasks(ctx context.Context) ([]task, error) {
	out, err := slurm(ctx, "squeue", append([]string{"--noheader", "--array", "--states=all", "--format=%T|%r", "--jobs=" + j.id}, j.cluster...)...)
	if err != nil && strings.Contains(err.Error(), "Invalid job id") {
		return nil, nil // Slurm forgets a job some minutes after its end.
	}
	ended := []string{"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL", "PREEMPTED", "OUT_OF_MEMORY", "BOOT_FAIL", "DEADLINE"}
	var tasks []task
	for line := range strings.Lines(out) {
		if state, reason, ok := strings.Cut(strings.TrimSpace(line), "|"); ok && !slices.Contains(ended, state) {
			tasks = append(tasks, task{state, reason})
		}
	}
	return tasks, err
}

// cancel works even when ctx has ended, which is when it is most needed.
func (j job) cancel(ctx context.Context) error {
	if _, err := slurm(context.WithoutCancel(ctx), "scancel", append(slices.Clone(j.cluster), j.id)...); err != nil {
		return fmt.Errorf("job %s may still be running: %w", j.id, err)
	}
	return nil
}

// slurm runs one of Slurm's clients and returns what it printed.
func slurm(ctx context.Context, name string, args ...string) (string, error) {
	cmd := exec.Command(name, args...)
	// SQUEUE_PARTITION and its kind could hide our tasks, or keep scancel from them.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SCANCEL_")
	})
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if timedOut, err := process.Run(ctx, cmd, nil, 2*time.Minute); timedOut {
		return "", errors.New(name + " did not answer in two minutes")
	} else if err != nil {
		return "", fmt.Errorf("%s: %w: %s", name, err, strings.TrimSpace(stderr.String()))
	}
	return strings.TrimSpace(stdout.String()), nil
}

// Package slurm submits, lists and cancels job arrays through Slurm's client programs.
package slurm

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

// Available returns nil if Slurm's client programs are here.
func Available() error {
	for _, name := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("%s is not on the PATH; run this on a host that can submit Slurm jobs", name)
		}
	}
	return nil
}

// A Job is a submitted array.
type Job struct {
	ID      string
	cluster string // if sbatch named one
}

// Submit submits one task of script for each index, to run on one node in dir.
// Of two options for sbatch that disagree, the later wins.
func Submit(ctx context.Context, dir, script string, indexes []int, options []string) (Job, error) {
	var array []string
	for _, i := range indexes {
		array = append(array, strconv.Itoa(i))
	}
	// A requeue would run a task again behind the caller's back.
	fixed := []string{"--parsable", "--nodes=1", "--no-requeue", "--array=" + strings.Join(array, ","), "--chdir=" + dir, script}
	// Ctrl-C must not lose the id of a job that Slurm has taken.
	out, err := client(context.WithoutCancel(ctx), "sbatch", slices.Concat(options, fixed)...)
	if err != nil {
		return Job{}, err
	}
	return ParseJob(out)
}

// ParseJob reads what sbatch --parsable prints, or [Job.String].
func ParseJob(out string) (Job, error) {
	id, cluster, _ := strings.Cut(out[strings.LastIndexByte(out, '\n')+1:], ";")
	if _, err := strconv.ParseUint(id, 10, 64); err != nil {
		return Job{}, fmt.Errorf("sbatch gave no job id, but %q", out)
	}
	return Job{id, cluster}, nil
}

func (j Job) String() string { return strings.TrimSuffix(j.ID+";"+j.cluster, ";") }

// args puts the job's cluster before a client's other arguments.
func (j Job) args(others ...string) []string {
	if j.cluster == "" {
		return others
	}
	return append([]string{"--clusters=" + j.cluster}, others...)
}

// A Task is one index of an array that has not ended.
type Task struct {
	Pending bool
	Reason  string // why it is pending
}

// NeverRuns reports whether the task waits for what will not come.
func (t Task) NeverRuns() bool { return slices.Contains(neverRuns, t.Reason) }

// neverRuns lists the reasons for waiting that no amount of waiting cures.
var neverRuns = []string{"PartitionConfig", "PartitionNodeLimit", "PartitionTimeLimit", "BadConstraints", "InvalidAccount", "InvalidQOS", "DependencyNeverSatisfied"}

// Tasks lists the job's tasks that are pending or running.
func (j Job) Tasks(ctx context.Context) ([]Task, error) {
	out, err := client(ctx, "squeue", j.args("--noheader", "--array", "--states=all", "--format=%T|%r", "--jobs="+j.ID)...)
	if err != nil && strings.Contains(err.Error(), "Invalid job id") {
		return nil, nil // Slurm forgets a job some minutes after its end.
	}
	ended := []string{"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL", "PREEMPTED", "OUT_OF_MEMORY", "BOOT_FAIL", "DEADLINE"}
	var tasks []Task
	for line := range strings.Lines(out) {
		if state, reason, ok := strings.Cut(strings.TrimSpace(line), "|"); ok && !slices.Contains(ended, state) {
			tasks = append(tasks, Task{state == "PENDING", reason})
		}
	}
	return tasks, err
}

// Cancel works even when ctx has ended, which is when it is most needed.
func (j Job) Cancel(ctx context.Context) error {
	if _, err := client(context.WithoutCancel(ctx), "scancel", j.args(j.ID)...); err != nil {
		return fmt.Errorf("job %s may still be running: %w", j.ID, err)
	}
	return nil
}

// client runs one of Slurm's clients and returns what it printed.
func client(ctx context.Context, name string, args ...string) (string, error) {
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

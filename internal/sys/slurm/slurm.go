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
	// Without --no-requeue, Slurm could run a task again without the caller knowing.
	fixed := []string{"--parsable", "--nodes=1", "--no-requeue", "--array=" + strings.Join(array, ","), "--chdir=" + dir, script}
	options = slices.DeleteFunc(slices.Clone(options), func(o string) bool { return slices.Contains(hidesJob, o) })
	// Ctrl-C must not lose the id of a job that Slurm has taken.
	out, err := client(context.WithoutCancel(ctx), "sbatch", slices.Concat(options, fixed)...)
	if _, refused := errors.AsType[*exec.ExitError](err); refused {
		return Job{}, err
	}
	var j Job
	if err == nil {
		j, err = ParseJob(out)
	}
	if err != nil {
		return Job{}, fmt.Errorf("%w; %w", err, ErrMayBeQueued)
	}
	return j, nil
}

// hidesJob lists the options with which sbatch prints no id, or not until the job has ended.
var hidesJob = []string{"--quiet", "-Q", "--wait", "-W"}

// ErrMayBeQueued is the error of a job that sbatch neither refused nor named.
var ErrMayBeQueued = errors.New("the job may be queued all the same: look for it with squeue")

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
	Pending    bool
	Reason     string   // why it is pending
	Partitions []string // those that it may run in, or the one that it runs in
}

// NeverRuns reports whether the task is pending for a reason that will never clear. A task
// sent to several partitions shows one's refusal, and may still start in another.
func (t Task) NeverRuns() bool {
	oneRefuses := len(t.Partitions) > 1 && (strings.HasPrefix(t.Reason, "Partition") || t.Reason == "BadConstraints")
	return t.Pending && !oneRefuses && slices.Contains(neverRuns, t.Reason)
}

// neverRuns lists the reasons for waiting that no amount of waiting cures.
var neverRuns = []string{"PartitionConfig", "PartitionNodeLimit", "PartitionTimeLimit", "BadConstraints", "InvalidAccount", "InvalidQOS", "DependencyNeverSatisfied"}

// Tasks lists the job's tasks that are pending or running.
func (j Job) Tasks(ctx context.Context) ([]Task, error) {
	out, err := client(ctx, "squeue", j.args("--noheader", "--array", "--states=all", "--format=%T|%r|%P", "--jobs="+j.ID)...)
	if err != nil && strings.Contains(err.Error(), "Invalid job id") {
		return nil, nil // Slurm forgets a job some minutes after its end.
	}
	ended := []string{"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL", "PREEMPTED", "OUT_OF_MEMORY", "BOOT_FAIL", "DEADLINE"}
	var tasks []Task
	for line := range strings.Lines(out) {
		if state, rest, ok := strings.Cut(strings.TrimSpace(line), "|"); ok && !slices.Contains(ended, state) {
			reason, partitions, _ := strings.Cut(rest, "|")
			tasks = append(tasks, Task{state == "PENDING", reason, strings.Split(partitions, ",")})
		}
	}
	return tasks, err
}

// SharesNodes reports whether a partition lets other jobs onto a node in spite of --exclusive.
func (j Job) SharesNodes(ctx context.Context, partition string) (bool, error) {
	out, err := client(ctx, "sinfo", j.args("--noheader", "--format=%h", "--partition="+partition)...)
	return strings.Contains(out, "FORCE"), err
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
	// SQUEUE_PARTITION and similar variables could hide our tasks, or keep scancel from them.
	// SBATCH_WAIT acts as --wait.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return slices.ContainsFunc([]string{"SQUEUE_", "SINFO_", "SCANCEL_", "SBATCH_WAIT="}, func(prefix string) bool { return strings.HasPrefix(v, prefix) })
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

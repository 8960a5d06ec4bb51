package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/sweep"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// describeResumed returns the stored run. Flags need not be given again, but
// any that are must ask for the same thing.
func (j *sweepJob) describeResumed(asked results.Meta) (stored results.Meta, dir string, err error) {
	if dir, err = j.out.named(); err != nil {
		return stored, "", err
	}
	if stored, err = results.ReadMeta(dir); err != nil {
		return stored, "", fmt.Errorf("--resume: %w", err)
	}
	var changes []string
	if len(j.flags.args()) > 0 {
		changes = plan.Differences(stored.Plan, asked.Plan)
	}
	if asked.Shard.Count > 0 && asked.Shard != stored.Shard {
		changes = append(changes, fmt.Sprintf("--shard %v is not the part that was begun", asked.Shard))
	}
	if len(changes) > 0 {
		return stored, "", fmt.Errorf("--resume: the plan has changed: %s\nThe run was begun as: %s", strings.Join(changes, "; "), stored.Command)
	}
	return stored, dir, nil
}

func (j *sweepJob) open(dir string, meta results.Meta) (*results.Writer, error) {
	if !j.resume {
		return results.Create(dir, meta)
	}
	w, err := results.Resume(dir, func(stored results.Meta) error {
		if len(stored.Machines) > 1 {
			return errors.New("this run is a merge of others; resume those, and merge again")
		}
		if changes := sweep.Changes(stored.Machines[0], meta.Machines[0]); len(changes) > 0 {
			return errors.New(strings.Join(changes, "; "))
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("--resume: %w", err)
	}
	return w, nil
}

// resumeCommand returns the command that finishes the named run.
func (j *sweepJob) resumeCommand(name string) string {
	again := []string{programName()}
	if j.profileAll != nil {
		again = append(again, j.profileAll.words()...)
	} else if j.profile {
		again = append(again, "--profile")
	}
	if again = append(again, "--resume", "--name", name); j.out.out != "." {
		again = append(again, "--out", j.out.out)
	}
	return process.Join(again...)
}

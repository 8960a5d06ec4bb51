package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/cluster"
	"github.com/lockbench/lockbench/internal/measure/plan"
)

// runOnSlurm is the sweep with --slurm. Each node plans for itself from the
// same flags, so "max" means a node's CPUs, not those of the submitting host.
func (j *sweepJob) runOnSlurm() error {
	p, err := j.flags.plan()
	if err != nil {
		return err
	}
	if err := j.checkSlurm(p); err != nil {
		return plan.BadFlag("slurm", strconv.Itoa(j.slurm), err)
	}
	for _, option := range j.sbatch {
		if !strings.HasPrefix(option, "-") {
			return plan.BadFlag("sbatch", option, errors.New("must be one option of sbatch, such as --sbatch=--partition=bench"))
		}
	}
	first, err := plan.Part(p, results.Shard{Index: 1, Count: j.slurm})
	if err != nil {
		return err
	}
	duration, err := plan.Duration(p, slices.Concat(first...))
	if err != nil {
		return err
	}
	if j.dryRun {
		return printPlan(j.cmd.OutOrStdout(), p, duration, j.asJSON)
	}

	dir, err := j.out.dir()
	if err != nil {
		return err
	}
	self, err := child.Self()
	if err != nil {
		return err
	}
	array := cluster.Array{
		Dir: dir, Shards: j.slurm, Program: self.Path, Args: j.repeatArgs(),
		Options: j.sbatch, Resume: j.resume, Log: j.cmd.ErrOrStderr(),
	}
	for _, cell := range p.Cells {
		array.Samples += p.Count * len(plan.Passes(p, cell))
	}
	run, err := array.Run(j.cmd.Context())
	if err == nil {
		return conclude(j.cmd, run)
	}
	if _, absent := os.Stat(cluster.WorkDir(dir)); absent == nil && !j.resume {
		err = fmt.Errorf("%w\nThe shards so far are in %s. To go on, add to the same command: --resume --name %s", err, cluster.WorkDir(dir), j.out.name)
	}
	return err
}

func (j *sweepJob) checkSlurm(p results.Plan) error {
	switch comparisons := len(p.Comparisons()); {
	case j.slurm < 1 || j.slurm > plan.MaxShards:
		return fmt.Errorf("there can be 1 to %d shards", plan.MaxShards)
	case j.slurm > comparisons:
		return fmt.Errorf("a comparison is never split, and the plan has only %d", comparisons)
	case j.cmd.Flags().Changed("shard"):
		return errors.New("makes the shards itself, so it cannot go with --shard")
	case j.dryRun:
		return nil
	}
	return cluster.CanUseSlurm()
}

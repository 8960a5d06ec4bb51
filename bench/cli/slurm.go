package cli

import (
	"errors"
	"strconv"

	"github.com/lockbench/lockbench/internal/measure/cluster"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/show/overview"
	"github.com/lockbench/lockbench/internal/show/publish"
)

// runOnSlurm is the sweep with --slurm.
func (j *sweepJob) runOnSlurm() error {
	p, err := j.flags.plan()
	if err != nil {
		return err
	}
	if j.cmd.Flags().Changed("shard") {
		return plan.BadFlag("slurm", strconv.Itoa(j.slurm), errors.New("makes the shards itself, so it cannot go with --shard"))
	}
	array := cluster.Array{Plan: p, Args: j.repeatArgs(), Shards: j.slurm, Options: j.sbatch, Resume: j.resume, Log: j.cmd.ErrOrStderr()}
	duration, err := array.Check()
	if err != nil {
		return err
	}
	if j.dryRun {
		return overview.Plan(j.cmd.OutOrStdout(), p, duration, j.asJSON)
	}
	locate := j.out.dir
	if j.resume { // A run of the same second may have taken the name since, and the merge then takes the next.
		locate = j.out.named
	}
	dir, err := locate()
	if err != nil {
		return err
	}
	run, err := array.Run(j.cmd.Context(), dir)
	if err != nil {
		return err
	}
	return publish.Conclude(j.cmd.OutOrStdout(), run, j.detail)
}

package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/sweep"
	"github.com/lockbench/lockbench/internal/show/overview"
)

// A sweepJob is one use of the root command.
type sweepJob struct {
	*app
	cmd   *cobra.Command
	flags *sweepFlags
	out   *outFlags

	shard                                   string
	slurm                                   int
	sbatch                                  []string
	dryRun, asJSON, resume, profile, detail bool

	profileAll *profileJob // set if this is the profile command
}

func (a *app) sweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   programName(),
		Short: "Race synchronizers against each other",
		Long: fmt.Sprintf(`Race synchronizers against each other, and say which to use.

With no command it sweeps workloads, contenders, core counts and goroutine
counts, ends with one decision for each workload, and writes tables, plots and a
report. A plan holds up to %s.

Exit codes: 0 done; 1 a regression; 2 bad flags or input; 3 a benchmark failed
or hung; 130 interrupted.`, human.Count(plan.MaxCells, "cell")),
		Example: `  benchrun                                     the quick preset
  benchrun --cores 1..64                       the same, at 1, 2, 4 ... 64 cores
  benchrun --workload queue --set cap=1,10,1024 --waits
  benchrun --workload counter --impl aqs-nonfair,mutex-cond --rate 10k..1M
  benchrun --preset standard --budget 10m --name nightly
  benchrun --resume --name nightly             finish it after an interruption
  benchrun --preset full --dry-run             print the plan and its duration`,
	}
	j := a.newSweepJob(cmd)
	f := cmd.Flags()
	f.BoolVar(&j.profile, "profile", false, "also profile every contender of the most contended comparisons")
	f.BoolVar(&j.asJSON, "json", false, "with --dry-run, print the plan as JSON")
	f.IntVar(&j.slurm, "slurm", 0, "run as a Slurm job array of `N` shards on exclusive nodes, and merge them")
	f.StringArrayVar(&j.sbatch, "sbatch", nil, "with --slurm, an `option` for sbatch, such as --sbatch=--partition=bench; may be repeated")
	cmd.RunE = func(*cobra.Command, []string) error { return j.run() }
	return cmd
}

const detailHelp = "also print the pick for every load"

// newSweepJob gives cmd the flags that a sweep and the profile command share.
func (a *app) newSweepJob(cmd *cobra.Command) *sweepJob {
	j, f := &sweepJob{app: a, cmd: cmd, flags: a.addPlanFlags(cmd)}, cmd.Flags()
	j.flags.addPassFlags()
	j.out = a.addOutFlags(cmd)
	f.BoolVar(&j.dryRun, "dry-run", false, "print the plan and its duration, and write nothing")
	f.BoolVar(&j.detail, "detail", false, detailHelp)
	f.BoolVar(&j.resume, "resume", false, "finish the run that --name names")
	f.StringVar(&j.shard, "shard", "", "do only part `i/n` of the plan; the merge command joins the parts")
	return j
}

func (j *sweepJob) run() error {
	switch given := j.cmd.Flags().Changed; {
	case j.asJSON && !j.dryRun:
		return errors.New("--json: goes with --dry-run; a run's own data is in its folder")
	case j.resume && !given("name"):
		return errors.New("--resume: needs --name, to say which run to finish")
	case given("slurm"):
		return j.runOnSlurm()
	case given("sbatch"):
		return errors.New("--sbatch: goes with --slurm")
	}
	meta, dir, err := j.describe()
	if err != nil {
		return err
	}
	asked := meta.Kind.(*results.Sweep)
	comparisons, err := plan.Part(asked.Plan, asked.Shard)
	if err != nil {
		return err
	}
	cells := slices.Concat(comparisons...)
	duration, err := plan.Duration(asked.Plan, cells)
	if err != nil {
		return err
	}
	if j.dryRun {
		duration += j.profileTime(comparisons)
		asked.Plan.Cells = cells
		return overview.Plan(j.cmd.OutOrStdout(), asked.Plan, duration, j.asJSON)
	}

	self, err := child.Self()
	if err != nil {
		return err
	}
	job := sweep.Job{Catalogue: j.catalogue, Meta: meta, Dir: dir, Resume: j.resume, Log: j.cmd.ErrOrStderr(), Again: j.resumeCommand}
	run, err := job.Run(j.cmd.Context(), self, cells, duration)
	if err != nil {
		return err
	}
	return j.profileAndConclude(run, self)
}

// describe returns the run that the flags ask for, and its folder.
func (j *sweepJob) describe() (meta results.Meta, dir string, err error) {
	p, err := j.flags.plan()
	var shard results.Shard
	if err == nil && j.cmd.Flags().Changed("shard") {
		shard, err = plan.ParseShard(j.shard)
	}
	if err != nil {
		return meta, "", err
	}
	if !j.resume {
		dir, err = j.out.dir()
		meta.Header = sweep.Describe(j.cmd.Context(), j.catalogue, dir, append([]string{programName()}, j.repeatArgs()...))
		meta.Kind, meta.Traits = &results.Sweep{Plan: p, Shard: shard}, meta.Traits.In(p.Cells)
		return meta, dir, err
	}
	if dir, err = j.out.named(); err != nil {
		return meta, "", err
	}
	asked := &p
	if len(j.flags.args()) == 0 {
		asked = nil
	}
	meta, err = sweep.Resumed(dir, asked, shard)
	return meta, dir, err
}

// repeatArgs returns the flags that measure the same again.
func (j *sweepJob) repeatArgs() []string { return append(j.profileArgs(), j.flags.args()...) }

// resumeCommand returns the command that finishes the named run.
func (j *sweepJob) resumeCommand(name string) string {
	again := append([]string{programName()}, j.profileArgs()...)
	if again = append(again, "--resume", "--name", name); j.out.out != "." {
		again = append(again, "--out", j.out.out)
	}
	return human.Command(again...)
}

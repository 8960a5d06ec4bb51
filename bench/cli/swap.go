package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"time"

	"github.com/spf13/cobra"

	_ "github.com/lockbench/lockbench" // sets swap.BuiltIn
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/measure/swap"
	"github.com/lockbench/lockbench/internal/show/publish"
	"github.com/lockbench/lockbench/internal/sys/files"
	"github.com/lockbench/lockbench/internal/sys/host"
)

const swapHelp = `Swap builds your program once for each contender, with the lock NAME replaced,
and races the builds on your own benchmarks. The locks command lists the names.

For a sync.Mutex the contenders are original, chan, aqs-adaptive, aqs-fair and
aqs-nonfair; for a sync.RWMutex, original, mutex and aqs-rwmutex. It recommends
one only if that gains over 3%, cannot starve a waiter, and passes the packages'
tests. It then gives the waits before and after, and the edit as a patch, which
brings the lock's source with it and leaves go.mod alone.

Your checkout and the module cache are only read. The patch goes to a temporary
file, or into the run's folder if --out or --name asks to keep the run.

Exit codes: 0 done; 2 bad input, or it does not build; 3 the program's own tests
or benchmarks fail; 130 interrupted.`

func (a *app) swapCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "swap NAME --bench REGEXP [--run REGEXP] [PACKAGES...] [-- TEST FLAGS]",
		Short:   "Race other locks in the place of one of your program's",
		Long:    swapHelp,
		Example: "  " + programName() + " swap cache.Table.mu --bench Get ./cache",
	}
	job, set := swap.Job{StandIns: swap.BuiltIn}, cmd.Flags()
	shared, out := a.addPlanFlags(cmd), a.addOutFlags(cmd)
	unused := []string{"goroutines", "workload", "impl", "set", "rate", "preset", "count"}
	for _, name := range unused {
		set.Lookup(name).Hidden = true
	}
	set.StringVar(&job.Bench, "bench", "", "race on the benchmarks that match this `regexp`")
	set.StringVar(&job.Tests, "run", "", "check a change with the tests that match this `regexp` (default: all)")
	set.StringVar(&job.Spec.Tags, "tags", "", "build `tags`, separated by commas")
	set.DurationVar(&job.Budget, "budget", time.Minute, "most `time` to spend racing; builds, tests and timing the waits are not counted")
	out.onlyIfAsked()
	set.Lookup("benchtime").Usage = "`time` of each short sample, or a count such as 100x (default 30ms)"
	set.Lookup("cores").Usage = regexp.MustCompile(`\(default .*\)`).ReplaceAllString(set.Lookup("cores").Usage, "(default max)")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if len(args) == 0 || cmd.ArgsLenAtDash() == 0 || !set.Changed("bench") {
			return fmt.Errorf("swap needs a lock's name and --bench, as in:\n%s", cmd.Example)
		}
		if job.Budget <= 0 {
			return plan.BadFlag("budget", job.Budget.String(), errors.New("must be more than zero"))
		}
		job.Lock, job.Log = args[0], cmd.ErrOrStderr()
		job.Spec.Patterns, job.Args = splitArgs(cmd, args, 1)
		var faults [4]error
		faults[0] = refuse(cmd, "does not go with swap, which races your own benchmarks", unused)
		job.GoTest, faults[1] = plan.ForGoTest(plan.Flags{Cores: shared.text("cores"), Benchtime: shared.text("benchtime"), Pin: shared.text("pin")}, host.Detect().CPUs)
		_, job.Seed, faults[2] = plan.ForCheck(plan.Flags{Seed: shared.text("seed")})
		var dir string
		dir, faults[3] = out.dirIfAsked()
		if err := cmp.Or(faults[:]...); err != nil {
			return err
		}
		if job.Header, err = a.describe(cmd, dir); err != nil {
			return err
		}
		return inScratch(&job.Spec, job.Log, func() error {
			run, err := job.Run(cmd.Context())
			if run == nil {
				return err
			}
			fmt.Fprintln(job.Log)
			return errors.Join(err, publish.Swap(cmd.OutOrStdout(), job.Log, run, dir))
		})
	}
	return cmd
}

// inScratch calls f once spec has the user's folder and a scratch folder, which it then removes.
func inScratch(spec *program.Spec, log io.Writer, f func() error) (err error) {
	if spec.Dir, err = os.Getwd(); err != nil {
		return err
	}
	if spec.Scratch, err = files.NewScratch(); err != nil {
		return err
	}
	defer files.RemoveScratch(spec.Scratch, log)
	return f()
}

package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/check"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/measure/sweep"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// measureFlags are the flags that choose a form of check and steer its measuring.
type measureFlags struct {
	*app
	cmd                  *cobra.Command
	sweep                *sweepFlags
	out                  *outFlags
	opts                 check.Options
	bench, main, against string
	unused               []string // by this command
}

// The flags that only some forms of check take.
var (
	catalogueOnly = []string{"main", "workload", "impl", "set", "rate", "preset", "goroutines"}
	baseOnly      = []string{"base", "bench", "setup", "measure-identical"}
	measuringOnly = []string{"budget", "layouts", "tags", "ldflags", "cores", "count", "benchtime", "seed", "pin", "out", "name"}
)

const (
	maxLayouts = 64
	// Without --budget, a large suite gets the time that its verdicts need.
	defaultBudget = 2 * time.Minute
	budgetPerCell = 5 * time.Second
)

func (a *app) addMeasureFlags(cmd *cobra.Command) *measureFlags {
	f, set := &measureFlags{app: a, cmd: cmd}, cmd.Flags()
	set.StringVar(&f.opts.Base, "base", "", "measure the working tree against this git `revision`; main... is where HEAD left main")
	set.StringVar(&f.bench, "bench", "", "measure the go test benchmarks that match this `regexp`, in PACKAGES (default .)")
	set.StringVar(&f.main, "main", "", "`package` of the command whose catalogue to measure (default: this program's)")
	set.StringVar(&f.against, "against", "", "measure --impl against this `contender`")
	set.DurationVar(&f.opts.Budget, "budget", 0, "most `time` to spend measuring; builds are not counted (default 2m, or 5s a benchmark if that is more)")
	set.IntVar(&f.opts.Layouts, "layouts", race.DefaultLayouts, "`builds` a side, each with its functions in another order; a benchmark that varies among them gets more")
	set.StringVar(&f.opts.Setup, "setup", "", "shell `command` to run in the copy of each side before it is built")
	set.StringVar(&f.opts.Tags, "tags", "", "build `tags`, separated by commas")
	set.StringVar(&f.opts.LDFlags, "ldflags", "", "more `flags` for the linker")
	set.BoolVar(&f.opts.MeasureIdentical, "measure-identical", false, "measure identical binaries too, to see this machine's noise")
	f.sweep, f.out = a.addPlanFlags(cmd), a.addOutFlags(cmd)
	f.out.onlyIfAsked()
	set.Lookup("count").Usage = "least `pairs` of each benchmark (default: as many as its verdict needs)"
	set.Lookup("benchtime").Usage = fmt.Sprintf("`time` of each sample (default %v, or the preset's); with --bench it suits each benchmark, and may be a count such as 100x", plan.DefaultBenchtime)
	set.Lookup("cores").Usage = strings.Replace(set.Lookup("cores").Usage, "(default 1..max)", "(default 1..max; with --bench, max)", 1)
	completeWith(cmd, "against", plan.ContenderNames(a.catalogue))
	return f
}

// check runs the form that the flags choose. It also returns the run, if it measured one.
func (f *measureFlags) check(policy gate.Policy, args []string) (*gate.Report, *results.Run, error) {
	given := f.cmd.Flags().Changed
	if !given("base") && !given("against") {
		report, err := unlessInterrupted(f.cmd.Context(), func() (*gate.Report, error) { return f.checkStored(policy, args) })
		return report, nil, err
	}
	if err := f.parseOptions(policy); err != nil {
		return nil, nil, err
	}
	run, err := f.measure(args)
	if err != nil {
		return nil, nil, err
	}
	report, err := gate.OfRun(run)
	return report, run, err
}

func (f *measureFlags) measure(args []string) (*results.Run, error) {
	given := f.cmd.Flags().Changed
	f.opts.Explain = true
	switch {
	case given("bench") && !given("against"):
		spec, err := f.goTest(args, 0)
		if err != nil {
			return nil, err
		}
		return check.Benchmarks(f.cmd.Context(), f.opts, spec)
	case len(args) > 0:
		return nil, fmt.Errorf("%q: packages need --base and --bench, as in check --base main... --bench . ./...", args[0]) //nolint:staticcheck // The dots are a pattern.
	case given("against"):
		return f.checkContenders()
	}
	if f.main == "" {
		if _, err := f.sweep.plan(); err != nil { // A mistake should not wait for a build.
			return nil, err
		}
	}
	return check.Catalogue(f.cmd.Context(), f.opts, check.Sweep{Main: cmp.Or(f.main, ownPackage()), Flags: f.sweep.args()})
}

// refuse returns an error if any of the flags was given: ignoring it would mislead.
func refuse(cmd *cobra.Command, why string, flags ...[]string) error {
	for _, name := range slices.Concat(flags...) {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s: %s", name, why)
		}
	}
	return nil
}

func (f *measureFlags) parseOptions(policy gate.Policy) (err error) {
	o := &f.opts
	if !f.cmd.Flags().Changed("budget") {
		o.Budget, o.PerCell = defaultBudget, budgetPerCell
	}
	switch {
	case f.cmd.Flags().Changed("base") && o.Base == "":
		return plan.BadFlag("base", "", errors.New("must name a commit, branch or tag"))
	case o.Budget <= 0:
		return plan.BadFlag("budget", o.Budget.String(), errors.New("must be more than zero"))
	case o.Layouts < 1 || o.Layouts > maxLayouts:
		return plan.BadFlag("layouts", fmt.Sprint(o.Layouts), fmt.Errorf("must be from 1 to %d", maxLayouts))
	}
	o.Policy, o.Log = policy, f.cmd.ErrOrStderr()
	if o.MinPairs, o.Seed, err = plan.ForCheck(plan.Flags{Count: f.sweep.text("count"), Seed: f.sweep.text("seed")}); err != nil {
		return err
	}
	if o.Out, err = f.out.dirIfAsked(); err != nil {
		return err
	}
	if o.Header, err = f.describe(f.cmd, o.Out); err != nil {
		return err
	}
	o.Dir, err = os.Getwd()
	return err
}

// describe returns the header of a new run of the user's code.
func (a *app) describe(cmd *cobra.Command, dir string) (meta results.Header, err error) {
	self, err := child.Self()
	if err != nil {
		return meta, err
	}
	machine, err := sweep.ThisMachine(a.catalogue, self)
	meta = sweep.Describe(cmd.Context(), a.catalogue, dir, append([]string{programName()}, os.Args[1:]...))
	meta.Machines = []results.Machine{machine}
	return meta, err
}

func (f *measureFlags) checkStored(policy gate.Policy, args []string) (*gate.Report, error) {
	if err := refuse(f.cmd, "measuring needs --base REF, or --impl A --against B", catalogueOnly, baseOnly, measuringOnly); err != nil {
		return nil, err
	}
	if len(args) != 2 {
		hint := "; or --base REF; or --impl A --against B"
		if len(args) > 2 && (f.cmd.Flags().Changed("json") || f.cmd.Flags().Changed("markdown")) {
			hint = "; to write a report to a file, use =, as in --json=FILE"
		}
		return nil, fmt.Errorf("check needs two results, OLD and NEW, and got %d%s", len(args), hint)
	}
	inputs, err := reader.OpenAll(args, f.catalogue.Traits)
	if err != nil {
		return nil, err
	}
	return gate.Stored(policy, inputs[0], inputs[1])
}

// goTest reads the choice of Go benchmarks. Its packages begin at args[first].
func (f *measureFlags) goTest(args []string, first int) (spec check.GoTest, err error) {
	if err := refuse(f.cmd, "chooses from a catalogue, so it does not go with --bench", catalogueOnly); err != nil {
		return spec, err
	}
	spec = check.GoTest{Bench: f.bench}
	spec.Packages, spec.Args = splitArgs(f.cmd, args, first)
	flags := plan.Flags{Cores: f.sweep.text("cores"), Benchtime: f.sweep.text("benchtime"), Pin: f.sweep.text("pin")}
	spec.GoTest, err = plan.ForGoTest(flags, host.Detect().CPUs)
	return spec, err
}

// splitArgs returns the packages, which begin at args[first], and the words for their binaries.
func splitArgs(cmd *cobra.Command, args []string, first int) (packages, rest []string) {
	end := len(args)
	if dash := cmd.ArgsLenAtDash(); dash > first {
		end = dash
	} else if flag := slices.IndexFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "-") }); flag >= first {
		end = flag // Packages may follow the dashes, if none stands before them.
	}
	if end == first {
		return []string{"."}, args[end:]
	}
	return args[first:end], args[end:]
}

func (f *measureFlags) checkContenders() (*results.Run, error) {
	if err := refuse(f.cmd, "compares commits, so it does not go with --against", baseOnly); err != nil {
		return nil, err
	}
	impls := f.sweep.text("impl")
	if impls == nil || f.against == "" || strings.Contains(f.against, ",") {
		return nil, plan.BadFlag("against", f.against, errors.New("must be one contender, with --impl naming those to judge"))
	}
	if known := plan.ContenderNames(f.catalogue); f.main == "" && !slices.Contains(known, f.against) {
		return nil, plan.BadFlag("against", f.against, fmt.Errorf("no such contender; %s", human.Hint(f.against, known)))
	}
	err := f.sweep.set.Set("impl", *impls+","+f.against)
	spec := check.Rivals{
		Sweep: check.Sweep{Main: f.main, Flags: f.sweep.args()},
		Impls: strings.Fields(strings.ReplaceAll(*impls, ",", " ")), Against: f.against,
	}
	if err == nil && f.main == "" {
		spec.Plan, err = f.sweep.plan()
	}
	if err != nil {
		return nil, err
	}
	if f.main == "" && check.CanBuild(f.cmd.Context(), f.opts.Dir, ownPackage()) {
		spec.Main = ownPackage()
	}
	return check.Contenders(f.cmd.Context(), f.opts, spec)
}

// ownPackage returns the import path of this program.
func ownPackage() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return info.Path
	}
	return "."
}

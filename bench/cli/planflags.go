package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// sweepFlags are the flags that decide what a command measures. They are text
// until plan parses them, so that each error can name its flag and cause.
type sweepFlags struct {
	catalogue bench.Catalogue
	cmd       *cobra.Command
	set       *pflag.FlagSet // these flags alone, so that a command may give --budget a meaning of its own
}

// addPlanFlags gives cmd the flags that choose cells and how they are sampled.
func (a *app) addPlanFlags(cmd *cobra.Command) *sweepFlags {
	set := pflag.NewFlagSet("plan", pflag.ContinueOnError)
	set.SortFlags, cmd.Flags().SortFlags = false, false
	set.String("cores", "", fmt.Sprintf("GOMAXPROCS `values`: 1..64 doubles, 1..64+4 steps, 1,2,6 lists, max is the usable CPUs; up to %d (default 1..max)", plan.MaxCores))
	set.String("goroutines", "", fmt.Sprintf("goroutine `counts`, written like --cores; up to %d (default: the preset's)", plan.MaxGoroutines))
	set.String("workload", "", "`workloads` to run, separated by commas (default: the preset's)")
	set.String("impl", "", "`contenders` to run, separated by commas (default: the preset's)")
	set.StringArray("set", nil, "a workload's parameter, as `name=values`; may be repeated")
	set.String("rate", "", "open-loop `loads` in operations a second, such as 10k..1M (default: a closed loop)")
	set.String("preset", "", "the `sweep` that the other flags change: "+strings.Join(plan.PresetNames(a.catalogue), ", ")+" (default: the first)")
	set.String("count", "", fmt.Sprintf("exactly this many `samples` of each cell (default: %d or more, until each pick is settled; or the preset's)", plan.DefaultCount))
	set.String("benchtime", "", "`time` of each sample (default: short windows that suit the load, or the preset's)")
	set.String("seed", "", fmt.Sprintf("`number` that fixes the order of the run (default %d)", plan.DefaultSeed))
	set.String("pin", "", "bind each sample to CPUs by this `policy`: compact, spread or none; Linux only (default none)")
	cmd.Flags().AddFlagSet(set)

	completeWith(cmd, "workload", plan.WorkloadNames(a.catalogue))
	completeWith(cmd, "impl", plan.ContenderNames(a.catalogue))
	completeWith(cmd, "preset", plan.PresetNames(a.catalogue))
	completeWith(cmd, "pin", plan.Pins)
	var params []string
	for _, w := range a.catalogue.Workloads {
		for _, p := range w.Params {
			params = append(params, p.Name+"="+p.Default)
		}
	}
	completeWith(cmd, "set", slices.Compact(slices.Sorted(slices.Values(params))))
	return &sweepFlags{a.catalogue, cmd, set}
}

// addPassFlags adds the flags that only a sweep has.
func (f *sweepFlags) addPassFlags() {
	f.set.Bool("waits", false, "also sample waits and fairness, in a pass of their own (on in standard and full)")
	f.set.Bool("confirm", false, "take six long samples of each pick and its nearest rival, and not one (on in standard and full)")
	f.set.String("budget", "", "bound the sweep to this `time`, and spend it on the loads whose pick is not settled")
	f.cmd.Flags().AddFlagSet(f.set)
}

// completeWith completes the last of a flag's comma-separated values.
func completeWith(cmd *cobra.Command, flag string, values []string) {
	// This fails only for a flag that does not exist, which the completion test would show.
	_ = cmd.RegisterFlagCompletionFunc(flag, func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		earlier := typed[:strings.LastIndex(typed, ",")+1]
		var offers []string
		for _, value := range values {
			if strings.HasPrefix(earlier+value, typed) {
				offers = append(offers, earlier+value)
			}
		}
		return offers, cobra.ShellCompDirectiveNoFileComp
	})
}

// plan returns what the flags ask for on this host.
func (f *sweepFlags) plan() (results.Plan, error) {
	set := f.set.Lookup("set").Value.(pflag.SliceValue).GetSlice() // GetStringArray would drop an empty one.
	p, err := plan.New(f.catalogue, plan.Flags{
		Preset: f.text("preset"), Workload: f.text("workload"), Impl: f.text("impl"),
		Cores: f.text("cores"), Goroutines: f.text("goroutines"), Rate: f.text("rate"), Set: set,
		Count: f.text("count"), Benchtime: f.text("benchtime"), Budget: f.text("budget"),
		Seed: f.text("seed"), Pin: f.text("pin"), Waits: f.toggle("waits"), Confirm: f.toggle("confirm"),
	}, host.Detect().CPUs)
	if err == nil && p.Pin != host.PinNone {
		if err := host.CanPin(); err != nil {
			return p, plan.BadFlag("pin", string(p.Pin), err)
		}
	}
	return p, err
}

// text returns a flag's value, or nil if it was not given.
func (f *sweepFlags) text(name string) *string {
	if flag := f.set.Lookup(name); flag != nil && flag.Changed {
		return new(flag.Value.String())
	}
	return nil
}

func (f *sweepFlags) toggle(name string) *bool {
	if text := f.text(name); text != nil {
		return new(*text == "true")
	}
	return nil
}

// args returns the flags that were given, as another process should get them.
func (f *sweepFlags) args() []string {
	var args []string
	f.set.VisitAll(func(flag *pflag.Flag) {
		list, repeated := flag.Value.(pflag.SliceValue)
		switch {
		case !flag.Changed:
		case repeated:
			for _, value := range list.GetSlice() {
				args = append(args, "--"+flag.Name, value)
			}
		case flag.Value.Type() == "bool":
			args = append(args, strings.TrimSuffix("--"+flag.Name+"="+flag.Value.String(), "=true"))
		default:
			args = append(args, "--"+flag.Name, flag.Value.String())
		}
	})
	return args
}

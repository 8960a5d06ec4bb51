package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/sweep"
)

// rootCommand returns the sweep, with every other command under it.
func (a *app) rootCommand() *cobra.Command {
	root := a.sweepCommand()
	root.AddCommand(
		a.bisectCommand(),
		interruptible(a.compareCommand()),
		interruptible(a.doctorCommand()),
		a.historyCommand(),
		a.listCommand(),
		a.locksCommand(),
		a.swapCommand(),
		interruptible(a.reportCommand()),
		a.checkCommand(),
		a.profileCommand(),
		interruptible(a.mergeCommand()),
	)
	root.Version = fmt.Sprintf("%s, %s %s/%s", sweep.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetFlagErrorFunc(explainFlag)
	root.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return nil
		}
		var names []string
		for _, sub := range cmd.Commands() {
			if sub.IsAvailableCommand() {
				names = append(names, sub.Name())
			}
		}
		return fmt.Errorf("%q: no such command; %s", args[0], human.Hint(args[0], names))
	}
	return root
}

// programName is what the user types: benchrun, or the name of their own catalogue's program.
func programName() string {
	name := strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")
	if strings.HasSuffix(name, ".test") || strings.Contains(name, " ") {
		return "benchrun"
	}
	return name
}

// explainFlag rewrites pflag's errors to open with the flag, as ours do.
func explainFlag(cmd *cobra.Command, err error) error {
	if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		want := map[string]string{
			"bool":     "must be true or false",
			"int":      "must be a whole number",
			"float64":  "must be a number",
			"duration": "must be a duration with a unit, such as 20ms, 1s or 10m",
		}[bad.GetFlag().Value.Type()]
		if want == "" {
			return plan.BadFlag(bad.GetFlag().Name, bad.GetValue(), bad.Unwrap())
		}
		return plan.BadFlag(bad.GetFlag().Name, bad.GetValue(), errors.New(want))
	}
	if missing, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		return fmt.Errorf("--%s: needs a value", missing.GetFlag().Name)
	}
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		typed, name := "--"+unknown.GetSpecifiedName(), unknown.GetSpecifiedName()
		if letters := unknown.GetSpecifiedShortnames(); letters != "" {
			typed = "-" + letters
			name, _, _ = strings.Cut(letters, "=")
		}
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
		if nearest, ok := human.Nearest(name, names); ok {
			return fmt.Errorf("%s: no such flag; did you mean --%s?", typed, nearest)
		}
		return fmt.Errorf("%s: no such flag; see %s --help", typed, cmd.CommandPath())
	}
	return err
}

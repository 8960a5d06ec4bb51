package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/check"
	"github.com/lockbench/lockbench/internal/show/checks"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

const bisectHelp = `Bisect finds the commits of a range that made Go benchmarks worse.

It checks the two ends as check does, and then each half that is worse, along
first parents. It steps over commits that do not build, and gives a range where
it cannot tell. Your checkout is only read. --budget is for the whole search.

Exit codes: 0 nothing is worse at the end; 1 something is, and the last line
names the commits; 2 bad input; 3 the ends could not be compared.`

func (a *app) bisectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "bisect A..B --bench REGEXP [PACKAGES...] [-- TEST FLAGS]",
		Short:   "Find the commit that made a benchmark worse",
		Long:    bisectHelp,
		Example: "  " + programName() + " bisect v1.2.0..main --bench Parse ./parser",
	}
	f, measuring := addCheckFlags(cmd), a.addRangeFlags(cmd)
	cmd.Flags().Lookup("budget").Usage = "most `time` to spend measuring, over the whole search; builds are not counted (default: what each check needs)"
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		policy, err := f.parse()
		if err != nil {
			return err
		}
		line, err := measuring.line(policy, args)
		if err != nil {
			return err
		}
		result, run, err := line.Bisect(cmd.Context())
		if err != nil {
			return err
		}
		var verdict error
		if result.ExitCode != exit.OK {
			verdict = exit.Errorf(result.ExitCode, "bisect: %s", checks.Blame(result))
		}
		// Print the answer before writing any file. Its exit code takes precedence over a failed write.
		printErr := writeReport(f, result, checks.WriteBisectText, checks.WriteBisectJSON, checks.WriteBisectMarkdown)
		return errors.Join(printErr, saveAndPublish(cmd.ErrOrStderr(), run, line.Out), verdict)
	}
	return cmd
}

// notForRanges are the flags of check that a range of commits has no use for.
var notForRanges = append([]string{"base", "against"}, catalogueOnly...)

// addRangeFlags adds the flags that steer the checks along a range of commits, less those named.
func (a *app) addRangeFlags(cmd *cobra.Command, less ...string) *measureFlags {
	f := a.addMeasureFlags(cmd)
	f.unused = slices.Concat(notForRanges, less)
	for _, name := range f.unused {
		cmd.Flags().Lookup(name).Hidden = true
	}
	cmd.Flags().Lookup("benchtime").Usage = "`time` of each sample, or a count such as 100x (default: what suits each benchmark)"
	return f
}

// line reads a range of commits and the packages after it.
func (f *measureFlags) line(policy gate.Policy, args []string) (*check.Range, error) {
	if err := refuse(f.cmd, "does not go with "+f.cmd.Name()+", which measures Go benchmarks along a range of commits", f.unused); err != nil {
		return nil, err
	}
	if len(args) == 0 || !f.cmd.Flags().Changed("bench") {
		return nil, fmt.Errorf("%s needs a range of commits and --bench, as in: %s", f.cmd.Name(), strings.TrimSpace(f.cmd.Example))
	}
	spec, err := f.goTest(args, 1)
	if err == nil {
		err = f.parseOptions(policy)
	}
	if err != nil {
		return nil, err
	}
	return check.NewRange(f.cmd.Context(), f.opts, spec, args[0], check.Wording{Summary: checks.Summary, WriteJSON: checks.WriteBisectJSON})
}

package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/show/checks"
	"github.com/lockbench/lockbench/internal/sys/files"
)

const checkHelp = `Check says whether benchmarks regressed, and sets the exit code.

With --base it builds a commit and the working tree in a scratch folder, and
measures them in interleaved pairs until each benchmark is clear or the budget
is spent. With --against it does the same for two contenders. With two files or
run folders it judges what they hold, which cannot rule out drift of the machine.

A regression is an estimate past the threshold whose whole interval lies past
half of it. The error rate holds over the whole report. ` + gate.ConfigFile + ` sets
thresholds by unit and benchmark, mutes a benchmark, or makes the gate advisory.

Exit codes: 0 no regression; 1 a regression; 2 bad input, or nothing comparable;
3 a benchmark failed or went missing, or most could not be judged.`

const checkExamples = `  %[1]s check --base main... --bench . ./...
  %[1]s check --base HEAD --bench Parse --benchtime 100x --budget 30s ./parser -- -corpus=large
  %[1]s check --base v1.2.0 --workload queue --goroutines 8
  %[1]s check --impl aqs-nonfair --against mutex-cond --workload counter
  %[1]s check old.txt new.txt --markdown`

// checkFlags are the flags of every form of check.
type checkFlags struct {
	cmd                              *cobra.Command
	policy                           gate.Policy // those of its fields that only flags set
	threshold, alpha, config, accept string
	json, markdown                   string
}

func (a *app) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "check (OLD NEW | --base REF [--bench REGEXP PACKAGES... [-- TEST FLAGS]] | --impl A --against B)",
		Short:   "Give a regression verdict on a change, two contenders or stored results",
		Long:    checkHelp,
		Example: fmt.Sprintf(checkExamples, programName()),
	}
	f := addCheckFlags(cmd)
	measuring := a.addMeasureFlags(cmd)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		policy, err := f.parse()
		if err != nil {
			return err
		}
		report, run, err := measuring.check(policy, args)
		if err != nil {
			return f.hintAtEquals(err, args)
		}
		// Print the answer before writing any file. Its exit code takes precedence over a failed write.
		printErr := writeReport(f, report, checks.WriteText, checks.WriteJSON, checks.WriteMarkdown)
		return errors.Join(printErr, publishKept(cmd.ErrOrStderr(), run), report.Err())
	}
	return cmd
}

func addCheckFlags(cmd *cobra.Command) *checkFlags {
	f, set := &checkFlags{cmd: cmd}, cmd.Flags()
	set.SortFlags = false
	set.StringVar(&f.threshold, "threshold", "5%", "the `change` that counts as a regression")
	set.StringVar(&f.alpha, "alpha", "0.05", "the `chance` of any false verdict in the whole report")
	set.StringSliceVar(&f.policy.Units, "unit", nil, "`units` to judge (default: ns/op and allocs/op of a sweep; else all with a known direction)")
	set.BoolVar(&f.policy.Strict, "strict", false, "exit 3 if any benchmark could not be judged")
	set.BoolVar(&f.policy.AllowMissing, "allow-missing", false, "accept benchmarks that the new side lacks")
	set.StringVar(&f.accept, "accept", "", "accept the regressions of benchmarks that match this `regexp`")
	set.BoolVar(&f.policy.Advisory, "advisory", false, "report, but exit 0 whatever the verdict")
	set.StringVar(&f.config, "config", "", "configuration `file` (default: the nearest "+gate.ConfigFile+")")
	set.StringVar(&f.json, "json", "", "write the report as JSON, to standard output or to `FILE`")
	set.StringVar(&f.markdown, "markdown", "", "write the report as Markdown, to standard output or to `FILE`")
	set.Lookup("json").NoOptDefVal, set.Lookup("markdown").NoOptDefVal = toStdout, toStdout
	return f
}

func (f *checkFlags) parse() (gate.Policy, error) {
	policy, err := f.parsePolicy()
	if err != nil {
		return policy, err
	}
	return policy, f.checkOutputs()
}

// parsePolicy reads the configuration file, and lets the flags override it.
func (f *checkFlags) parsePolicy() (p gate.Policy, err error) {
	given := f.cmd.Flags().Changed
	switch {
	case !given("config"):
		p, err = gate.ProjectPolicy()
	case f.config == "":
		p = gate.DefaultPolicy()
	default:
		p, err = gate.LoadPolicy(f.config)
	}
	if err != nil {
		return p, err
	}
	p.Units, p.Strict, p.AllowMissing = f.policy.Units, f.policy.Strict, f.policy.AllowMissing
	if given("advisory") {
		p.Advisory = f.policy.Advisory
	}
	if given("threshold") {
		if p.Threshold, err = gate.ParseThreshold(f.threshold); err != nil {
			return p, plan.BadFlag("threshold", f.threshold, err)
		}
	}
	if given("alpha") {
		if p.Alpha, err = gate.ParseAlpha(f.alpha); err != nil {
			return p, plan.BadFlag("alpha", f.alpha, err)
		}
	}
	if f.accept != "" { // Empty would match everything, and is what an unset variable gives.
		if p.Accept, err = regexp.Compile(f.accept); err != nil {
			return p, plan.BadFlag("accept", f.accept, err)
		}
	}
	return p, nil
}

const toStdout = "-"

// checkOutputs finds a bad destination before any time is spent on measuring.
func (f *checkFlags) checkOutputs() error {
	if f.json != "" && f.json == f.markdown {
		return errors.New("--json and --markdown: give each a place of its own, as in --json=check.json")
	}
	for flag, path := range map[string]string{"json": f.json, "markdown": f.markdown} {
		if path == "" || path == toStdout {
			continue
		}
		if err := files.CanWrite(path); err != nil {
			return plan.BadFlag(flag, path, err)
		}
	}
	return nil
}

// hintAtEquals adds a hint to an error if the user typed "--json FILE", which makes FILE a package argument.
func (f *checkFlags) hintAtEquals(err error, args []string) error {
	if !f.cmd.Flags().Changed("base") && !f.cmd.Flags().Changed("against") {
		return err // Stored results may well be JSON.
	}
	for _, arg := range args {
		switch ext := filepath.Ext(arg); {
		case ext == ".json" && f.json == toStdout:
			return fmt.Errorf("%w; to write the report there, use --json=%s", err, arg)
		case ext == ".md" && f.markdown == toStdout:
			return fmt.Errorf("%w; to write the report there, use --markdown=%s", err, arg)
		}
	}
	return err
}

// writeReport gives standard output the text, unless another format has taken it, and then writes the files.
func writeReport[R any](f *checkFlags, report R, text, json, markdown func(io.Writer, R) error) error {
	formats := map[string]func(io.Writer, R) error{toStdout: text}
	formats[f.json], formats[f.markdown] = json, markdown
	err := formats[toStdout](f.cmd.OutOrStdout(), report)
	for _, path := range []string{f.json, f.markdown} {
		if path != "" && path != toStdout {
			err = errors.Join(err, files.Write(path, func(w io.Writer) error { return formats[path](w, report) }))
		}
	}
	return err
}

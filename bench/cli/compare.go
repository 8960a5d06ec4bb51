package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/table"
)

func (a *app) compareCommand() *cobra.Command {
	opts := table.Defaults()
	cmd := &cobra.Command{
		Use:   "compare [flags] [LABEL=]FILE...",
		Short: "Print benchstat's tables, with benchstat's flags",
		Long: `Print benchstat's tables: a row for each benchmark and a column for each input.

An input is Go benchmark text, go test -json, JMH's JSON, a folder of such files, a
run folder, or - for standard input.

Flags take one dash or two. compare gives no verdict; check does.`,
		Example: `  benchrun compare old.txt new.txt
  benchrun compare before=results/a after=results/b
  benchrun compare -col /impl -filter '.name:Queue .unit:ns/op' results/a
  go test -bench . -count 10 | benchrun compare -ignore cpu -format csv old.txt -`,
		// pflag would read benchstat's -col as -c -o -l.
		DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			flags := cmd.Flags()
			if err := flags.Parse(doubleDashes(flags, args)); err != nil {
				return explainFlag(cmd, err)
			}
			if help, _ := flags.GetBool("help"); help {
				return cmd.Help()
			}
			if flags.NArg() == 0 {
				return errors.New("compare: needs a file, a run folder, or - for standard input")
			}
			labels, paths := table.ParseArgs(flags.Args())
			opened, err := reader.OpenAll(paths, a.catalogue.Traits)
			if err != nil {
				return err
			}
			inputs := make([]table.Input, len(opened))
			for i, in := range opened {
				inputs[i] = table.Input{Label: labels[i], Set: in.Set}
			}
			if !flags.Changed("col") && slices.ContainsFunc(opened, reader.Input.OfCommits) {
				if opts.Col = results.SideKey; len(opened) > 1 {
					opts.Col = ".file," + results.SideKey
				}
			}
			err = table.Compare(cmd.OutOrStdout(), cmd.ErrOrStderr(), opts, inputs...)
			for _, in := range opened {
				if in.Run != nil { // benchstat's format has no room to mark these rows.
					for _, note := range in.Run.OversubscribedNotes() {
						fmt.Fprintf(cmd.ErrOrStderr(), "%s: %s\n", in.Name, note)
					}
				}
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Table, "table", opts.Table, "a table for each value of these `keys`")
	flags.StringVar(&opts.Row, "row", opts.Row, "a row for each value of these `keys`")
	flags.StringVar(&opts.Col, "col", opts.Col, "a column for each value of these `keys`; the first is the base")
	flags.StringVar(&opts.Ignore, "ignore", opts.Ignore, "pool results that differ only in these `keys`")
	flags.StringVar(&opts.Filter, "filter", opts.Filter, "use only the results that match this `query`")
	flags.Float64Var(&opts.Alpha, "alpha", opts.Alpha, "show a change if its p-value is at most this")
	flags.Float64Var(&opts.Confidence, "confidence", opts.Confidence, "level of the intervals")
	flags.StringVar(&opts.Format, "format", opts.Format, "text, or csv with footnotes on standard error")
	return cmd
}

// doubleDashes respells -flag as --flag. Values, such as the filter -/size:1, stay as they are.
func doubleDashes(flags *pflag.FlagSet, args []string) []string {
	out := append([]string{}, args...)
	for i := 0; i < len(out) && out[i] != "--"; i++ {
		if !strings.HasPrefix(out[i], "-") {
			continue
		}
		name, _, hasValue := strings.Cut(strings.TrimLeft(out[i], "-"), "=")
		if flag := flags.Lookup(name); flag != nil {
			out[i] = "--" + strings.TrimLeft(out[i], "-")
			if !hasValue && flag.NoOptDefVal == "" {
				i++
			}
		}
	}
	return out
}

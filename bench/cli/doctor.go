package cli

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/sys/host"
)

func (a *app) doctorCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "doctor",
		Short: "Report what on this host will disturb a measurement",
		Long: `Report what on this host will disturb a measurement, with advice: usable CPUs,
cgroup quota, SMT, sockets, governor, turbo, other load, clock cost and noise.

It measures for about two seconds and changes nothing. Warnings do not change
the exit code.`,
		Example: "  benchrun doctor\n  taskset -c 0-7 benchrun doctor",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			h := host.Detect()
			return printFindings(cmd.OutOrStdout(), h, host.Examine(h))
		},
	}
}

func printFindings(w io.Writer, h host.Info, findings []host.Finding) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(out, "%s\n\n", h)
	warnings := 0
	for _, f := range findings {
		fmt.Fprintf(out, "%s\t%s\t%s\n\t\t%s\n", f.Status, f.Topic, f.Value, f.Advice)
		if f.Status == host.Warn {
			warnings++
		}
	}
	fmt.Fprintf(out, "\n%s\n", human.Count(warnings, "warning"))
	return out.Flush()
}

package cli

import (
	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/show/overview"
	"github.com/lockbench/lockbench/internal/sys/host"
)

func (a *app) doctorCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "doctor",
		Short: "Report what on this host will disturb a measurement",
		Long: `Report what on this host will disturb a measurement, with advice: usable CPUs,
cgroup quota, SMT, sockets, the states of the cores, governor, turbo, other load, clock cost and noise.

It measures for about six seconds and changes nothing. Warnings do not change
the exit code.`,
		Example: "  benchrun doctor\n  taskset -c 0-7 benchrun doctor",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return overview.Doctor(cmd.OutOrStdout(), host.Examine())
		},
	}
}

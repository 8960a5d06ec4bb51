package cli

import (
	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/show/overview"
	"github.com/lockbench/lockbench/internal/sys/host"
)

func (a *app) listCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List workloads, parameters, contenders and presets",
		Example: "  benchrun list\n  benchrun list --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var presets []overview.Preset
			cpus := host.Detect().CPUs
			for _, preset := range plan.Presets(a.catalogue) {
				sized := overview.Preset{Name: preset.Name, Doc: preset.Doc}
				if p, err := plan.New(a.catalogue, plan.Flags{Preset: &preset.Name}, cpus); err == nil {
					sized.Cells = len(p.Cells)
					sized.Duration, _ = plan.Duration(p, p.Cells) // Only a budget can fail.
				}
				presets = append(presets, sized)
			}
			return overview.List(cmd.OutOrStdout(), java.Join(a.catalogue.Workloads), presets, asJSON)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

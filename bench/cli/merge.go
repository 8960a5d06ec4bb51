package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/measure/cluster"
	"github.com/lockbench/lockbench/internal/show/publish"
)

func (a *app) mergeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge RUN...",
		Short: "Join shards, or runs from several hosts, into one run",
		Long: `Join shards, or runs from several hosts, into one run.

Every shard of a sweep must be given, once. Unlike hosts are never pooled: they
appear side by side in the tables and the report.`,
		Example: `  benchrun merge results/shard-* --name whole
  benchrun merge x86/results/nightly arm/results/nightly --name both`,
	}
	out := a.addOutFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, parts []string) error {
		if len(parts) == 0 {
			return errors.New("merge: name the folders of the runs to join")
		}
		dir, err := out.dir()
		if err != nil {
			return err
		}
		run, err := cluster.Merge(dir, parts, a.catalogue.Traits)
		if err != nil {
			return err
		}
		warn(cmd, "", run.Warnings...)
		return publish.Conclude(cmd.OutOrStdout(), run, false)
	}
	return cmd
}

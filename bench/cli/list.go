package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A listing is the output of list. Its JSON form is a promise to scripts.
type listing struct {
	Workloads []listedWorkload `json:"workloads"`
	Presets   []listedPreset   `json:"presets"`
}

type listed struct {
	Name string `json:"name"`
	Doc  string `json:"doc"`
}

type listedWorkload struct {
	listed
	OpenLoop   bool          `json:"open_loop"`
	Params     []listedParam `json:"params"`
	Contenders []listed      `json:"contenders"`
}

type listedParam struct {
	listed
	Default string `json:"default"`
	Values  string `json:"values"`
}

// A listedPreset's size is that on this host.
type listedPreset struct {
	listed
	Cells    int           `json:"cells"`
	Duration time.Duration `json:"duration_ns"`
}

func (a *app) listCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List workloads, parameters, contenders and presets",
		Example: "  benchrun list\n  benchrun list --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			l := newListing(a.catalogue)
			if !asJSON {
				return l.print(cmd.OutOrStdout())
			}
			enc := json.NewEncoder(cmd.OutOrStdout())
			enc.SetIndent("", "  ")
			return enc.Encode(l)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func newListing(cat bench.Catalogue) listing {
	var l listing
	for _, w := range cat.Workloads {
		entry := listedWorkload{listed: listed{w.Name, w.Doc}, OpenLoop: w.OpenLoop, Params: []listedParam{}}
		for _, p := range w.Params {
			entry.Params = append(entry.Params, listedParam{listed{p.Name, p.Doc}, p.Default, p.Values()})
		}
		for _, c := range w.Contenders {
			entry.Contenders = append(entry.Contenders, listed{c.Name, c.Doc})
		}
		if slices.Contains(java.Workloads, w.Name) {
			for _, name := range java.Contenders {
				entry.Contenders = append(entry.Contenders, listed{name, "the JDK's ReentrantLock with its conditions; runs only when named, and needs a JDK"})
			}
		}
		l.Workloads = append(l.Workloads, entry)
	}
	cpus := host.Detect().CPUs
	for _, preset := range plan.Presets(cat) {
		entry := listedPreset{listed: listed{preset.Name, preset.Doc}}
		if p, err := plan.New(cat, plan.Flags{Preset: &preset.Name}, cpus); err == nil {
			entry.Cells = len(p.Cells)
			entry.Duration, _ = plan.Duration(p, p.Cells) // Only a budget can fail.
		}
		l.Presets = append(l.Presets, entry)
	}
	return l
}

func (l listing) print(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, workload := range l.Workloads {
		fmt.Fprintf(out, "%s: %s\n", workload.Name, workload.Doc)
		for _, p := range workload.Params {
			fmt.Fprintf(out, "  --set %s=%s\t%s\n", p.Name, p.Default, p.Doc)
		}
		if workload.OpenLoop {
			fmt.Fprintf(out, "  --rate N\topen-loop load, in operations a second\n")
		}
		for _, c := range workload.Contenders {
			fmt.Fprintf(out, "  --impl %s\t%s\n", c.Name, c.Doc)
		}
		fmt.Fprintln(out)
	}
	fmt.Fprintln(out, "presets, with their size on this host:")
	for _, p := range l.Presets {
		fmt.Fprintf(out, "  --preset %s\t%s\t%s\t%s\n", p.Name, human.Count(p.Cells, "cell"), human.Rounded(p.Duration), p.Doc)
	}
	return out.Flush()
}

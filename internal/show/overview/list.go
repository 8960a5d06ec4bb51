// Package overview says what there is to measure, and on what: the catalogue and the host.
package overview

import (
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
)

// A listing is the output of list. Its JSON form is a promise to scripts.
type listing struct {
	Workloads []listedWorkload `json:"workloads"`
	Presets   []Preset         `json:"presets"`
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

// A Preset is a preset with its size on this host.
type Preset struct {
	Name     string        `json:"name"`
	Doc      string        `json:"doc"`
	Cells    int           `json:"cells"`
	Duration time.Duration `json:"duration_ns"`
}

// List writes the workloads, with their parameters and contenders, and the presets.
func List(w io.Writer, workloads []bench.Workload, presets []Preset, asJSON bool) error {
	l := listing{Presets: presets}
	for _, workload := range workloads {
		entry := listedWorkload{listed: listed{workload.Name, workload.Doc}, OpenLoop: workload.OpenLoop, Params: []listedParam{}}
		for _, p := range workload.Params {
			entry.Params = append(entry.Params, listedParam{listed{p.Name, p.Doc}, p.Default, p.Values()})
		}
		for _, c := range workload.Contenders {
			entry.Contenders = append(entry.Contenders, listed{c.Name, c.Doc})
		}
		l.Workloads = append(l.Workloads, entry)
	}
	if !asJSON {
		return l.print(w)
	}
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(l)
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

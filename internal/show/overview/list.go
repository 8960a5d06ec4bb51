// Package overview writes the output of the commands that measure nothing.
//
// It takes a catalogue, a plan or what was found of the host, and gives the
// text or JSON of `list`, of a sweep's dry run, and of `doctor`.
package overview

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// A listing is the output of list. Its JSON form is a public format.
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
	var d doc.Doc
	for _, workload := range l.Workloads {
		flags := doc.Untitled(2)
		for _, p := range workload.Params {
			flags.AddText("--set "+p.Name+"="+p.Default, p.Doc)
		}
		if workload.OpenLoop {
			flags.AddText("--rate N", "open-loop load, in operations a second")
		}
		for _, c := range workload.Contenders {
			flags.AddText("--impl "+c.Name, c.Doc)
		}
		d.Add(doc.Heading(workload.Name+": "+workload.Doc), doc.Indent{flags}, doc.Gap{})
	}
	presets := doc.Untitled(4)
	for _, p := range l.Presets {
		presets.AddText("--preset "+p.Name, human.Count(p.Cells, "cell"), fmt.Sprint(human.Rounded(p.Duration)), p.Doc)
	}
	d.Add(doc.Heading("presets, with their size on this host:"), doc.Indent{presets})
	return d.Terminal(w, doc.Unwrapped)
}

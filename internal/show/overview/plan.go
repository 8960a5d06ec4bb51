package overview

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// Plan writes what a sweep would measure, and how long that would take.
func Plan(w io.Writer, p results.Plan, duration time.Duration, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(struct {
			results.Plan
			Duration time.Duration `json:"duration_ns"`
		}{p, duration})
	}
	var d doc.Doc
	for _, cells := range group.By(p.Cells, func(c bench.Cell) string { return c.Workload }) {
		d.Add(doc.Heading(cells[0].Workload+": "+human.Count(len(cells), "cell")), doc.Indent{axes(cells)}, doc.Gap{})
	}
	d.Add(doc.Notes("left out", p.LeftOut...))
	if cpus := host.Detect().CPUs; slices.ContainsFunc(p.Cells, func(c bench.Cell) bool { return c.Cores > cpus }) {
		d.Add(doc.Sentencef("oversubscribed: core counts above this host's %d", cpus))
	}
	passes := []string{"time"}
	if p.Waits {
		passes = append(passes, "waits")
	}
	if p.Confirm {
		passes = append(passes, "confirm")
	}
	d.Add(doc.Sentencef("preset %s; passes: %s; seed %d; pin %s", p.Preset, strings.Join(passes, ", "), p.Seed, p.Pin))
	d.Add(doc.Sentencef("%s, %s: about %s", human.Count(len(p.Cells), "cell"), p.Sampling(time.Duration.String), human.Rounded(duration)))
	return d.Terminal(w, doc.Unwrapped)
}

// axes returns a row for each axis of one workload's cells.
func axes(cells []bench.Cell) doc.Table {
	t := doc.Untitled(2)
	var settings []bench.Setting
	for _, cell := range cells {
		settings = append(settings, bench.Setting{Name: "impl", Value: cell.Impl})
		settings = append(settings, cell.Params...)
	}
	for _, alike := range group.By(settings, func(s bench.Setting) string { return s.Name }) {
		values := group.Keys(alike, func(s bench.Setting) string { return s.Value })
		t.AddText(alike[0].Name, strings.Join(values, " "))
	}
	numbers := func(name string, of func(bench.Cell) int) {
		// Only a closed loop's rate is zero.
		if values := slices.DeleteFunc(group.Keys(cells, of), func(n int) bool { return n == 0 }); len(values) > 0 {
			slices.Sort(values)
			t.AddText(name, strings.Trim(fmt.Sprint(values), "[]"))
		}
	}
	numbers("rate", func(c bench.Cell) int { return c.Rate })
	numbers("goroutines", func(c bench.Cell) int { return c.Goroutines })
	numbers("cores", func(c bench.Cell) int { return c.Cores })
	return t
}

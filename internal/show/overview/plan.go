package overview

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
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
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, cells := range group.By(p.Cells, func(c bench.Cell) string { return c.Workload }) {
		fmt.Fprintf(out, "%s: %s\n", cells[0].Workload, human.Count(len(cells), "cell"))
		printAxes(out, cells)
		fmt.Fprintln(out)
	}
	for _, line := range p.LeftOut {
		fmt.Fprintln(out, "left out:", line)
	}
	if cpus := host.Detect().CPUs; slices.ContainsFunc(p.Cells, func(c bench.Cell) bool { return c.Cores > cpus }) {
		fmt.Fprintf(out, "oversubscribed: core counts above this host's %d\n", cpus)
	}
	passes := []string{"time"}
	if p.Waits {
		passes = append(passes, "waits")
	}
	if p.Confirm {
		passes = append(passes, "confirm")
	}
	fmt.Fprintf(out, "preset %s; passes: %s; seed %d; pin %s\n", p.Preset, strings.Join(passes, ", "), p.Seed, p.Pin)
	fmt.Fprintf(out, "%s, %s: about %s\n", human.Count(len(p.Cells), "cell"), p.Sampling(time.Duration.String), human.Rounded(duration))
	return out.Flush()
}

// printAxes writes a line for each axis of one workload's cells.
func printAxes(out io.Writer, cells []bench.Cell) {
	var settings []bench.Setting
	for _, cell := range cells {
		settings = append(settings, bench.Setting{Name: "impl", Value: cell.Impl})
		settings = append(settings, cell.Params...)
	}
	for _, alike := range group.By(settings, func(s bench.Setting) string { return s.Name }) {
		values := group.Keys(alike, func(s bench.Setting) string { return s.Value })
		fmt.Fprintf(out, "  %s\t%s\n", alike[0].Name, strings.Join(values, " "))
	}
	numbers := func(name string, of func(bench.Cell) int) {
		// Only a closed loop's rate is zero.
		if values := slices.DeleteFunc(group.Keys(cells, of), func(n int) bool { return n == 0 }); len(values) > 0 {
			slices.Sort(values)
			fmt.Fprintf(out, "  %s\t%s\n", name, strings.Trim(fmt.Sprint(values), "[]"))
		}
	}
	numbers("rate", func(c bench.Cell) int { return c.Rate })
	numbers("goroutines", func(c bench.Cell) int { return c.Goroutines })
	numbers("cores", func(c bench.Cell) int { return c.Cores })
}

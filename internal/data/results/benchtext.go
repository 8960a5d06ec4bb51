package results

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
)

// HostKey is the configuration key that tells a merged run's hosts apart in bench.txt.
const HostKey = "host"

// WriteBench writes the run in Go's benchmark format.
//
// The lines are sorted by host, then contender with Base first, which makes it
// benchstat's base. No configuration key changes from run to run on one host:
// benchstat would put such runs in separate tables and compare nothing.
func (r *Run) WriteBench(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, u := range r.Units {
		if u.Better != "" {
			fmt.Fprintf(out, "Unit %s better=%s\n", u.Name, u.Better)
		}
	}
	impls := r.Impls()
	for h, info := range r.Hosts {
		fmt.Fprintf(out, "\ngoos: %s\ngoarch: %s\ncpu: %s\n", human.OneLine(info.OS), human.OneLine(info.Arch), human.OneLine(info.CPU))
		if len(r.Hosts) > 1 {
			fmt.Fprintf(out, "%s: %s\n", HostKey, human.OneLine(info.String()))
		}
		byImpl := make(map[string][]*Series)
		for s := range r.Series() {
			if s.Host == h {
				byImpl[s.Cell.Impl] = append(byImpl[s.Cell.Impl], s)
			}
		}
		for _, impl := range impls {
			for _, s := range byImpl[impl] {
				s.writeBench(out, r.Units)
			}
		}
	}
	return out.Flush()
}

// writeBench writes a line for each round. The n-th timed sample shares its
// line with the n-th sample of waits.
func (s *Series) writeBench(out io.Writer, units []Unit) {
	name := "Benchmark" + s.Cell.String()
	if f := s.Failure(); f != nil {
		fmt.Fprintf(out, "--- FAIL: %s\n    %s: %s\n", name, f.Kind, human.OneLine(f.Message))
		return
	}
	values := make([][]float64, len(units))
	for i, u := range units {
		values[i] = s.Values(u.Name)
	}
	timed := s.Pass(bench.PassTime)
	for round := range max(len(timed), len(s.Pass(bench.PassWaits))) {
		ops := int64(1)
		if round < len(timed) {
			ops = max(ops, timed[round].Ops)
		}
		fmt.Fprintf(out, "%s\t%d", name, ops)
		for i, u := range units {
			if round < len(values[i]) {
				fmt.Fprintf(out, "\t%s %s", decimal(values[i][round]), u.Name)
			}
		}
		fmt.Fprintln(out)
	}
}

// decimal writes v with no exponent, and with five significant digits or its whole part.
func decimal(v float64) string {
	if math.Abs(v) >= 1e4 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 5, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

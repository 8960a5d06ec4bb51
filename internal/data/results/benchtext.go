package results

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
)

// WriteBench writes the run in Go's benchmark format, for other tools.
func (r *Run) WriteBench(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, u := range r.Units {
		if u.Better != "" {
			fmt.Fprintf(out, "Unit %s better=%s\n", u.Name, u.Better)
		}
	}
	for _, section := range r.sections() {
		fmt.Fprintln(out)
		for _, s := range r.config(section[0]) {
			fmt.Fprintf(out, "%s: %s\n", s.Key, s.Value)
		}
		for _, s := range section {
			s.writeBench(out, r.Units)
		}
	}
	return out.Flush()
}

// writeBench writes a line for each round. The n-th timed sample shares its
// line with the n-th sample of waits.
func (s *Series) writeBench(out io.Writer, units []Unit) {
	name := "Benchmark" + s.Name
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
				fmt.Fprintf(out, "\t%s %s", Decimal(values[i][round]), u.Name)
			}
		}
		fmt.Fprintln(out)
	}
}

// Decimal writes a figure for a derived file, with no exponent.
func Decimal(v float64) string {
	return strconv.FormatFloat(human.Significant(v, figures), 'f', -1, 64)
}

package publish

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/sys/host"
)

var small = resultstest.Spec{
	Workloads: []string{"queue"}, Impls: []string{"chan", "mutex-cond"},
	Goroutines: []int{8}, Cores: []int{1}, Count: 2, Time: func(bench.Cell) float64 { return 250 },
}

func TestSummaryKeepsTextAsText(t *testing.T) {
	spec := small
	spec.Workloads, spec.Impls, spec.Count = []string{"=1+1"}, []string{`@a,"b"`}, 6
	spec.Cores, spec.Hosts = []int{4}, []host.Info{resultstest.Host(2)}
	var out bytes.Buffer
	err := writeCSV(&out, spec.Run(t))
	rows, errRead := csv.NewReader(&out).ReadAll()
	if err != nil || errRead != nil {
		t.Fatal(err, errRead)
	}
	for column, want := range map[string]string{
		"workload": "'=1+1", "impl": `'@a,"b"`, "flags": "oversubscribed", "samples": "6", "ns/op": "250", "ns/op-low": "250", "rate": "",
	} {
		if got := rows[1][slices.Index(rows[0], column)]; got != want {
			t.Errorf("%s is %q, want %q", column, got, want)
		}
	}
}

func TestNotesNameWhatTablesCannot(t *testing.T) {
	spec := small
	spec.Cores, spec.Hosts = []int{2, 4, 8}, []host.Info{resultstest.Host(2)}
	spec.Edit = func(c bench.Cell, r *results.Record) {
		if c.Impl == "chan" && c.Cores == 2 {
			r.Flags, r.Notes = []bench.Flag{bench.Uncontended}, []string{"slow identity"}
		}
	}
	var text strings.Builder
	if err := notes(spec.Run(t)).Terminal(&text, doc.Unwrapped); err != nil {
		t.Fatal(err)
	}
	notes := text.String()
	for _, want := range []string{"exploratory", "oversubscribed: rows that end in -4, -8 ", "flatters them:\n  Queue/goroutines=8-2: chan\n", "warning: chan: slow identity"} {
		if !strings.Contains(notes, want) {
			t.Errorf("no %q in:\n%s", want, notes)
		}
	}
}

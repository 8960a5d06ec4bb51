package answers

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/sys/host"
)

func text(t *testing.T, spec resultstest.Spec) string {
	t.Helper()
	var out strings.Builder
	if err := WriteText(&out, spec.Run(t), true); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func wantWords(t *testing.T, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(human.OneLine(got), want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}

// twoStates has the cores far in every fourth round, where b overtakes a.
var twoStates = resultstest.Spec{
	Workloads: []string{"w"}, Impls: []string{"a", "b", "mine"}, Goroutines: []int{4}, Cores: []int{1, 2, 4}, Count: 32,
	Hosts: []host.Info{resultstest.Host(2)},
	Time:  func(c bench.Cell) float64 { return map[string]float64{"a": 100, "b": 150, "mine": 400}[c.Impl] },
	Edit: func(c bench.Cell, r *results.Record) {
		if c.Cores != 2 {
			return
		}
		r.Probes = []host.Reading{{Trip: 100}, {Trip: 100}}
		if r.Round%4 == 0 {
			if r.Probes = []host.Reading{{Trip: 400}, {Trip: 400}}; c.Impl == "a" {
				resultstest.Set(r, bench.UnitTime, 200)
			}
		}
	},
}

func TestTextSaysWhereTheWinnerChanges(t *testing.T) {
	wantWords(t, text(t, twoStates),
		"a 4 goroutines on 1 core wins: next is b, 50% slower",
		"with the cores near (75% of this run) use a; far apart, b",
		"mine 3 (4.0× as slow)",
		"no contest in 1 load: oversubscribed")
}

func TestJSONHasEveryLoadAndState(t *testing.T) {
	var out bytes.Buffer
	var f file
	if err := errors.Join(WriteJSON(&out, twoStates.Run(t)), json.Unmarshal(out.Bytes(), &f)); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, l := range f.Loads {
		got = append(got, fmt.Sprint(l.Load, " ", l.State, " ", l.Pick, " ", l.Outcome, " ", l.Ranking[1].Ratio, " of ", len(l.Ranking)))
	}
	want := []string{
		"W/goroutines=4-1 all a win 1.5 of 3",
		"W/goroutines=4-2 all a open 1.5 of 3", "W/goroutines=4-2 near a win 1.5 of 3", "W/goroutines=4-2 far b win 1.3333 of 3",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}

	few := twoStates
	few.Count = 2
	out.Reset()
	if err := WriteJSON(&out, few.Run(t)); err != nil || !strings.Contains(out.String(), `"within": null`) || !strings.Contains(out.String(), `"pick": "a"`) {
		t.Errorf("two samples give %v, %s", err, &out)
	}
}

func TestWhatFlattersAPickIsSaidBesideIt(t *testing.T) {
	for want, edit := range map[string]func(*results.Record){
		"a did not contend": func(r *results.Record) { r.Flags = []bench.Flag{bench.Uncontended} },
		"a starves waiters: one waited at least 64": func(r *results.Record) {
			if r.Pass == bench.PassWaits {
				resultstest.Set(r, bench.UnitWaitMax, 64e6)
				resultstest.Set(r, bench.UnitJain, 0.3)
			}
		},
	} {
		spec := twoStates
		spec.Waits, spec.Edit = true, func(c bench.Cell, r *results.Record) {
			if c.Impl == "a" {
				edit(r)
			}
		}
		wantWords(t, text(t, spec), want, "wins: next is b")
	}
}

func TestFewWaitsNameTheBenchtimeThatWouldDo(t *testing.T) {
	spec := twoStates
	spec.Rates, spec.Edit = []int{200}, nil
	wantWords(t, text(t, spec), "--benchtime 5s would do")
}

func TestNamesStayText(t *testing.T) {
	wantWords(t, text(t, resultstest.Spec{Workloads: []string{"a\x1b[2J%d"}}), "a\ufffd[2J%d")
}

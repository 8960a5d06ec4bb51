package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// storedIn returns a stored run whose cores were so far apart, and whose cells took so long.
func storedIn(t *testing.T, trip int, ns float64) string {
	t.Helper()
	return resultstest.Spec{
		Workloads: []string{"w"}, Impls: []string{"a"}, Goroutines: []int{4}, Cores: []int{2}, Count: 10, Noise: 0.002,
		Time: func(bench.Cell) float64 { return ns },
		Edit: func(_ bench.Cell, r *results.Record) { r.Probes = []host.Reading{{Trip: trip, Loop: 4000}} },
	}.Store(t)
}

const shiftWarning = "different states of the host (a round trip between cores took 130 ns, then 480 ns)"

func TestCheckWarnsOfSidesFromDifferentStates(t *testing.T) {
	near := storedIn(t, 130, 100)
	if out := wantExit(t, exit.Regression, "", "check", near, storedIn(t, 480, 150)); !strings.Contains(out, shiftWarning) {
		t.Errorf("no warning in:\n%s", out)
	}
	if out := wantExit(t, exit.Regression, "", "check", near, storedIn(t, 135, 150)); strings.Contains(out, "different states") {
		t.Errorf("a warning in:\n%s", out)
	}
}

func TestHistoryWarnsOfAStepBetweenStates(t *testing.T) {
	t.Chdir(t.TempDir())
	for day := range 24 {
		trip, ns := 130, 100+0.1*float64(day%3)
		if day >= 12 {
			trip, ns = 480, 1.5*ns
		}
		wantExit(t, exit.OK, "", "history", "add", "--commit", fmt.Sprint("c", day), "--date", fmt.Sprintf("2026-03-%02d", day+1), storedIn(t, trip, ns))
	}
	if out := wantExit(t, exit.OK, "", "history", "show", "--max-plots", "0"); !strings.Contains(out, shiftWarning) {
		t.Errorf("no warning in:\n%s", out)
	}
}

func TestARunOfTheReleaseGetsAnswers(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "sweep")
	if err := os.CopyFS(dir, os.DirFS(inTestdata(t, "released", "results", "sweep"))); err != nil {
		t.Fatal(err)
	}
	wantExit(t, exit.OK, "", "report", dir)
	var answers struct {
		Loads []struct {
			Pick   string
			Within *float64
		}
	}
	if err := json.Unmarshal([]byte(fileText(t, dir, results.AnswersFile)), &answers); err != nil || len(answers.Loads) != 6 {
		t.Fatalf("%d answers for 6 loads on real cores: %v", len(answers.Loads), err)
	}
	for _, l := range answers.Loads {
		if l.Pick == "" || l.Within == nil {
			t.Errorf("a load has no pick or no bound: %+v", l)
		}
	}
}

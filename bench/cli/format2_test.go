package cli

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

const releasedFormat2 = "released/format2"

func TestFormat2RunsOpenWhole(t *testing.T) {
	t.Parallel()
	for name, samples := range map[string]int{"sweep": 18, "check": 32, "bisect": 32, "locks": 0, "swap": 20} {
		run, err := results.Open(inTestdata(t, releasedFormat2, name), nil)
		if err != nil {
			t.Fatal(err)
		}
		if run.Name != name || !run.Finished || len(run.Records) != samples || len(run.Warnings) > 0 {
			t.Errorf("%s: named %s, finished %v, with %d of %d samples and the warnings %q", name, run.Name, run.Finished, len(run.Records), samples, run.Warnings)
		}
		if machine := run.Machines[0]; machine.GoVersion != "go1.26.8" || machine.Host.CPUs != 2 || len(run.Commit) != 40 {
			t.Errorf("%s: measured commit %q on %+v", name, run.Commit, machine)
		}
		if name == "sweep" && (!run.Traits["mutex-cond"].Base || len(run.Floors) != 1 || len(run.Records[0].Probes) != 2) {
			t.Errorf("the sweep lacks its traits, its floor or its probes: %+v", run.Records[0])
		}
	}
}

func TestFormat2ChecksKeepTheirVerdicts(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"check", "bisect"} {
		run, err := results.Open(inTestdata(t, releasedFormat2, name), nil)
		if err != nil {
			t.Fatal(err)
		}
		report, err := gate.OfRun(run)
		if err != nil {
			t.Fatal(err)
		}
		doubled := func(row gate.Row) bool {
			return row.ID().String() == "tiny.Fill" && row.Unit == "allocs/op" && row.Old == 1 && row.New == 2 && row.Verdict == gate.Regression
		}
		if report.ExitCode != exit.Regression || !slices.ContainsFunc(report.Rows, doubled) {
			t.Errorf("%s: exit %d with the rows %+v", name, report.ExitCode, report.Rows)
		}
	}
}

func TestFormat2SwapKeepsItsGains(t *testing.T) {
	t.Parallel()
	run, err := results.Open(inTestdata(t, releasedFormat2, "swap"), nil)
	if err != nil {
		t.Fatal(err)
	}
	swap := verdict.OfSwap(run)
	best := swap.Rest[0]
	if best.Name != "aqs-rwmutex" || !best.IsBetter() || math.Abs(best.Time-0.49) > 0.02 || !best.Tested || !strings.Contains(best.Patch, "+\tmu locks.RWMutex\n") {
		t.Errorf("the best build is %+v", best)
	}
	// The release recommended it, but its patch changes go.mod in a way that was never tested.
	if c := swap.Recommended(); c != nil {
		t.Errorf("%s is recommended", c.Name)
	}
}

func TestReportOfFormat2Runs(t *testing.T) {
	t.Parallel()
	for name, wants := range map[string]map[string][]string{
		"sweep": {
			results.AnswersFile: {`"pick": "mutex-cond"`, `"outcome": "win"`},
			results.SummaryFile: {",354.68,", ",651.53,"},
			results.ReportFile:  {"aqs-fair"},
		},
		"check": {
			results.SummaryFile: {",24.537,1,64,", ",109.56,2,1088,"},
			results.ReportFile:  {"HEAD~1", "+100.0%", "tiny.Fill at tiny.go:19"},
		},
		"bisect": {
			results.ReportFile: {"14bdb27 Allocate twice", "+100.0%", "tiny.Fill at tiny.go:19"},
		},
		"locks": {
			results.LocksFile:  {`"name": "tiny.Table.mu"`, `"acquires": 2001`, `"hold_p99_ns": 11`, `"function": "tiny.(*Table).Add"`, `"bottlenecks": []`},
			results.ReportFile: {"tiny.Table.mu"},
		},
		"swap": {
			results.SummaryFile: {",20.765,", ",10.264,", ",10.266,"},
			results.ReportFile:  {"tiny.Table.mu", "aqs-rwmutex"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := results.Dir(t.TempDir(), name)
			if err := os.CopyFS(dir, os.DirFS(inTestdata(t, releasedFormat2, name))); err != nil {
				t.Fatal(err)
			}
			wantExit(t, exit.OK, "", "report", dir)
			for file, parts := range wants {
				text := fileText(t, dir, file)
				if file == results.ReportFile {
					text = wordsOfPage(text)
				}
				for _, part := range parts {
					if !strings.Contains(text, part) {
						t.Errorf("%s lacks %q", file, part)
					}
				}
			}
		})
	}
}

package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// toySweep returns the flags of a very short sweep into out/results/run, followed by more.
func toySweep(out string, more ...string) []string {
	return append([]string{
		"--workload", "toy", "--impl", "sound,chatty", "--cores", "1", "--goroutines", "2",
		"--count", "2", "--benchtime", "1ms", "--out", out, "--name", "run",
	}, more...)
}

func openRun(t *testing.T, out string) *results.Run {
	t.Helper()
	r, err := results.Open(results.Dir(out, "run"), nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func fileText(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// wantExit runs the command, and checks its code and a part of its standard error.
func wantExit(t *testing.T, want int, message string, args ...string) (stdout string) {
	t.Helper()
	stdout, stderr, code := run(t, args...)
	if code != want || !strings.Contains(stderr, message) {
		t.Fatalf("%q: exit %d, want %d and %q in:\n%s", args, code, want, message, stderr)
	}
	return stdout
}

func TestSweepLeavesTablesPlotsAndASummary(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	stdout := wantExit(t, exit.OK, "left out: queue: needs at least 2 goroutines",
		"--workload", "queue", "--cores", "1", "--goroutines", "1,4", "--count", "2", "--benchtime", "1ms", "--waits", "--out", out, "--name", "run")
	dir := results.Dir(out, "run")
	if !strings.Contains(stdout, "queue") || !strings.HasSuffix(stdout, results.PlotsDir(dir)+"\n") {
		t.Errorf("the summary does not end with the files:\n%s", stdout)
	}

	text := fileText(t, dir, results.BenchFile)
	_, first, _ := strings.Cut(text, "\nBenchmark")
	if !strings.HasPrefix(first, "Queue/impl=mutex-cond/cap=10/goroutines=4-1\t") || strings.Count(text, "\nBenchmark") != 6*2 || !strings.Contains(text, " wait-p99-ns") {
		t.Errorf("bench.txt:\n%s", text)
	}
	tables, got := wantExit(t, exit.OK, "", "compare", "-col", "/impl", "-filter", "/impl:(mutex-cond OR chan)", dir), fileText(t, dir, results.BenchstatFile)
	if !strings.Contains(got, tables) || !strings.Contains(got, "floor: ") {
		t.Errorf("benchstat.txt lacks compare's tables of the base and a rival, or the notes:\n%s", got)
	}
	if rows := strings.Count(fileText(t, dir, results.SummaryFile), "\n"); rows != 1+6 {
		t.Errorf("summary.csv has %d lines", rows)
	}
	if !strings.Contains(fileText(t, dir, results.ReportFile), "aqs-nonfair") {
		t.Error("the report does not name a contender")
	}
	for _, pattern := range []string{"*.svg", "*.png"} {
		if plots, _ := filepath.Glob(filepath.Join(results.PlotsDir(dir), pattern)); len(plots) == 0 {
			t.Errorf("no plot matches %s", pattern)
		}
	}
	const command = "benchrun --cores 1 --goroutines 1,4 --workload queue --count 2 --benchtime 1ms --waits"
	if r := openRun(t, out); r.Command != command || !r.Finished || len(r.Machines[0].Facts) == 0 {
		t.Errorf("run.json: %+v", r.Meta)
	}
	wantExit(t, exit.BadInput, "never overwrites", toySweep(out)...)
}

func TestFailedCellsAreNamedAndTheSweepGoesOn(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	wantExit(t, exit.Failed, "4 cells failed", toySweep(out, "--impl", "wrong,hangs,panics,exits,sound")...)
	want := map[string]bench.FailureKind{"wrong": bench.Wrong, "hangs": bench.Hung, "panics": bench.Crashed, "exits": bench.Crashed}
	series := slices.Collect(openRun(t, out).Series())
	if len(series) != len(want)+1 {
		t.Errorf("%d cells, want the %d that fail and a sound one", len(series), len(want))
	}
	for _, s := range series {
		f, times := s.Failure(), s.Values(bench.UnitTime)
		if kind, fails := want[s.Cell.Impl]; fails && (f == nil || f.Kind != kind || len(times) > 0) || !fails && len(times) != 2 {
			t.Errorf("%s: failure %v, times %v", s.Cell, f, times)
		}
	}
	dumps := fileText(t, results.Dir(out, "run"), results.FailuresFile)
	for _, want := range []string{"lost an update", "stuckForEver", "crashed: panic: out of bounds", "exit status 0"} {
		if !strings.Contains(dumps, want) {
			t.Errorf("no %q in the failures:\n%s", want, dumps)
		}
	}
}

func TestSweepOfOnlyFailuresStillPublishes(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	wantExit(t, exit.Failed, "1 cell failed", toySweep(out, "--impl", "wrong")...)
	if notes := fileText(t, results.Dir(out, "run"), results.BenchstatFile); !strings.Contains(notes, "Toy/goroutines=2-1: wrong") {
		t.Errorf("benchstat.txt:\n%s", notes)
	}
}

// A goroutine that first blocks in a system call during the window takes the only P with it.
func TestChildHasNothingLeftToStartWhenItMeasures(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	wantExit(t, exit.OK, "", toySweep(out, "--impl", "looks-around")...)
	stacks := openRun(t, out).Comparisons[0].Series[0].Pass(bench.PassTime)[0].Notes[0]
	i := slices.IndexFunc(strings.Split(stacks, "\n\n"), func(stack string) bool {
		return strings.Contains(stack, "exitWithParent") && strings.Contains(stack, "[syscall")
	})
	if i < 0 {
		t.Errorf("the goroutine that watches the parent is not yet blocked:\n%s", stacks)
	}
}

func TestBadFlagsExitTwoAndWriteNothing(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for line, opening := range map[string]string{
		"--cores 0":                       "--cores 0: must be at least 1",
		"--cores 64..1":                   "--cores 64..1: the range runs backwards",
		"--cores 1..":                     "--cores 1..: a range needs both ends",
		"--cores 1..99999999":             "--cores 1..99999999: past the limit of 4096",
		"--cores=":                        `--cores "": a number is missing`,
		"--goroutines x":                  `--goroutines x: "x" is not a whole number`,
		"--workload queu":                 `--workload queu: no such workload as "queu"; did you mean "queue"?`,
		"--impl chan,aqs-fiar":            `--impl chan,aqs-fiar: no such contender as "aqs-fiar"; did you mean "aqs-fair"?`,
		"--preset standart":               `--preset standart: no such preset as "standart"; did you mean "standard"?`,
		"--set capp=1":                    `--set capp=1: no such parameter; did you mean "cap"?`,
		"--set cap=-1":                    "--set cap=-1: must be a whole number from 0",
		"--set cap":                       "--set cap: must be NAME=VALUES",
		"--set permits=2":                 "--set permits=2: no chosen workload has this parameter; --workload semaphore does",
		"--count 0":                       "--count 0: must be at least 1",
		"--benchtime -1s":                 "--benchtime -1s: must be at least 1ms",
		"--benchtime 20":                  "--benchtime 20: must be a duration",
		"--budget 2s":                     "--budget 2s: one sample of each",
		"--seed -1":                       "--seed -1: must be a whole number",
		"--pin tight":                     "--pin tight: no such policy",
		"--waits=maybe":                   "--waits maybe: must be true or false",
		"--name ../x":                     "--name ../x: must be a plain folder name",
		"--name=":                         `--name "": must be a plain folder name`,
		"--shard 5/4":                     "--shard 5/4: shards are numbered from 1 to 4",
		"--shard 1/999":                   "--shard 1/999: a comparison is never split",
		"--slurm 0":                       "--slurm 0: there can be 1 to 1000 shards",
		"--resume":                        "--resume: needs --name",
		"--resume --name nothing":         "--resume: ",
		"--core 2":                        "--core: no such flag; did you mean --cores?",
		"-cores 2":                        "-cores: no such flag; did you mean --cores?",
		"lsit":                            `"lsit": no such command; did you mean "list"?`,
		"--workload queue --goroutines 1": "nothing to run",
	} {
		out := t.TempDir()
		stdout, stderr, code := run(t, append([]string{"--out", out}, strings.Fields(line)...)...)
		if left, _ := os.ReadDir(out); code != exit.BadInput || !strings.HasPrefix(stderr, opening) || stdout != "" || len(left) > 0 {
			t.Errorf("%s: exit %d, left %v, said %q; want it to open with %q", line, code, left, stderr, opening)
		}
	}
	wantExit(t, exit.BadInput, "--out "+file+": cannot write in", "--out", file)
}

func TestDryRunWritesNothing(t *testing.T) {
	out := t.TempDir()
	text := wantExit(t, exit.OK, "", toySweep(out, "--dry-run", "--goroutines", "2..8")...)
	if left, _ := os.ReadDir(out); len(left) > 0 || !strings.Contains(text, "2 4 8\n") || !strings.Contains(text, "6 cells, 2 samples of 1ms each: about ") {
		t.Errorf("left %v, and printed:\n%s", left, text)
	}
	var p results.Plan
	if err := json.Unmarshal([]byte(wantExit(t, exit.OK, "", toySweep(out, "--dry-run", "--json")...)), &p); err != nil || len(p.Cells) != 2 {
		t.Errorf("the JSON plan has %d cells: %v", len(p.Cells), err)
	}
}

func TestShardsMerge(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	for name, shard := range map[string]string{"a": "1/2", "b": "2/2"} {
		wantExit(t, exit.OK, "", toySweep(out, "--goroutines", "2..8", "--shard", shard, "--name", name)...)
	}
	a, b := results.Dir(out, "a"), results.Dir(out, "b")
	wantExit(t, exit.BadInput, "missing shard 2/2", "merge", a, "--out", out)
	wantExit(t, exit.BadInput, "shard 1/2 is repeated", "merge", a, a, b, "--out", out)
	wantExit(t, exit.OK, "", "merge", b, a, "--out", out, "--name", "whole")
	if lines := strings.Count(fileText(t, results.Dir(out, "whole"), results.BenchFile), "\nBenchmark"); lines != 3*2*2 {
		t.Errorf("the merged bench.txt has %d results", lines)
	}
}

func TestListHelpVersionAndCompletion(t *testing.T) {
	type entry struct {
		Name  string
		Cells int
	}
	var l struct{ Workloads, Presets []entry }
	if err := json.Unmarshal([]byte(wantExit(t, exit.OK, "", "list", "--json")), &l); err != nil {
		t.Fatal(err)
	}
	text := wantExit(t, exit.OK, "", "list")
	for _, w := range testCatalogue().Workloads {
		if !slices.ContainsFunc(l.Workloads, func(got entry) bool { return got.Name == w.Name }) || !strings.Contains(text, w.Name+":") {
			t.Errorf("list lacks %s", w.Name)
		}
	}
	if want := len(testCatalogue().Presets); len(l.Presets) != want {
		t.Errorf("list has %d presets of %d", len(l.Presets), want)
	}
	for _, p := range l.Presets {
		if p.Cells == 0 {
			t.Errorf("preset %s plans nothing", p.Name)
		}
	}
	for line, want := range map[string]string{
		"--help":                         "benchrun --cores 1..64",
		"--version":                      "benchrun version ",
		"completion zsh":                 "#compdef benchrun",
		"__complete --impl chan,aqs-non": "chan,aqs-nonfair\n",
		"__complete --workload la":       "latch\n",
		"__complete --preset st":         "standard\n",
		"__complete --pin c":             "compact\n",
		"__complete --set ca":            "cap=10\n",
	} {
		if got := wantExit(t, exit.OK, "", strings.Fields(line)...); !strings.Contains(got, want) {
			t.Errorf("%s: no %q in:\n%s", line, want, got)
		}
	}
}

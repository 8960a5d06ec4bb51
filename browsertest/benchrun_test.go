package browsertest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/bench/cli"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/workloads/suite"
)

// asBenchrun makes the test binary the command. Unlike a binary built apart,
// it lets go test's cache see a change to the product.
const asBenchrun = "BROWSERTEST_AS_BENCHRUN"

func TestMain(m *testing.M) {
	if os.Getenv(asBenchrun) != "" {
		cli.Main(suite.Catalogue())
		return
	}
	m.Run()
	if browser.stop != nil {
		browser.stop()
	}
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func benchrun(tb testing.TB, args ...string) {
	tb.Helper()
	benchrunOn(tb, "", args...)
}

func benchrunOn(tb testing.TB, stdin string, args ...string) {
	tb.Helper()
	self, err := os.Executable()
	check(tb, err)
	cmd := exec.CommandContext(tb.Context(), self, args...)
	cmd.Dir, cmd.Env = tb.TempDir(), append(os.Environ(), asBenchrun+"=1")
	cmd.Stdin = strings.NewReader(stdin)
	if out, err := cmd.CombinedOutput(); err != nil {
		tb.Fatalf("benchrun %q: %v\n%s", args, err, out)
	}
}

// report returns the path of the page of some runs, files or a history.
func report(tb testing.TB, inputs ...string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "report.html")
	benchrun(tb, append([]string{"report", "--out", path}, inputs...)...)
	return path
}

func saveRun(tb testing.TB, spec resultstest.Spec) string {
	tb.Helper()
	return report(tb, spec.Store(tb))
}

// saveTrends is the page of a history in which the named benchmark steps up at day 13.
func saveTrends(t *testing.T, name string) string {
	t.Helper()
	dir := t.TempDir()
	for day := 1; day <= 24; day++ {
		ns := 100 + float64(day*7%5)/4 + float64(day/13*30)
		results := file(t, fmt.Sprintf("goos: linux\ngoarch: amd64\ncpu: x\nBenchmark%s-2 1 %g ns/op\n", name, ns))
		benchrun(t, "history", "add", results, "--store", dir, "--commit", fmt.Sprint("day", day), "--date", fmt.Sprintf("2026-01-%02dT00:00:00Z", day))
	}
	return report(t, "--history", dir)
}

func file(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "results.txt")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// released returns a copy of a folder that the release wrote, since report writes beside a run.
func released(t *testing.T, folder string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), folder)
	check(t, os.CopyFS(dir, os.DirFS(filepath.Join("../bench/cli/testdata/released", folder))))
	return dir
}

// rename gives a stored run a name that no folder could have.
func rename(t *testing.T, dir, from, to string) {
	t.Helper()
	path := filepath.Join(dir, "run.json")
	data, err := os.ReadFile(path)
	check(t, err)
	quoted, err := json.Marshal(to)
	check(t, err)
	check(t, os.WriteFile(path, bytes.Replace(data, []byte(strconv.Quote(from)), quoted, 1), 0o600))
}

// plantCPUProfile replaces every CPU profile of a run. A stack is its
// functions, innermost first, and its value is nanoseconds an operation.
func plantCPUProfile(t *testing.T, dir string, stacks map[string]int64) {
	t.Helper()
	const storedOps = 1e6
	p := &profile.Profile{SampleType: []*profile.ValueType{{Type: "cpu", Unit: "nanoseconds"}}}
	for stack, ns := range stacks {
		sample := &profile.Sample{Value: []int64{ns * storedOps}}
		for name := range strings.FieldsSeq(stack) {
			id := uint64(len(p.Function) + 1)
			function := &profile.Function{ID: id, Name: name}
			location := &profile.Location{ID: id, Line: []profile.Line{{Function: function}}}
			p.Function, p.Location = append(p.Function, function), append(p.Location, location)
			sample.Location = append(sample.Location, location)
		}
		p.Sample = append(p.Sample, sample)
	}
	var data bytes.Buffer
	check(t, p.Write(&data))
	check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Name() != "cpu.pprof" {
			return err
		}
		return os.WriteFile(path, data.Bytes(), 0o600)
	}))
}

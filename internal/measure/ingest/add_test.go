package ingest

import (
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/trend"
	"github.com/lockbench/lockbench/internal/show/checks"
	"github.com/lockbench/lockbench/internal/show/timeline"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/host"
	"github.com/lockbench/lockbench/internal/sys/testenv"
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func tempFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func resultFile(t *testing.T, cpu string, ns int) string {
	return tempFile(t, fmt.Sprintf("goos: linux\ngoarch: amd64\ncpu: %s\nBenchmarkLock-2 1 %d ns/op\n", cpu, ns))
}

// onDay records paths for a commit that git does not know.
func onDay(day int, paths ...string) Addition {
	return Addition{Paths: paths, Commit: fmt.Sprint("day", day), Date: time.Date(2026, 1, day, 0, 0, 0, 0, time.UTC)}
}

func add(t *testing.T, dir string, a Addition) string {
	t.Helper()
	var out strings.Builder
	check(t, Add(t.Context(), &out, &out, dir, a))
	return out.String()
}

// summary gives each trend of a store on a line.
func summary(t *testing.T, dir string) string {
	t.Helper()
	store, err := history.Load(dir)
	check(t, err)
	lines := store.Warnings
	for _, found := range trend.Find(store, trend.Options{}) {
		var values []float64
		for _, p := range found.Points {
			values = append(values, p.Value)
		}
		lines = append(lines, fmt.Sprintf("%s %s %.3g", timeline.Title(found), timeline.Caption(found), values))
	}
	return strings.Join(lines, "\n")
}

func storeFiles(t *testing.T, dir string) []string {
	t.Helper()
	return testenv.Glob(t, dir, "*", "*")
}

// A repository is the current folder, under git. All its commits have one time.
type repository struct{ *testing.T }

func newRepository(t *testing.T) repository {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("needs git")
	}
	t.Chdir(t.TempDir())
	for _, who := range []string{"AUTHOR", "COMMITTER"} {
		t.Setenv("GIT_"+who+"_NAME", "Test")
		t.Setenv("GIT_"+who+"_EMAIL", "test@example.com")
		t.Setenv("GIT_"+who+"_DATE", "2026-01-01T00:00:00Z")
	}
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	r := repository{t}
	r.git("init", "-b", "main")
	return r
}

func (r repository) git(args ...string) string {
	r.Helper()
	out, err := exec.CommandContext(r.Context(), "git", args...).CombinedOutput()
	if err != nil {
		r.Fatalf("git %q: %v\n%s", args, err, out)
	}
	return strings.TrimSpace(string(out))
}

func (r repository) commit(subject string) string {
	r.git("add", ".")
	r.git("commit", "--allow-empty", "-m", subject)
	return r.git("rev-parse", "HEAD")
}

func TestAddingTwiceChangesNothing(t *testing.T) {
	dir, input := t.TempDir(), resultFile(t, "A", 100)
	add(t, dir, onDay(1, input))
	before := storeFiles(t, dir)
	again := onDay(1, input, input)
	again.Date = time.Now()
	if out := add(t, dir, again); strings.Contains(out, "added") || !slices.Equal(storeFiles(t, dir), before) {
		t.Errorf("%sfiles %q, want %q", out, storeFiles(t, dir), before)
	}
	add(t, dir, onDay(1, resultFile(t, "A", 200)))
	if got, want := summary(t, dir), "Lock-2 sec/op on A, 2 CPUs, linux/amd64 [1.5e-07]"; got != want {
		t.Errorf("a second run of one commit: %s, want %s", got, want)
	}
}

func TestConcurrentWritersLoseNothing(t *testing.T) {
	dir := t.TempDir()
	var wg sync.WaitGroup
	for writer := range 8 {
		a := onDay(1+writer/2, resultFile(t, "A", 1+writer/2))
		wg.Go(func() {
			if err := Add(t.Context(), io.Discard, io.Discard, dir, a); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	if got := summary(t, dir); !strings.HasSuffix(got, " [1e-09 2e-09 3e-09 4e-09]") || len(storeFiles(t, dir)) != 4 {
		t.Errorf("%s\nin %q", got, storeFiles(t, dir))
	}
}

func TestDamageIsNamedAndRepaired(t *testing.T) {
	dir, first := t.TempDir(), onDay(1, resultFile(t, "A", 1))
	add(t, dir, first)
	path := storeFiles(t, dir)[0]
	whole, err := os.ReadFile(path)
	check(t, err)
	add(t, dir, onDay(2, resultFile(t, "A", 2)))
	check(t, os.WriteFile(filepath.Join(filepath.Dir(path), ".crashed.tmp"), whole[:20], 0o600))
	check(t, os.WriteFile(path, whole[:len(whole)-9], 0o600))
	if got := summary(t, dir); !strings.HasPrefix(got, path+": left out: it is cut short") || !strings.HasSuffix(got, " [2e-09]") {
		t.Errorf("damaged:\n%s", got)
	}
	add(t, dir, first)
	if got, want := summary(t, dir), "Lock-2 sec/op on A, 2 CPUs, linux/amd64 [1e-09 2e-09]"; got != want {
		t.Errorf("repaired:\n%s", got)
	}
	check(t, os.WriteFile(path, []byte("benchrun-history 2\n"), 0o600))
	if _, err := history.Load(dir); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("a later version: %v", err)
	}
}

func TestBadInputWritesNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "store")
	err := Add(t.Context(), io.Discard, io.Discard, dir, onDay(1, resultFile(t, "A", 1), tempFile(t, "PASS\n")))
	if _, statErr := os.Stat(dir); exit.Code(err) != exit.BadInput || statErr == nil {
		t.Errorf("error %v; store: %v", err, statErr)
	}
	err = Add(t.Context(), io.Discard, io.Discard, dir, onDay(1, tempFile(t, "BenchmarkA 1 1 ns/op\n--- FAIL: BenchmarkB\n")))
	if exit.Code(err) != exit.Failed || len(storeFiles(t, dir)) != 1 {
		t.Errorf("with a failure: error %v, files %q", err, storeFiles(t, dir))
	}
}

func TestUnlikeHostsAreNeverMixed(t *testing.T) {
	dir := t.TempDir()
	add(t, dir, onDay(1, tempFile(t, "goos: linux\ngoarch: amd64\ncpu: A\nBenchmarkLock-2 1 1 ns/op\ncpu: B\nBenchmarkLock-2 1 2 ns/op\n")))
	add(t, dir, onDay(2, resultFile(t, "A  ", 3)))
	fewer := onDay(3, resultFile(t, "A", 4))
	fewer.CPUs = 1
	add(t, dir, fewer)
	want := `Lock-2 sec/op (oversubscribed) on A, 1 CPU, linux/amd64 [4e-09]
Lock-2 sec/op on A, 2 CPUs, linux/amd64 [1e-09 3e-09]
Lock-2 sec/op on B, 2 CPUs, linux/amd64 [2e-09]`
	if got := summary(t, dir); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestRunFolder(t *testing.T) {
	repo := newRepository(t)
	measured := repo.commit("Measured")
	repo.commit("Later")
	meta, records := resultstest.Spec{
		Workloads: []string{"counter"}, Impls: []string{"chan"}, Goroutines: []int{4}, Cores: []int{2},
		Hosts: []host.Info{resultstest.Host(1), resultstest.Host(2)},
	}.Build()
	meta.Commit, meta.Finished = measured, true
	runDir := resultstest.Store(t, meta, records)

	if out := add(t, "store", Addition{Paths: []string{runDir}}); strings.Count(out, "for "+history.Short(measured)) != 2 {
		t.Errorf("want an entry of the run's commit for each host:\n%s", out)
	}
	got := summary(t, "store")
	if !strings.Contains(got, "sec/op (oversubscribed) on "+resultstest.Host(1).String()) ||
		!strings.Contains(got, "sec/op on "+resultstest.Host(2).String()) || strings.Contains(got, "ops/s") {
		t.Errorf("got:\n%s", got)
	}
}

func TestOrderFollowsGit(t *testing.T) {
	repo, dir := newRepository(t), t.TempDir()
	var hashes []string
	for i := range 7 {
		if i == 6 {
			t.Setenv("GIT_COMMITTER_DATE", "2001-01-01T00:00:00Z") // A wrong clock.
		}
		hashes = append(hashes, repo.commit(fmt.Sprint("Commit ", i)))
	}
	for _, i := range []int{6, 2, 5, 0, 4} {
		add(t, dir, Addition{Paths: []string{resultFile(t, "A", i+1)}, Commit: hashes[i][:12]})
	}
	if got := summary(t, dir); !strings.HasSuffix(got, " [1e-09 3e-09 5e-09 6e-09 7e-09]") {
		t.Error(got)
	}
	err := Add(t.Context(), io.Discard, io.Discard, dir, Addition{Paths: []string{resultFile(t, "A", 1)}, Commit: "mian"})
	if err == nil || !strings.Contains(err.Error(), "--commit mian: git does not know it") {
		t.Errorf("a mistyped commit: %v", err)
	}
}

func TestBranchesMergeCleanly(t *testing.T) {
	repo, shared := newRepository(t), resultFile(t, "A", 1)
	repo.commit("Start")
	for i, branch := range []string{"left", "right"} {
		repo.git("checkout", "-b", branch, "main")
		both := onDay(1, shared)
		both.Date = both.Date.Add(time.Duration(i) * time.Hour) // The two writers disagree on a detail.
		add(t, "store", both)
		add(t, "store", onDay(2, shared))
		add(t, "store", onDay(3+i, resultFile(t, "A", 3+i)))
		repo.commit("Record")
	}
	repo.git("merge", "--no-edit", "left")
	if got := summary(t, "store"); !strings.HasSuffix(got, " [1e-09 1e-09 3e-09 4e-09]") {
		t.Error(got)
	}
}

func checkReport(t *testing.T, base, commit string, ratio gate.Number) string {
	report := gate.NewReport(gate.DefaultPolicy(), results.Side{Label: "v1", Commit: base}, results.Side{Commit: commit})
	report.Paired = base != ""
	report.Rows = []gate.Row{
		{Name: "Lock-2", Unit: "sec/op", Better: "lower", Old: 1, New: ratio, Ratio: ratio, Low: ratio - 0.01, High: ratio + 0.01},
		{Name: "Lock-2", Unit: "allocs/op", Better: "lower", New: 2, Ratio: gate.Number(math.Inf(1))},
	}
	var text strings.Builder
	check(t, checks.WriteJSON(&text, report))
	return tempFile(t, text.String())
}

func TestPairedRatios(t *testing.T) {
	dir := t.TempDir()
	for _, c := range []struct {
		day, parent         int
		toParent, toRelease gate.Number
	}{{2, 1, 1, 1}, {3, 2, 1.5, 1.5}, {4, 2, 1.5, 1.5}, {6, 5, 2, 3}} { // Day 4 overlaps day 3, and day 5 is missing.
		a := onDay(c.day)
		a.Parent, a.Release = checkReport(t, fmt.Sprint("day", c.parent), "", c.toParent), checkReport(t, "day1", "", c.toRelease)
		if out := add(t, dir, a); !strings.Contains(out, "left out allocs/op of Lock-2: from 0 to 2 has no ratio") {
			t.Errorf("no word of the rise from zero:\n%s", out)
		}
	}
	want := "Lock-2 sec/op paired with each parent [1 1 1.5 3]\nLock-2 sec/op paired with v1 (day1) [1 1 1.5 1.5 3]"
	if got := summary(t, dir); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
	store, err := history.Load(dir)
	check(t, err)
	paired := trend.Find(store, trend.Options{})[0]
	var changes []string
	for _, c := range paired.Changes {
		changes = append(changes, timeline.Describe(paired, c))
	}
	if got := fmt.Sprint(changes); got != "[+50.0% (worse) in day2..day3 +100.0% (worse) in day5..day6]" {
		t.Error(got)
	}
	unpaired := onDay(7)
	unpaired.Parent = checkReport(t, "", "", 1)
	if err := Add(t.Context(), io.Discard, io.Discard, dir, unpaired); err == nil || !strings.Contains(err.Error(), "check --base") {
		t.Errorf("an unpaired check: %v", err)
	}
}

func TestCheckThatSkippedEverything(t *testing.T) {
	a := onDay(2)
	a.Parent = tempFile(t, `{"version":1,"paired":true,"old":{"commit":"day1"},"rows":[],"skipped":["a"]}`)
	if out := add(t, t.TempDir(), a); !strings.HasPrefix(out, "added 0 values") {
		t.Error(out)
	}
}

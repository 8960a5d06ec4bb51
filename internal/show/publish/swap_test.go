package publish

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/show/answers"
)

const (
	ownHunks   = "--- a/m.go\n+++ b/m.go\n@@ -1 +1 @@\n-old\n+new\n"
	addedFiles = "--- /dev/null\n+++ b/internal/copy/copy.go\n@@ -0,0 +1 @@\n+package theCopy\n"
)

// A rival is a build whose tests have passed, and its time where the original takes 100 ns.
type rival struct {
	results.Build
	ns float64
}

func swapOf(t *testing.T, rivals ...rival) *results.Run {
	swap := &results.Swap{Lock: "m.mu", Kind: "sync.Mutex", Root: "/the module", Packages: []string{"./m"}}
	spec := resultstest.Spec{Workloads: []string{"Get"}, Goroutines: []int{1}, Cores: []int{1}, Count: 20, Noise: 0.002}
	times := make(map[string]float64)
	for _, r := range append([]rival{{results.Build{Name: results.Original}, 100}}, rivals...) {
		r.Tested, r.Passed, r.Patch, r.Package = true, 2, ownHunks+addedFiles, "internal/copy"
		swap.Builds, spec.Impls, times[r.Name] = append(swap.Builds, r.Build), append(spec.Impls, r.Name), r.ns
	}
	spec.Time = func(c bench.Cell) float64 { return times[c.Impl] }
	run := spec.Run(t)
	swap.Plan, run.Kind = run.Plan, swap
	return run
}

// shown returns what the terminal says of a run that is kept, and checks that it and the page both have some phrases.
func shown(t *testing.T, run *results.Run, phrases ...string) string {
	t.Helper()
	var out strings.Builder
	dir := results.Dir(t.TempDir(), "kept")
	if err := Swap(&out, io.Discard, run, dir); err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(filepath.Join(dir, results.ReportFile))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range phrases {
		if want = strings.ToLower(want); !strings.Contains(strings.ToLower(human.OneLine(out.String())), want) || !strings.Contains(strings.ToLower(string(page)), want) {
			t.Errorf("the terminal or the page lacks %q:\n%s", want, &out)
		}
	}
	return out.String()
}

func TestThePickInAnswersIsWhatSwapRecommends(t *testing.T) {
	starver := rival{results.Build{Name: "barging", CanStarve: true}, 20}
	for want, rivals := range map[string][]rival{"orderly": {{results.Build{Name: "orderly"}, 80}, starver}, results.Original: {starver}} {
		var out strings.Builder
		if err := answers.WriteJSON(&out, swapOf(t, rivals...)); err != nil || !strings.Contains(out.String(), `"pick": "`+want+`"`) {
			t.Errorf("want the pick %s, but got %v and:\n%s", want, err, &out)
		}
	}
}

func TestSwapNeverRecommendsALockThatCanStarve(t *testing.T) {
	starver := rival{results.Build{Name: "barging", CanStarve: true}, 20}
	shown(t, swapOf(t, rival{results.Build{Name: "orderly"}, 80}, starver), "use orderly", "can starve a waiter", "barging gains, but is never recommended")
	if out := shown(t, swapOf(t, starver), "keep what you have", "can starve a waiter"); strings.Contains(out, "apply") {
		t.Errorf("it offers a patch:\n%s", out)
	}
	// An older release stored no CanStarve, but every lock that could starve needed the module.
	shown(t, swapOf(t, rival{results.Build{Name: "barging", Needs: "example.com/library"}, 20}), "keep what you have", "run swap again")
}

func TestSwapPrefersTheSimplerOfLevelLocks(t *testing.T) {
	simple := rival{results.Build{Name: "simple", Caveat: "It has a catch."}, 51}
	shown(t, swapOf(t, simple, rival{results.Build{Name: "intricate"}, 50}), "use simple", "within 3% of intricate", simple.Caveat)
	shown(t, swapOf(t, simple, rival{results.Build{Name: "intricate"}, 45}), "use intricate")
}

func TestSwapSaysWhenWaitsGetMuchWorse(t *testing.T) {
	const ms = int64(time.Millisecond)
	for _, c := range []struct {
		p999    int64
		longest [3]int64
		warning string
	}{
		{ms, [3]int64{11 * ms, 12 * ms, 13 * ms}, ""},
		{ms, [3]int64{11 * ms, 12 * ms, 180 * ms}, ""}, // a pause of the host
		{ms, [3]int64{11 * ms, 90 * ms, 180 * ms}, "the longest wait in Get rises from 12 ms to 180 ms"},
		{5 * ms, [3]int64{11 * ms, 12 * ms, 13 * ms}, "the p99.9 wait in Get rises from 1 ms to 5 ms"},
	} {
		run := swapOf(t, rival{results.Build{Name: "fast"}, 50})
		for _, longest := range c.longest {
			before, after := &run.Kind.(*results.Swap).Builds[0].Waits, &run.Kind.(*results.Swap).Builds[1].Waits
			*before = append(*before, results.Waits{Load: "Get", Acquires: 1e4, P999Ns: ms, LongestNs: 12 * ms})
			*after = append(*after, results.Waits{Load: "Get", Acquires: 1e4, P999Ns: c.p999, LongestNs: longest, Pending: 1})
		}
		out := shown(t, run, "use fast", "longest after", human.Duration(float64(c.longest[2])), "(0 before, 3 after)", c.warning)
		if warned := strings.Contains(human.OneLine(out), "the waits get much worse"); warned != (c.warning != "") {
			t.Errorf("the warning should be %q:\n%s", c.warning, out)
		}
	}
	shown(t, swapOf(t, rival{results.Build{Name: "fast"}, 50}), "Its waits were not timed")
}

func TestSwapLosesNothingToAFailedSave(t *testing.T) {
	temp, blocked := t.TempDir(), filepath.Join(t.TempDir(), "a file")
	if err := os.WriteFile(blocked, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	publish := func(temp string) string {
		t.Setenv("TMPDIR", temp)
		t.Setenv("TMP", temp)
		var out strings.Builder
		err := Swap(&out, io.Discard, swapOf(t, rival{results.Build{Name: "fast"}, 50}), results.Dir(blocked, "kept"))
		if err == nil || !strings.Contains(out.String(), "use fast") || !strings.Contains(out.String(), ownHunks) {
			t.Errorf("the error is %v, after:\n%s", err, &out)
		}
		return out.String()
	}
	out := publish(temp)
	patches, _ := filepath.Glob(filepath.Join(temp, "*.patch"))
	if len(patches) != 1 || !strings.Contains(out, human.Command("git", "-C", "/the module", "apply", patches[0])) || strings.Contains(out, "theCopy") {
		t.Errorf("the patches are %v, after:\n%s", patches, out)
	}
	if out := publish(blocked); !strings.HasSuffix(out, ownHunks+addedFiles) {
		t.Errorf("with no file to write, it does not print the whole patch:\n%s", out)
	}
}

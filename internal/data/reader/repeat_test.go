package reader_test

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/lockbench/lockbench/internal/data/reader"
)

const threeTimings = "goos: linux\npkg: m/a\nBenchmarkX 9 1 ns/op\nBenchmarkX 8 2 ns/op\nBenchmarkX 7 3 ns/op\n"

func TestResultsPrintedTwiceCountOnce(t *testing.T) {
	const (
		whole   = threeTimings + "PASS\nok  \tm/a\t1s\n"
		once    = "m/a.X [1e-09 2e-09 3e-09] sec/op"
		summary = "\n=== Failed\n=== FAIL: a BenchmarkX (unknown)\nBenchmarkX\nBenchmarkX 1 1 u\n\n" +
			"=== FAIL: a BenchmarkX/sub (unknown)\nBenchmarkX 1 1 u\n\n" +
			"=== FAIL: . BenchmarkX (unknown)\nBenchmarkX 1 3 u\n\nDONE 3 tests, 3 failures in 0.1s\n"
	)
	for _, c := range []struct{ name, input, want string }{
		{"tee, then cat", whole + "$ cat out\n" + whole, once + "\nin:11: 3 results repeat those at in:3, and count once"},
		{"as text and as events", whole + events(whole, "m/a", 999), once + "\nin:8: 3 results repeat those at in:3, and count once"},
		{"one other count", whole + strings.Replace(whole, " 7 ", " 6 ", 1), "m/a.X [1e-09 2e-09 3e-09 1e-09 2e-09 3e-09] sec/op"},
		{"exact values", strings.Repeat(strings.ReplaceAll(whole, "ns/op", "B"), 2), "m/a.X [1 2 3 1 2 3] B"},

		{"gotestsum, verbose", "pkg: m/a\nBenchmarkX 1 1 u\nBenchmarkX 1 1 u\npkg: m\nBenchmarkX 1 3 u\n" + summary, "m/a.X [1 1] u\nm.X [3] u"},
		{"gotestsum, quiet", "pkg: m/a\nBenchmarkX 1 2 u\npkg: m\nBenchmarkX 1 4 u\n" + summary, "m/a.X [2 1] u\nm.X [4 3] u"},
		{"gotestsum, by test", "pkg: m/a\nPASS a\npkg: m\nPASS .\nBenchmarkX 1 1 u\nFAIL a.BenchmarkX (-1.00s)\n" + summary, "m/a.X [1] u\nm.X [3] u"},
		{"gotestsum, two runs of summaries alone", summary + summary, "a.X [1 1] u\nX [3 3] u"},
		{"gotestsum, no summary", "pkg: m/a\nPASS a\nBenchmarkX 1 1 u\n", "in:3: skipped results that gotestsum printed outside their package; let it print its summary, or read its --jsonfile"},
	} {
		if got := digest(t, c.input); got != c.want {
			t.Errorf("%s:\n%s\nwant:\n%s", c.name, got, c.want)
		}
	}
}

func TestRunThatWasCutShort(t *testing.T) {
	for input, want := range map[string]bool{
		threeTimings + "BenchmarkY 1 1 u\n":                                          true,
		"ok  \tm/b\t1s\n" + threeTimings:                                             true,
		`{"Action":"start","Package":"m/a"}` + "\n" + events(threeTimings, "m/a", 9): true,
		threeTimings + "BenchmarkY 1 1 u\nPASS\n":                                    false,
		threeTimings: false,
	} {
		if got := digest(t, input); strings.Contains(got, "cut short") != want {
			t.Errorf("%q:\n%s\nwant a warning: %v", input, got, want)
		}
	}
}

func TestFolderIsOneInput(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.CopyFS("in", fstest.MapFS{
		"a.txt":       {Data: []byte(threeTimings)},
		"a.test":      {Data: []byte("\x7fELF\x00\n--- FAIL: BenchmarkZ\n")},
		"job/b.txt":   {Data: []byte("BenchmarkY 1 1 u\n--- FAIL: BenchmarkW\n")},
		"job/c.json":  {Data: []byte(events(threeTimings, "m/a", 999))},
		".hidden/old": {Data: []byte("BenchmarkZ 1 1 u\n")},
	}); err != nil {
		t.Fatal(err)
	}
	in, err := reader.Open("in", nil)
	if err != nil {
		t.Fatal(err)
	}
	const want = "m/a.X [1e-09 2e-09 3e-09] sec/op\nY [1] u\nW failed\n" +
		"in/a.test: skipped: it holds no benchmark results\nin/job/c.json:1: 3 results repeat those at in/a.txt:3, and count once"
	if got := strings.ReplaceAll(spell(in.Set), `\`, "/"); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}

	if err := os.CopyFS("in/run", fstest.MapFS{"run.json": {Data: []byte(`{"format":2,"machines":[{}]}`)}, "bench.txt": {Data: []byte(threeTimings)}}); err != nil {
		t.Fatal(err)
	}
	if _, err := reader.Open("in", nil); err == nil || !strings.Contains(err.Error(), "it holds one") {
		t.Errorf("a folder of runs: error %v", err)
	}
	if in, err := reader.Open("in/run", nil); err != nil || !strings.Contains(spell(in.Set), "cut short") {
		t.Errorf("an unfinished run: %+v, %v", in.Set, err)
	}
}

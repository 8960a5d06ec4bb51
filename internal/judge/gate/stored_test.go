package gate_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	. "github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/show/checks"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// lines returns n results that lie evenly within spread of value.
func lines(name string, n int, value, spread float64, unit string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, "Benchmark%s 100 %g %s\n", name, value*(1+spread*(2*float64(i)/float64(n)-1)), unit)
	}
	return b.String()
}

func tight(name string, value float64, unit string) string {
	return lines(name, 10, value, 0.002, unit)
}

func judgeTexts(t *testing.T, policy Policy, before, after string) (*Report, error) {
	t.Helper()
	t.Chdir(t.TempDir()) // Its path holds the test's name, which may hold the wanted word.
	for name, text := range map[string]string{"old.txt": before, "new.txt": after} {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return storedAt(policy, "old.txt", "new.txt")
}

// outcome returns the exit code and all that the user would read.
func outcome(t *testing.T, r *Report, err error) (int, string) {
	t.Helper()
	if err != nil {
		return exit.Code(err), checks.ErrorText(err)
	}
	var text strings.Builder
	if err := checks.WriteText(&text, r); err != nil {
		t.Fatal(err)
	}
	return exit.Code(r.Err()), text.String()
}

func TestStoredVerdicts(t *testing.T) {
	a, b, slowA := tight("A", 100, "ns/op"), tight("B", 100, "ns/op"), tight("A", 110, "ns/op")
	noisy := func(name string) string { return lines(name, 10, 100, 0.4, "ns/op") }
	wide := lines("A", 10, 100, 0.08, "ns/op")
	allocating := func(bytes, allocs int) string {
		return strings.Repeat(fmt.Sprintf("BenchmarkA 1000 100 ns/op %d B/op %d allocs/op\n", bytes, allocs), 9)
	}
	var thirty strings.Builder
	for i := range 30 {
		thirty.WriteString(lines(fmt.Sprint("N", i), 6, 100, 0.01, "ns/op"))
	}
	many := thirty.String()
	for _, test := range []struct {
		name, before, after, config string
		edit                        func(*Policy)
		code                        int
		want                        string
	}{
		{name: "same", before: a, after: a, want: "drift of the machine"},
		{name: "slower", before: a, after: slowA, code: 1, want: "+10.0%"},
		{name: "within the threshold", before: a, after: tight("A", 104, "ns/op"), want: "worse, but within the threshold"},
		{name: "exactly the threshold", before: lines("A", 9, 100, 0, "ns/op"), after: lines("A", 9, 105, 0, "ns/op"), want: "pass"},
		{name: "past it, but not surely past half", before: wide, after: lines("A", 10, 106, 0.08, "ns/op"), code: 3, want: "too noisy"},
		{name: "faster", before: slowA, after: a, want: "improvement"},
		{name: "another time unit", before: a, after: tight("A", 0.11, "us/op"), code: 1, want: "+10.0%"},
		{name: "a rate falls", before: tight("A", 100, "MB/s"), after: tight("A", 90, "MB/s"), code: 1, want: "-10.0%"},
		{name: "a stated direction", before: tight("A", 10, "hits"), after: "Unit hits better=higher\n" + tight("A", 9, "hits"), code: 1},
		{name: "no direction", before: tight("A", 10, "hits"), after: tight("A", 9, "hits"), code: 2, want: "hits is not judged"},
		{name: "a configured direction", before: tight("A", 10, "hits"), after: tight("A", 9, "hits"), config: "units: {hits: {better: higher}}", code: 1},
		{name: "an exact unit", before: "Unit size-B assume=exact\nBenchmarkA 1 100 size-B\n", after: "BenchmarkA 1 120 size-B\n", code: 1},
		{name: "stray bytes", before: tight("A", 0, "B/op"), after: tight("A", 2, "B/op"), want: "within 8 B/op"},
		{name: "allocations a step apart", before: lines("A", 9, 0, 0, "allocs/op"), after: lines("A", 9, 1, 0, "allocs/op"), want: "within the rounding"},
		{name: "allocations two steps apart", before: lines("A", 9, 1, 0, "allocs/op"), after: lines("A", 9, 3, 0, "allocs/op"), code: 1},
		{name: "allocations that were not rounded", before: lines("A", 9, 0.5, 0, "allocs/op"), after: lines("A", 9, 1, 0, "allocs/op"), code: 1},
		{name: "a rate a step apart", before: lines("A", 9, 0.11, 0, "MB/s"), after: lines("A", 9, 0.10, 0, "MB/s"), want: "within the rounding"},
		{name: "a rate two steps apart", before: lines("A", 9, 0.12, 0, "MB/s"), after: lines("A", 9, 0.10, 0, "MB/s"), code: 1},
		{name: "few samples, all far worse", before: b + lines("A", 2, 100, 0.1, "ns/op"), after: b + lines("A", 2, 1000, 0.1, "ns/op"), code: 3, want: "looks over 20% worse"},
		{name: "few samples, a little worse", before: b + lines("A", 2, 100, 0.1, "ns/op"), after: b + lines("A", 2, 115, 0.1, "ns/op"), want: "pass: 1 ok; not cleared: 1 could not be judged (A)"},
		{name: "noisy, and a quarter worse", before: b + noisy("A"), after: b + lines("A", 10, 125, 0.4, "ns/op"), code: 3, want: "looks over 20% worse"},
		{name: "noisy, and a quarter less of a rate", before: b + lines("A", 10, 100, 0.5, "MB/s"), after: b + lines("A", 10, 75, 0.5, "MB/s"), code: 3},
		{name: "the same, within its threshold", before: b + noisy("A"), after: b + lines("A", 10, 125, 0.4, "ns/op"), config: "threshold: 30%"},
		{name: "the same, accepted", before: b + noisy("A"), after: b + lines("A", 10, 125, 0.4, "ns/op"), edit: func(p *Policy) { p.Accept = regexp.MustCompile("A") }},
		{name: "a first allocation", before: allocating(0, 0), after: allocating(4, 1), code: 1, want: "from 0"},
		{name: "a third allocation", before: allocating(64, 2), after: allocating(72, 3), code: 1, want: "+50.0%"},
		{name: "a last allocation gone", before: allocating(4, 1), after: allocating(0, 0), want: "improvement"},
		{name: "a step that the bytes do not follow", before: allocating(63, 0), after: allocating(64, 1), want: "within the rounding"},
		{name: "nothing cleared", before: wide, after: wide, config: "threshold: 4%", want: "undecided: no regression was found; not cleared: 1 undecided (A)"},
		{name: "everything muted", before: a, after: a, config: "benchmarks: [{match: A, mute: true}]", want: "undecided: no regression was found; every benchmark is muted"},
		{name: "negative", before: tight("A", -5, "ns/op"), after: a, code: 3, want: "negative"},
		{name: "a unit on one side", before: a + tight("A", 1, "B/op"), after: a, want: "B/op is not judged where only"},
		{name: "undecided", before: wide, after: wide, edit: func(p *Policy) { p.Threshold = 0.04 }, want: "undecided"},
		{name: "undecided and strict", before: wide, after: wide, edit: func(p *Policy) { p.Threshold, p.Strict = 0.04, true }, code: 3},
		{name: "half noisy", before: a + noisy("B"), after: a + noisy("B"), want: "too noisy"},
		{name: "half noisy and strict", before: a + noisy("B"), after: a + noisy("B"), edit: func(p *Policy) { p.Strict = true }, code: 3},
		{name: "steady rows do not outvote", before: noisy("A") + tight("A", 0, "B/op") + tight("A", 0, "allocs/op"), after: noisy("A") + tight("A", 0, "B/op") + tight("A", 0, "allocs/op"), code: 3},
		{name: "too few for so many rows", before: many, after: many, code: 3, want: "--count 7"},
		{name: "missing", before: a + b, after: a, code: 3, want: "missing: B"},
		{name: "missing and allowed", before: a + b, after: a, edit: func(p *Policy) { p.AllowMissing = true }, want: "missing: B"},
		{name: "failed, though missing is allowed", before: a + b, after: a + "--- FAIL: BenchmarkB\n", edit: func(p *Policy) { p.AllowMissing = true }, code: 3, want: "failed: B"},
		{name: "a regression outranks a loss", before: a + b, after: slowA, code: 1},
		{name: "new", before: a, after: a + b, want: "new: B"},
		{name: "empty", before: a, after: "PASS\n", code: 2, want: "new.txt"},
		{name: "nothing in common", before: a, after: b, code: 2, want: "no benchmark in common"},
		{name: "other GOMAXPROCS", before: tight("A-4", 1, "ns/op"), after: tight("A-8", 1, "ns/op"), code: 2, want: "GOMAXPROCS"},
		{name: "other CPU", before: "cpu: one\n" + a, after: "cpu: two\n" + a, want: "differ in cpu"},
		{name: "another unit chosen", before: a + tight("A", 64, "B/op"), after: slowA + tight("A", 64, "B/op"), edit: func(p *Policy) { p.Units = []string{"B/op"} }},
		{name: "an absent unit chosen", before: a, after: a, edit: func(p *Policy) { p.Units = []string{"B/op"} }, code: 2, want: "--unit B/op"},
		{name: "accepted", before: a, after: slowA, edit: func(p *Policy) { p.Accept = regexp.MustCompile("^BenchmarkA$") }, want: "REGRESSION (accepted)"},
		{name: "another accepted", before: a, after: slowA, edit: func(p *Policy) { p.Accept = regexp.MustCompile("^B$") }, code: 1},
		{name: "advisory", before: a, after: slowA, config: "advisory: true", want: "REGRESSION"},
		{name: "by unit", before: a, after: slowA, config: "units: {ns/op: {threshold: 20%}}", want: "threshold 20%"},
		{name: "a benchmark outranks its unit", before: a, after: slowA, config: "benchmarks: [{match: ^A$, threshold: 2%}]\nunits: {ns/op: {threshold: 20%}}", code: 1},
		{name: "muted", before: a + b, after: slowA + b, config: "benchmarks: [{match: ^A$, mute: true}]", want: "REGRESSION (muted)"},
		{name: "muted in another unit", before: a, after: slowA, config: "benchmarks: [{match: A, unit: B/op, mute: true}]", code: 1},
		{name: "muted and missing", before: a + b, after: a, config: "benchmarks: [{match: ^B$, mute: true}]", want: "B is missing, but is muted"},
	} {
		t.Run(test.name, func(t *testing.T) {
			policy, err := ReadPolicy(strings.NewReader(test.config))
			if err != nil {
				t.Fatal(err)
			}
			if test.edit != nil {
				test.edit(&policy)
			}
			r, err := judgeTexts(t, policy, test.before, test.after)
			if code, text := outcome(t, r, err); code != test.code || !strings.Contains(text, test.want) {
				t.Errorf("exit %d, want %d and %q in:\n%s", code, test.code, test.want, text)
			}
		})
	}
}

func TestDetectableIsTheSmallestChangeReported(t *testing.T) {
	for unit, sign := range map[string]float64{"ns/op": 1, "ops/s": -1} {
		judge := func(change float64) Row {
			r, err := judgeTexts(t, DefaultPolicy(), lines("A", 10, 100, 0.2, unit), lines("A", 10, 100*(1+sign*change), 0.2, unit))
			if err != nil {
				t.Fatal(err)
			}
			return r.Rows[0]
		}
		least := float64(judge(0).Detectable)
		if below, above := judge(least-0.001).Verdict, judge(least+0.001).Verdict; below == Regression || above != Regression {
			t.Errorf("%s: said %v, but just below it is %s and just above %s", unit, least, below, above)
		}
	}
}

func TestRunFoldersAreJudgedOnTimeAndAllocations(t *testing.T) {
	spec := resultstest.Spec{Workloads: []string{"queue"}, Goroutines: []int{4}, Cores: []int{2}, Count: 10, Noise: 0.005, Waits: true}
	spec.Time = func(bench.Cell) float64 { return 100 }
	before := spec.Store(t)
	spec.Time = func(c bench.Cell) float64 { return map[bool]float64{false: 100, true: 120}[c.Impl == "chan"] }
	spec.Edit = func(c bench.Cell, r *results.Record) {
		if c.Impl == "aqs-fair" {
			r.Sample = bench.Sample{Failure: &bench.Failure{Kind: bench.Wrong, Message: "lost an item"}}
		}
	}
	r, err := storedAt(DefaultPolicy(), before, spec.Store(t))
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range r.Rows {
		slow := row.Unit == "sec/op" && strings.Contains(row.Name, "impl=chan")
		if row.Unit != "sec/op" && row.Unit != "allocs/op" || slow != (row.Verdict == Regression) {
			t.Errorf("%s in %s: %s", row.Name, row.Unit, row.Verdict)
		}
	}
	if r.ExitCode != exit.Regression || len(r.Failed) != 1 || len(r.Missing) != 0 || !strings.Contains(r.Failed[0].Reason, "lost an item") {
		t.Errorf("exit %d, failed %v, missing %v", r.ExitCode, r.Failed, r.Missing)
	}
}

func storedAt(policy Policy, paths ...string) (*Report, error) {
	inputs, err := reader.OpenAll(paths, nil)
	if err != nil {
		return nil, err
	}
	return Stored(policy, inputs[0], inputs[1])
}

func TestARuleThatMatchesNothingIsNamed(t *testing.T) {
	path := filepath.Join(t.TempDir(), ConfigFile)
	if err := os.WriteFile(path, []byte("benchmarks:\n  - {match: Parse, threshold: 9%}\n  - {match: Prase, mute: true}\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	policy, err := LoadPolicy(path)
	if err != nil {
		t.Fatal(err)
	}
	policy.Accept = regexp.MustCompile("Lex")
	same := tight("Parse", 100, "ns/op")
	r, err := judgeTexts(t, policy, same, same)
	if err != nil {
		t.Fatal(err)
	}
	if notes := strings.Join(checks.Notes(r), "\n"); strings.Count(notes, "matches no") != 2 || !strings.Contains(notes, "benchmark Prase") || !strings.Contains(notes, "--accept Lex") {
		t.Errorf("notes:\n%s", notes)
	}
}

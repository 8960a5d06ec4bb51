package table_test

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/show/table"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/testenv"
)

var oracleRounds = flag.Int("oracle-rounds", 40, "random inputs to give to both Compare and benchstat")

// options reads benchstat's command line.
func options(t *testing.T, args ...string) (table.Options, []string) {
	t.Helper()
	o := table.Defaults()
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	for name, value := range map[string]*string{"table": &o.Table, "row": &o.Row, "col": &o.Col, "ignore": &o.Ignore, "filter": &o.Filter, "format": &o.Format} {
		flags.StringVar(value, name, *value, "")
	}
	flags.Float64Var(&o.Alpha, "alpha", o.Alpha, "")
	flags.Float64Var(&o.Confidence, "confidence", o.Confidence, "")
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	return o, flags.Args()
}

func compareFiles(t *testing.T, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errOut strings.Builder
	opts, paths := options(t, args...)
	var inputs []table.Input
	labels, paths := table.ParseArgs(paths)
	for i, path := range paths {
		inputs = append(inputs, table.Input{Label: labels[i], Set: must(reader.Open(path, nil)).Set})
	}
	if err := table.Compare(&out, &errOut, opts, inputs...); err != nil {
		t.Fatalf("%q: %v", args, err)
	}
	return out.String(), errOut.String()
}

// compareTexts compares inputs labelled a, b and so on.
func compareTexts(t *testing.T, flags string, texts ...string) (stdout, stderr string, err error) {
	t.Helper()
	var inputs []table.Input
	for i, text := range texts {
		inputs = append(inputs, table.Input{Label: string(rune('a' + i)), Set: must(reader.Read(strings.NewReader(text), string(rune('a'+i))))})
	}
	var out, errOut strings.Builder
	opts, _ := options(t, strings.Fields(flags)...)
	err = table.Compare(&out, &errOut, opts, inputs...)
	return out.String(), errOut.String(), err
}

func TestBenchstatReferenceCases(t *testing.T) {
	t.Chdir(filepath.Join(testenv.Shared(t), "data", "benchstat"))
	index, err := os.ReadFile("CASES.md")
	if err != nil {
		t.Fatal(err)
	}
	cases := 0
	for line := range strings.Lines(string(index)) {
		field := strings.Split(line, "|")
		if len(field) < 3 || !strings.Contains(field[2], "`") {
			continue
		}
		cases++
		name := strings.TrimSpace(field[1])
		stdout, stderr := compareFiles(t, strings.Fields(strings.Trim(field[2], " `"))...)
		if want, _ := os.ReadFile(name + ".stdout"); stdout != string(want) {
			t.Errorf("%s:\n%s\nwant:\n%s", name, stdout, want)
		}
		if name == "crcOldNew" {
			if !strings.Contains(stderr, "-ignore note compares them") {
				t.Errorf("%s: no advice in %q", name, stderr)
			}
		} else if want, _ := os.ReadFile(name + ".stderr"); stderr != string(want) {
			t.Errorf("%s: stderr %q, want %q", name, stderr, want)
		}
	}
	if cases < 10 {
		t.Errorf("found only %d cases", cases)
	}
}

// randomResults has gaps, ties, zeros and wide labels. Cells have equal sizes,
// since benchstat's test is wrong for unequal sizes with ties.
func randomResults(random *rand.Rand, count int) string {
	var text strings.Builder
	text.WriteString("Unit size-bytes assume=exact\ngoos: linux\n")
	for _, pkg := range []string{"x", "y"}[:1+random.IntN(2)] {
		fmt.Fprintf(&text, "pkg: %s\n", pkg)
		for cell := range 12 {
			if random.IntN(4) == 0 && cell > 0 {
				continue
			}
			impl := []string{"a", "µ", strings.Repeat("long", 25)}[cell%3]
			level := 100 * float64(1+random.IntN(2)*random.IntN(1000))
			for range count {
				fmt.Fprintf(&text, "Benchmark%s/impl=%s/n=%d-2 1 %.0f ns/op %d allocs/op %.2f MB/s %d size-bytes\n", []string{"A", "Longer"}[cell/6], impl, cell/3%2,
					level+10*random.Float64(), random.IntN(2)*random.IntN(2), 1+level*random.Float64(), 100+random.IntN(2))
			}
		}
	}
	return text.String()
}

func TestAgreesWithBenchstat(t *testing.T) {
	located, err := exec.CommandContext(t.Context(), "go", "tool", "-n", "benchstat").Output()
	if err != nil {
		t.Fatal("go tool benchstat:", err)
	}
	t.Chdir(t.TempDir())
	commands := []string{
		"old new", "old", "old old", "before=old after=new x=old", "-col /impl new", "-col /impl,.file old new",
		"-col .file,/impl,/n -row .name old new", "-table /n -col /impl@alpha -row .name -filter pkg:x -ignore pkg old", "-row .name old",
		"-alpha 0.001 -confidence 0.5 old new", "-filter .unit:ns/op -col pkg new", "-col /n@(1) -row /impl,.name old",
	}
	for round := range *oracleRounds {
		random := rand.New(rand.NewPCG(1, uint64(round)))
		count := []int{1, 3, 4, 6, 10, 30}[random.IntN(6)]
		for _, name := range []string{"old", "new"} {
			if err := os.WriteFile(name, []byte(randomResults(random, count)), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		command := commands[round%len(commands)]
		args := append([]string{"-format", []string{"text", "text", "csv"}[round/len(commands)%3]}, strings.Fields(command)...)
		want, err := exec.CommandContext(t.Context(), string(bytes.TrimSpace(located)), args...).Output()
		if err != nil {
			t.Fatal(args, err)
		}
		if got, _ := compareFiles(t, args...); got != string(want) {
			gotLines, wantLines := strings.Split(got+"\n", "\n"), strings.Split(string(want)+"\n", "\n")
			at := 0
			for at < min(len(gotLines), len(wantLines))-1 && gotLines[at] == wantLines[at] {
				at++
			}
			t.Errorf("round %d, %q, line %d:\n%s\nwant:\n%s", round, args, at+1, gotLines[at], wantLines[at])
		}
	}
}

func TestRightWhereBenchstatIsWrong(t *testing.T) {
	repeat := strings.Repeat
	for _, c := range []struct{ name, flags, a, b, want string }{
		{"ties, the second larger", "", repeat("BenchmarkX 1 90 MB/s\n", 4), repeat("BenchmarkX 1 60 MB/s\n", 5), "-33.33% (p=0.016 n=4+5)"},
		{"ties, the first larger", "", repeat("BenchmarkX 1 90 MB/s\n", 5), repeat("BenchmarkX 1 60 MB/s\n", 4), "-33.33% (p=0.016 n=5+4)"},
		{"NaN", "", "BenchmarkX 1 1 u\nBenchmarkX 1 NaN u\n", "BenchmarkX 1 2 u\n", "(p=1.000 n=1)"},
		{"zero time", "", "BenchmarkX 1 0 ns/op\n", "BenchmarkX 1 2 ns/op\n", "vs base"},
		{"other time units", "", repeat("BenchmarkX 1 1 ms/op\n", 4), repeat("BenchmarkX 1 2000000 ns/op\n", 4), "+100.00%"},
		{"padded CPU name", "", "cpu: c  \nBenchmarkX 1 1 u\n", "cpu: c\nBenchmarkX 1 1 u\n", "vs base"},
		{"log line", "", "warning: slow disk\nBenchmarkX 1 1 u\n", "BenchmarkX 1 1 u\n", "vs base"},
		{"vanishing p", "", repeat("BenchmarkX 1 1 u\n", 2000), repeat("BenchmarkX 1 2 u\n", 2000), "(p=0.000 n=2000)"},
		{"formula", "-format csv", "Benchmark=SUM(A1) 1 1 u\n", "BenchmarkX 1 1 u\n", "\n'=SUM(A1),"},
	} {
		if stdout, _, err := compareTexts(t, c.flags, c.a, c.b); err != nil || !strings.Contains(stdout, c.want) {
			t.Errorf("%s: error %v, want %q in:\n%s", c.name, err, c.want, stdout)
		}
	}
}

func TestAdvice(t *testing.T) {
	const x, impls = "BenchmarkX-2 1 1 u\n", "BenchmarkX/impl=a 1 1 u\nBenchmarkX/impl=b 1 1 u\n"
	for _, c := range []struct {
		flags  string
		inputs []string
		want   string // in standard error or the error; if it ends with a flag, that flag must help
		code   int
	}{
		{"", []string{"commit: 1\ndate: 1\n" + x, "commit: 2\ndate: 2\n" + x}, "-ignore commit,date", 0},
		{"-ignore date", []string{"commit: 1\ndate: 1\n" + x, "date: 2\n" + x}, "-ignore date,commit", 0},
		{"", []string{"k: 1\npkg: a\n" + x + "pkg: b\n" + x, "k: 2\npkg: a\n" + x + "pkg: b\n" + x}, "-ignore k", 0},
		{"", []string{"pkg: v1\n" + x, "pkg: v2\n" + x}, "-ignore pkg", 0},
		{"", []string{x, "BenchmarkX 1 1 u\n"}, "-ignore /gomaxprocs", 0},
		{"", []string{"BenchmarkX/old 1 1 u\n", "BenchmarkX/new 1 1 u\n"}, "-row .name", 0},
		{"", []string{x, "BenchmarkX-2 1 1 v\n"}, "no name and unit is shared", 0},
		{"", []string{impls}, "-col takes a key that varies: /impl", 0},
		{"-col /imp", []string{impls}, `no result has a value for -col "/imp"; -col takes a key that varies: /impl`, 0},
		{"-filter .file:a", []string{x, x}, "no result of b matches", 0},
		{"", []string{x, x + "--- FAIL: BenchmarkY\n"}, "b:2: Y failed", exit.Failed},
		{"", []string{"--- FAIL: BenchmarkY\n"}, "a:1: Y failed", exit.Failed},
		{"", []string{x, "PASS\n"}, "b: no benchmark results", exit.BadInput},
		{"", []string{"BenchmarkX 1 NaN u\n"}, "every value is NaN", exit.BadInput},
		{"-filter /size:1", []string{impls}, "the keys are .name, .fullname, .unit, .file, /gomaxprocs, /impl", exit.BadInput},
		{"-filter (", []string{x}, `-filter "(": `, exit.BadInput},
		{"-col .unit", []string{x}, `-col ".unit": `, exit.BadInput},
		{"-alpha NaN", []string{x}, "-alpha NaN: must be", exit.BadInput},
		{"-confidence 95", []string{x}, "-confidence 95: must be", exit.BadInput},
		{"-format html", []string{x}, `-format "html": must be`, exit.BadInput},
	} {
		_, stderr, err := compareTexts(t, c.flags, c.inputs...)
		if !strings.Contains(fmt.Sprint(stderr, err), c.want) || exit.Code(err) != c.code {
			t.Errorf("%q on %q: stderr %q, error %v; want %q and exit %d", c.flags, c.inputs, stderr, err, c.want, c.code)
		}
		if c.code == 0 && c.want[0] == '-' && len(strings.Fields(c.want)) == 2 {
			if stdout, stderr, _ := compareTexts(t, c.want, c.inputs...); stderr != "" || !strings.Contains(stdout, "vs base") {
				t.Errorf("%s does not help:\n%s%s", c.want, stdout, stderr)
			}
		}
	}
}

func TestPathWithEqualsSign(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("cap=1.txt", []byte("BenchmarkX 1 1 u\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if stdout, _ := compareFiles(t, "-format", "csv", "cap=1.txt", "new=cap=1.txt"); !strings.HasPrefix(stdout, ",cap=1.txt,,new,") {
		t.Errorf("got:\n%s", stdout)
	}
}

// BenchmarkSweep makes the benchstat.txt of a large sweep.
func BenchmarkSweep(b *testing.B) {
	for _, cells := range []int{5000, 50000} {
		b.Run(fmt.Sprint("cells=", cells), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 1))
			var text bytes.Buffer
			for sample := range 6 * cells {
				ns := 100 + 10*random.Float64()
				fmt.Fprintf(&text, "BenchmarkQueue/impl=i%d/goroutines=%d-2 1 %.1f ns/op %.0f ops/s %.1f cpu-ns/op 0 allocs/op\n", sample/6%4, sample/24, ns, 1e9/ns, 2*ns)
			}
			opts := table.Defaults()
			opts.Col = "/impl"
			for b.Loop() {
				if err := table.Compare(io.Discard, io.Discard, opts, table.Input{Set: must(reader.Read(bytes.NewReader(text.Bytes()), "in"))}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

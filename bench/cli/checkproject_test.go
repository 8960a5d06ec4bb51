package cli

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

// As in checkbase_test.go, these benchmarks report times of their own making.

func code(pkg string, cost int) string {
	return fmt.Sprintf("package %s\n\nconst Cost = %d\n", pkg, cost)
}

func benchmark(pkg, name, ns string, imports ...string) string {
	return fmt.Sprintf("package %s\nimport (\"%s\")\nfunc Benchmark%s(b *testing.B) { b.ReportMetric(float64(%s), `ns/op`) }\n",
		pkg, strings.Join(append(imports, "testing"), "\"\n\""), name, ns)
}

var quickCheck = []string{"--bench", ".", "--json", "--benchtime", "3x", "--cores", "1", "--layouts", "1"}

const siblings = `package lib

import (
	"flag"
	"testing"
)

var scale = flag.Int("scale", 0, "")

func helper(b *testing.B) { b.ReportMetric(float64(Cost), "ns/op") }

func BenchmarkTable(b *testing.B) {
	rows, open := 0, 0
	b.Run("fill", func(b *testing.B) { rows = *scale; b.ReportMetric(1, "ns/op") })
	b.Run("scan", func(b *testing.B) {
		if open++; open > 1 || b.Name() != "BenchmarkTable/scan" {
			b.Fatal("not as under go test")
		}
		b.Cleanup(func() { open-- })
		b.ReportMetric(float64(100+rows*Cost), "ns/op")
	})
	b.Run("scan/deep", helper)
	b.Run("calls", func(b *testing.B) { helper(b); helper(b) })
	b.Run("off", func(b *testing.B) { b.Skip("no store") })
}
`

const elsewhere = `package suite

import "testing"

func Run(b *testing.B, cost int) {
	b.Run("sub", func(b *testing.B) { b.ReportMetric(float64(cost), "ns/op") })
}
`

func TestCheckBaseOnProjectsAsTheyAre(t *testing.T) {
	type files = map[string]string
	const goMod, goModV5 = "module x\n\ngo 1.26\n", "module x/v5\n\ngo 1.26\n"
	slower, usual := code("lib", 300), benchmark("lib", "A", "Cost")
	for name, test := range map[string]struct {
		before, after files
		args          []string
		code          int
		want          string
		says          string
	}{
		"siblings, in an old module": {
			files{"go.mod": "module x\n\ngo 1.14\n", "lib_test.go": siblings}, files{"lib.go": slower}, []string{".", "--", "-scale=1"}, 1,
			"Table/calls regression 3 edited=false, Table/fill ok 1 edited=false, Table/off unmeasured, " +
				"Table/scan regression 2 edited=false, Table/scan/deep regression 3 edited=false", "no store",
		},
		"b.Loop": {
			files{"lib_test.go": "package lib\nimport `testing`\nfunc BenchmarkA(b *testing.B) { n := 0; for b.Loop() { n++ }; b.ReportMetric(float64(Cost+100*n), `ns/op`) }"},
			files{"lib.go": slower}, nil, 1, "A regression 1.5 edited=false", "",
		},
		"set-up that can run only once": {
			files{"lib_test.go": "package lib\nimport (`expvar`; `testing`)\nfunc BenchmarkA(b *testing.B) { expvar.NewInt(`n`); for b.Loop() {}; b.ReportMetric(Cost, `ns/op`) }"},
			files{"lib.go": slower}, nil, 1, "A regression 3 edited=false", "called twice",
		},
		"a temporary file of a fixed name": {
			files{"lib_test.go": benchmark("lib", "A", "size()", "os") + "var path = os.TempDir() + `/f`\nvar _ = os.WriteFile(path, make([]byte, Cost), 0o666)\n" +
				"func size() int { text, _ := os.ReadFile(path); return len(text) }"},
			files{"lib.go": slower}, nil, 1, "A regression 3 edited=false", "",
		},
		"a lock that both sides want": {
			files{"lib_test.go": benchmark("lib", "A", "Cost", "os") +
				"func TestMain(m *testing.M) { lock := os.Getenv(`GOTMPDIR`) + `/lock`; if os.Mkdir(lock, 0o777) != nil { os.Exit(1) }; m.Run(); os.Remove(lock) }"},
			files{"lib.go": slower}, nil, 1, "A regression 3 edited=false", "one after the other",
		},
		"RunParallel, which goes by the call before": {
			files{"lib_test.go": benchmark("lib", "A", "Cost*reflect.ValueOf(b).Elem().FieldByName(`previousN`).Int()+100", "reflect")},
			files{"lib.go": slower}, nil, 1, "A regression 2.5 edited=false", "",
		},
		"sub-benchmarks of another package": {
			files{"suite/suite.go": elsewhere, "lib_test.go": "package lib\nimport (`testing`; `x/suite`)\nfunc BenchmarkA(b *testing.B) { suite.Run(b, Cost) }"},
			files{"lib.go": slower}, nil, 1, "A/sub regression 3 edited=false", "rounded",
		},
		"an edited benchmark, beside a test of new code": {
			nil, files{"lib.go": code("lib", 50) + "func New() {}", "lib_test.go": benchmark("lib", "A", "20*Cost", "os") + "func TestNew(*testing.T) { New(); os.Exit(1) }"},
			nil, 0, "A improvement 0.5 edited=true", "ran on the old code too",
		},
		"an edited benchmark, and a test with a dot import": {
			nil, files{"lib.go": code("lib", 50) + "func New() {}", "lib_test.go": benchmark("lib", "A", "20*Cost"),
				"x_test.go": "package lib_test\nimport . \"x\"\nfunc ExampleNew() { New() }"},
			nil, 0, "A improvement 0.5 edited=true", "ran on the old code too",
		},
		"a benchmark of new code": {
			nil, files{"lib.go": slower + "const New = 1", "lib_test.go": benchmark("lib", "A", "2*Cost"), "new_test.go": benchmark("lib", "B", "New")},
			nil, 1, "A regression 3 edited=true, B new", "",
		},
		"an edit that needs new code": {
			nil, files{"lib.go": slower + "const New = 2", "lib_test.go": benchmark("lib", "A", "New*Cost")}, nil, 1, "A regression 6 edited=true", "each side ran its own",
		},
		"a new major version": {
			files{"lib_test.go": benchmark("lib_test", "A", "lib.Cost", "x")},
			files{"go.mod": goModV5, "lib.go": slower, "lib_test.go": benchmark("lib_test", "A", "2*lib.Cost", "x/v5")},
			[]string{"x/v5"}, 1, "A regression 3 edited=true", "",
		},
		"a nested module": {
			files{"sub/go.mod": "module y\n", "sub/lib.go": code("lib", 100), "sub/lib_test.go": benchmark("lib", "Inner", "Cost")},
			files{"sub/lib.go": slower}, []string{"./...", "./sub/..."}, 1, "Inner regression 3 edited=false, x skipped", "",
		},
		"what no benchmark reaches": {
			files{"sub/go.mod": "module y\n", "sub/lib.go": code("lib", 100), "apart/a.go": code("apart", 1), "used/u.go": code("used", 100), "lib_test.go": benchmark("lib", "A", "used.Cost", "x/used")},
			files{"sub/lib.go": slower, "apart/a.go": code("apart", 2), "used/u.go": code("used", 101)},
			[]string{"./..."}, 0, "./apart unmeasured, ./sub unmeasured, A ok 1.01 edited=false", "name it, as in ./sub/...",
		},
		"test data alone": {
			files{"testdata/in": "a", "lib_test.go": benchmark("lib", "A", "size()", "os") + "func size() int { text, _ := os.ReadFile(`test` + `data/i` + `n`); return len(text) }"},
			files{"testdata/in": "ab"}, nil, 1, "A regression 2 edited=false", "",
		},
		"a package's first test file": {
			files{"db/db.go": code("db", 1)}, files{"db/db.go": code("db", 2), "db/db_test.go": benchmark("db", "B", "Cost")},
			[]string{"./db"}, 1, "B regression 2 edited=true", "ran on the old code too",
		},
		"a manual alone": {nil, files{"README.md": "new"}, nil, 0, "x skipped", ""},
		"a binary that runs nothing": {
			files{"db/db.go": code("db", 1), "db/db_test.go": benchmark("db", "B", "Cost") + "func TestMain(*testing.M) { println(Cost) }"},
			files{"db/db.go": code("db", 2)}, []string{"./..."}, 0, "B unmeasured, x skipped", "",
		},
		"a base that does not build": {files{"lib.go": "package lib\nconst Cost = nothing"}, files{"lib.go": slower}, nil, 0, "A new, x unmeasured", "undefined: nothing"},
	} {
		t.Run(name, func(t *testing.T) {
			before := files{"go.mod": goMod, "lib.go": code("lib", 100), "lib_test.go": usual}
			maps.Copy(before, test.before)
			repo := gitrepo.New(t, before)
			repo.Write(test.after)
			t.Chdir(repo.Dir)
			stdout := wantExit(t, test.code, "", slices.Concat([]string{"check", "--base", "HEAD", "--unit", "ns/op"}, quickCheck, test.args)...)
			if got := strings.Join(verdicts(t, stdout, "sec/op"), ", "); got != test.want || !strings.Contains(stdout, test.says) {
				t.Errorf("got  %s\nwant %s, and %q\nin %s", got, test.want, test.says, stdout)
			}
		})
	}
}

func TestCheckBaseWhereABranchLeftMain(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{"go.mod": "module x\n", "lib.go": code("lib", 100), "lib_test.go": benchmark("lib", "A", "Cost")})
	repo.Git("checkout", "-qb", "trunk")
	repo.Write(map[string]string{"lib.go": code("lib", 50)})
	repo.Commit("faster")
	repo.Git("checkout", "-q", "HEAD^")
	t.Chdir(repo.Dir)
	const warning = "not an ancestor"
	if said := wantExit(t, exit.Regression, "", append([]string{"check", "--base", "trunk"}, quickCheck...)...); !strings.Contains(said, warning) {
		t.Errorf("no warning in %s", said)
	}
	if said := wantExit(t, exit.OK, "", append([]string{"check", "--base", "trunk..."}, quickCheck...)...); strings.Contains(said, warning) {
		t.Errorf("a warning in %s", said)
	}
}

func TestCheckCountsAllocationsExactlyAndSaysWhereTheyAre(t *testing.T) {
	const lib = `package lib

var kept *[64]byte

func Rounds(i int) {
	if i > 0 {
		kept = new([64]byte)
	}
}

func Grows(int) { keep() }

//go:noinline
func keep() { kept = new([64]byte) }
`
	loop := "func Benchmark%s(b *testing.B) { for i := 0; i < b.N; i++ { %[1]s(i) } }\n"
	repo := gitrepo.New(t, map[string]string{"go.mod": "module x\n", "lib.go": lib,
		"lib_test.go": "package lib\nimport `testing`\n" + fmt.Sprintf(loop, "Rounds") + fmt.Sprintf(loop, "Grows")})
	repo.Write(map[string]string{"lib.go": strings.NewReplacer("i > 0", "i >= 0", "{ keep() }", "{ keep(); keep() }").Replace(lib)})
	t.Chdir(repo.Dir)
	out := t.TempDir()
	text := wantExit(t, exit.Regression, "regression in x.Grows\n", "check", "--base", "HEAD", "--bench", ".", "--benchtime", "10000x", "--cores", "1",
		"--layouts", "1", "--unit", "allocs/op", "--markdown="+filepath.Join(out, "check.md"), "--out", out, "--name", "run")
	if want := "+1 (1 to 2) in x.keep at lib.go:14, under x.Grows at lib.go:11, which the change touched"; !strings.Contains(text, want) {
		t.Errorf("no %q in:\n%s", want, text)
	}
	if markdown := fileText(t, out, "check.md"); !strings.Contains(markdown, "`lib.go:14`") {
		t.Errorf("no cause in:\n%s", markdown)
	}
	if page := fileText(t, out, "results", "run", "report.html"); !strings.Contains(page, `class="grew most"`) {
		t.Error("the page has no differential flame graph")
	}
}

func TestARangeOfCommits(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{"go.mod": "module x\n", "lib.go": code("lib", 100), "lib_test.go": benchmark("lib", "A", "Cost")})
	hashes := []string{strings.TrimSpace(repo.Git("rev-parse", "HEAD"))}
	for i, source := range []string{code("lib", 200), "broken", code("lib", 200), code("lib", 400)} {
		repo.Write(map[string]string{"lib.go": source})
		repo.Commit(fmt.Sprint("Change ", i+1))
		hashes = append(hashes, strings.TrimSpace(repo.Git("rev-parse", "HEAD")))
	}
	repo.Write(map[string]string{"lib.go": "not committed"})
	before := repo.Snapshot()
	t.Chdir(repo.Dir)
	flags := slices.DeleteFunc(slices.Clone(quickCheck), func(flag string) bool { return flag == "--json" })

	blame := "worse at " + hashes[1] + " " + hashes[4] + "\n"
	out := t.TempDir()
	if said := wantExit(t, exit.Regression, blame, append([]string{"bisect", hashes[0] + "..", "--out", out, "--name", "run"}, flags...)...); !strings.HasSuffix(said, "Change 2\n"+blame) {
		t.Errorf("it does not end with the broken commit and the two steps:\n%s", said)
	}
	_, opening, _ := strings.Cut(fileText(t, results.Dir(out, "run"), results.ReportFile), `<p class="lead">`)
	if lead, _, _ := strings.Cut(opening, "<"); !strings.Contains(lead, "Change 1 and ") || !strings.HasSuffix(lead, "Change 4.") {
		t.Errorf("the page opens with %q", lead)
	}
	wantExit(t, exit.OK, "", append([]string{"bisect", hashes[1] + ".." + hashes[3]}, flags...)...)
	wantExit(t, exit.BadInput, "must be an earlier commit", "bisect", "HEAD..HEAD^", "--bench", ".")
	wantExit(t, exit.BadInput, "must be a range", "bisect", "HEAD", "--bench", ".")
	wantExit(t, exit.BadInput, "--base: does not go with bisect", "bisect", "HEAD^..", "--bench", ".", "--base", "HEAD")

	store := t.TempDir()
	wantExit(t, exit.OK, "does not build", append([]string{"history", "fill", hashes[0] + "..", "--store", store}, flags...)...)
	if said := wantExit(t, exit.OK, "", "history", "show", "--store", store, "--max-plots", "0"); !strings.Contains(said, "Change 1") || !strings.Contains(said, "Change 4") {
		t.Errorf("the history lacks a step:\n%s", said)
	}
	if after := repo.Snapshot(); after != before {
		t.Errorf("the checkout changed from\n%s\nto\n%s", before, after)
	}
}

func TestBisectWithABenchmarkWrittenAfterTheSlowdown(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{"go.mod": "module x\n", "lib.go": code("lib", 100)})
	first := strings.TrimSpace(repo.Git("rev-parse", "HEAD"))
	repo.Write(map[string]string{"lib.go": code("lib", 200)})
	repo.Commit("Slow down")
	slow := strings.TrimSpace(repo.Git("rev-parse", "HEAD"))
	repo.Write(map[string]string{"more.go": "package lib\nfunc More() {}\n", "lib_test.go": benchmark("lib", "A", "Cost") + "func TestMore(*testing.T) { More() }\n"})
	repo.Commit("Add a benchmark, beside a test that the earlier code cannot build")
	t.Chdir(repo.Dir)
	flags := slices.DeleteFunc(slices.Clone(quickCheck), func(flag string) bool { return flag == "--json" })
	wantExit(t, exit.Regression, "worse at "+slow+"\n", append([]string{"bisect", first + ".."}, flags...)...)
}

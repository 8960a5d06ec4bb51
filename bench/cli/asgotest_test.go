package cli

import (
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

// fussy passes under go test with fussyFlags, and replaces flag.CommandLine wherever a program can.
const fussy = `package lib

import ("flag"; "os"; "strings"; "sync"; "testing")

var Mode string
var mu sync.Mutex

func resetFlags() { flag.CommandLine = flag.NewFlagSet("lib", flag.ContinueOnError) }

func TestMain(m *testing.M) {
	if !strings.HasSuffix(strings.TrimSuffix(os.Args[0], ".exe"), "x.test") { panic("this would use the production database") }
	if Mode != "set" { panic("the linker's flags were dropped") }
	if flag.Parse(); !testing.Short() { panic("-short was dropped") }
	resetFlags()
	flag.CommandLine.Parse(nil)
	m.Run()
}

func BenchmarkA(b *testing.B) {
	for range 2 { resetFlags() } // Only other.mod allows this loop.
	mu.Lock()
	defer mu.Unlock()
	b.ReportMetric(Cost, "ns/op")
}
`

const fussyFlags = "-ldflags=-X=x.Mode=set -short -v -overlay=overlay.json -modfile=other.mod"

// inFussyProgram moves to a repository whose benchmark only the user's overlay has, and whose working tree is slower.
func inFussyProgram(t *testing.T) {
	t.Helper()
	repo := gitrepo.New(t, map[string]string{
		"go.mod": "module x\n\ngo 1.21\n", "other.mod": "module x\n\ngo 1.22\n", "lib.go": code("lib", 100),
		"fussy.txt": fussy, "gone.go": "package lib\n\nvar _ = undefined\n", "overlay.json": `{"Replace": {"lib_test.go": "fussy.txt", "gone.go": ""}}`,
	})
	repo.Write(map[string]string{"lib.go": code("lib", 300)})
	t.Chdir(repo.Dir)
	t.Setenv("GOFLAGS", fussyFlags)
}

func TestCheckRunsAProgramAsGoTestDoes(t *testing.T) {
	inFussyProgram(t)
	stdout := wantExit(t, exit.Regression, "", slices.Concat([]string{"check", "--base", "HEAD", "--unit", "ns/op"}, quickCheck)...)
	// Both words are in the notes on a benchmark that could not be paced.
	if got := verdicts(t, stdout, "sec/op"); !slices.Equal(got, []string{"A regression 3 edited=false"}) || strings.Contains(stdout, "called twice") || strings.Contains(stdout, "rounded") {
		t.Errorf("%q in\n%s", got, stdout)
	}
}

func TestLocksRunsAProgramAsGoTestDoes(t *testing.T) {
	inFussyProgram(t)
	if found, locks := locksOf(t, "--bench", ".", ".", "--", "-test.benchtime=1x"); locks["lib.mu"].Acquires != 1 {
		t.Errorf("%+v", found)
	}
}

package cli

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

const logsAndCopies = `package app

import (
	"testing"

	"example.test/dep"
)

var copied []*int

func unchanged() { copied = make([]*int, 8) }

func BenchmarkLog(b *testing.B) {
	for range b.N {
		unchanged()
		dep.Log()
	}
}
`

// The added allocation is of 4 bytes, so that a profile holds one in four of them.
// It is in a replaced module, whose files -trimpath names by its path and version.
func TestCheckBlamesATinyAllocationUnderTrimpath(t *testing.T) {
	dep := func(body string) string { return "package dep\n\nvar last *int32\n\nfunc Log() {" + body + "}\n" }
	repo := gitrepo.New(t, map[string]string{
		"go.mod":           "module example.test/app\n\ngo 1.26\n\nrequire example.test/dep v1.2.3\n\nreplace example.test/dep => ./third/dep\n",
		"app_test.go":      logsAndCopies,
		"third/dep/go.mod": "module example.test/dep\n",
		"third/dep/dep.go": dep(""),
	})
	repo.Write(map[string]string{"third/dep/dep.go": dep("last = new(int32)")})
	t.Chdir(repo.Dir)
	t.Setenv("GOFLAGS", "-trimpath")
	stdout := wantExit(t, exit.Regression, "Log", "check", "--base", "HEAD", "--bench", ".", "--json",
		"--cores", "1", "--benchtime", "4000x", "--layouts", "1", "--unit", "allocs/op")
	var report struct{ Causes []results.Cause }
	if err := json.Unmarshal([]byte(stdout), &report); err != nil || len(report.Causes) != 1 || len(report.Causes[0].Functions) != 1 {
		t.Fatalf("want one cause with one function (error %v) in:\n%s", err, stdout)
	}
	got := report.Causes[0].Functions[0]
	want := results.Place{Function: "example.test/dep.Log", File: "third/dep/dep.go", Line: 5, Touched: true}
	if got.Place != want || math.Abs(got.New-got.Old-1) > 0.1 {
		t.Errorf("got %+v, want one more allocation at %+v", got, want)
	}
}

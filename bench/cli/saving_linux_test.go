package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

// quickSpeedCheck makes a check of benchmarks that report their own times as short as it can be.
var quickSpeedCheck = []string{"--bench", ".", "--layouts", "1", "--benchtime", "1x", "--cores", "1", "--unit", "B/s"}

// slowedRepo returns a repository whose last commit halves a benchmark's speed. It is in
// a unit that is never profiled.
func slowedRepo(t *testing.T) *gitrepo.Repo {
	t.Helper()
	repo := gitrepo.New(t, map[string]string{
		"go.mod":    "module x\n\ngo 1.26\n",
		"x.go":      "package x\n\nconst Speed = 200\n",
		"x_test.go": "package x\n\nimport \"testing\"\n\nfunc BenchmarkX(b *testing.B) { b.ReportMetric(Speed, \"MB/s\") }\n",
	})
	repo.Write(map[string]string{"x.go": "package x\n\nconst Speed = 100\n"})
	repo.Commit("Slow down")
	return repo
}

func TestAFailedSaveCostsNeitherTheAnswerNorTheExitCode(t *testing.T) {
	t.Chdir(slowedRepo(t).Dir)
	for _, command := range [][]string{{"check", "--base", "HEAD^"}, {"bisect", "HEAD^..HEAD"}} {
		out := filepath.Join(t.TempDir(), "out")
		if err := os.Mkdir(out, 0o777); err != nil {
			t.Fatal(err)
		}
		// The folder is sound when the flags are checked, and a file by the time the results come.
		flags := []string{"--out", out, "--json=" + filepath.Join(out, "report.json"), "--setup", fmt.Sprintf("rm -r %[1]q && touch %[1]q", out)}
		stdout := wantExit(t, exit.Regression, "the run could not be saved", slices.Concat(command, quickSpeedCheck, flags)...)
		if !strings.Contains(stdout, "REGRESSION") {
			t.Errorf("%s gave no answer:\n%s", command[0], stdout)
		}
	}
}

func TestARunWhoseNameIsTakenMeanwhileTakesTheNext(t *testing.T) {
	t.Chdir(slowedRepo(t).Dir)
	out, name := t.TempDir(), filepath.Base(results.DirAt("", time.Now()))
	rival := results.Dir(out, name)
	wantExit(t, exit.Regression, filepath.Join(rival+"-2", results.ReportFile),
		slices.Concat([]string{"bisect", "HEAD^..HEAD", "--out", out, "--name", name, "--setup", fmt.Sprintf("mkdir -p %q", rival)}, quickSpeedCheck)...)
	if written, _ := os.ReadDir(rival); len(written) > 0 {
		t.Errorf("the rival's folder got %v", written)
	}
}

func TestAnEarlyInterruptSaysJustThatAndLeavesNothing(t *testing.T) {
	t.Chdir(slowedRepo(t).Dir)
	out, temp := t.TempDir(), t.TempDir()
	t.Setenv("TMPDIR", temp)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, args := range [][]string{
		toySweep(out),
		append([]string{"profile"}, toySweep(out)...),
		{"check", "--base", "HEAD^", "--bench", ".", "--out", out},
		{"check", "--impl", "sound", "--against", "chatty", "--workload", "toy", "--out", out},
		{"bisect", "HEAD^..HEAD", "--bench", ".", "--out", out},
		{"history", "fill", "HEAD^..HEAD", "--bench", ".", "--store", out},
		{"locks", "--bench", ".", "--out", out},
		{"swap", "x.mu", "--bench", ".", "--out", out},
	} {
		var printed strings.Builder
		if code := (&app{catalogue: testCatalogue()}).run(ctx, args, &printed, &printed); code != exit.Interrupted || printed.String() != "interrupted\n" {
			t.Errorf("%q: exit %d with:\n%s", args, code, &printed)
		}
		for _, dir := range []string{out, temp} {
			if left, _ := os.ReadDir(dir); len(left) > 0 {
				t.Fatalf("%q left %v", args, left)
			}
		}
	}
}

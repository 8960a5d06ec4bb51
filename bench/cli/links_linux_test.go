package cli

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/lockbench/lockbench/internal/sys/exit"
)

func TestNoCommandWritesThroughALink(t *testing.T) {
	t.Setenv("GOWORK", "")
	t.Setenv("GOFLAGS", "")
	repo := slowedRepo(t)
	around := *repo
	around.Dir = filepath.Dir(repo.Dir)
	repo.Write(map[string]string{
		"../real.work": "go 1.26\n\nuse .\n", "../cache/kept": "mine", "data/speed": "200",
		"x_test.go": `package x

import (
	"os"
	"strconv"
	"testing"
)

func BenchmarkX(b *testing.B) {
	for _, name := range []string{"testdata/written", "cache/written"} {
		if err := os.WriteFile(name, nil, 0o666); err != nil {
			b.Fatal(err)
		}
	}
	text, _ := os.ReadFile("testdata/speed")
	speed, _ := strconv.ParseFloat(string(text), 64)
	b.ReportMetric(speed, "MB/s")
}
`})
	for name, target := range map[string]string{"go.work": filepath.Join(around.Dir, "real.work"), "testdata": filepath.Join(repo.Dir, "data"), "cache": "../cache"} {
		if err := os.Symlink(target, filepath.Join(repo.Dir, name)); err != nil {
			t.Fatal(err)
		}
	}
	repo.Commit("Link")
	repo.Write(map[string]string{"data/speed": "100"}) // The base sees this only if its link leads to the checkout.
	repo.Commit("Slow down")
	before := around.Snapshot()
	t.Chdir(repo.Dir)

	setup := []string{"--setup", "rm cache/kept && touch testdata/made && echo >>go.work"}
	for _, test := range []struct {
		args    []string
		code    int
		message string
	}{
		{append([]string{"check", "--base", "HEAD^"}, quickSpeedCheck...), exit.Regression, ""},
		{append([]string{"bisect", "HEAD^..HEAD"}, quickSpeedCheck...), exit.Regression, ""},
		{[]string{"history", "fill", "HEAD^..HEAD", "--store", t.TempDir(), "--bench", ".", "--layouts", "1", "--benchtime", "1x", "--budget", "1s"}, exit.OK, ""},
		{[]string{"check", "--base", "HEAD^", "--main", "."}, exit.BadInput, "it is not a command"}, // By then both trees are copied and set up.
	} {
		wantExit(t, test.code, test.message, slices.Concat(test.args, setup)...)
		if after := around.Snapshot(); after != before {
			t.Fatalf("%q changed the user's files from\n%s\nto\n%s", test.args, before, after)
		}
	}
}

func TestALinkThatIsTooLargeToCopyNeverGivesAPass(t *testing.T) {
	repo := slowedRepo(t)
	corpus := filepath.Join(filepath.Dir(repo.Dir), "corpus")
	// Without the corpus this benchmark neither fails nor skips, and is as fast on both sides.
	repo.Write(map[string]string{"../corpus/huge": "", "x_test.go": `package x

import (
	"path/filepath"
	"testing"
)

func BenchmarkX(b *testing.B) {
	inputs, _ := filepath.Glob("testdata/*")
	b.ReportMetric(float64(1+Speed*len(inputs)), "MB/s")
}
`})
	must(t, os.Truncate(filepath.Join(corpus, "huge"), 1<<30), os.Symlink(corpus, filepath.Join(repo.Dir, "testdata"))) // A hole, which takes no space.
	repo.Commit("Link")
	repo.Write(map[string]string{"x.go": "package x\n\nconst Speed = 50\n"})
	repo.Commit("Slow down")
	t.Chdir(repo.Dir)

	check, setup := append([]string{"check", "--base", "HEAD^"}, quickSpeedCheck...), "ln -s "+corpus+" testdata"
	wantExit(t, exit.BadInput, "--setup '"+setup+"'", check...)
	wantExit(t, exit.BadInput, "too large to copy", append([]string{"bisect", "HEAD^..HEAD", "--setup", "true"}, quickSpeedCheck...)...)
	wantExit(t, exit.Regression, "", append(check, "--setup", setup)...)
}

package cli

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/testenv"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

func TestHistoryTellsAnUpgradeOfGo(t *testing.T) {
	t.Chdir(t.TempDir())
	for day := range 9 {
		text := fmt.Sprintf("goos: linux\nBenchmarkLock-2 1 %d ns/op\n", 100+50*(day/3))
		if err := os.WriteFile("in.txt", []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		version := fmt.Sprint("1.", 25+min(day/3, 1))
		wantExit(t, exit.OK, "", "history", "add", "in.txt", "--go", version, "--commit", fmt.Sprint("r", day), "--date", fmt.Sprint("2026-03-0", day+1))
	}
	wantExit(t, exit.BadInput, "--go newest: must be a version of Go", "history", "add", "in.txt", "--go", "newest")

	const upgrade, commit = "at the change of Go from go1.25 to go1.26, in r2..r3", "in r5..r6"
	text := wantExit(t, exit.OK, "", "history", "show")
	wantExit(t, exit.OK, "", "report", "--history", history.DefaultDir)
	for name, shown := range map[string]string{
		"text": text, "plot": fileText(t, testenv.Glob(t, "plots", "history", "*.svg")[0]), "page": fileText(t, "report.html"),
	} {
		if !strings.Contains(shown, upgrade) || !strings.Contains(shown, commit) {
			t.Errorf("the %s lacks %q or %q", name, upgrade, commit)
		}
	}
	asJSON := wantExit(t, exit.OK, "", "history", "show", "--json", "--max-plots", "0")
	if strings.Count(asJSON, `"go":{`) != 1 || !strings.Contains(asJSON, `"go":{"from":"go1.25","to":"go1.26"}},{"type":"step","from":"r5"`) {
		t.Errorf("want the change of Go on the first step alone:\n%s", asJSON)
	}
}

func TestFillRecordsEachSidesGo(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{"go.mod": "module x\n\ngo 1.26\n", "x.go": code("x", 100), "x_test.go": benchmark("x", "X", "Cost")})
	repo.Write(map[string]string{"x.go": code("x", 200)})
	repo.Commit("Slow down")
	t.Chdir(repo.Dir)
	dir := t.TempDir()
	wantExit(t, exit.OK, "", "history", "fill", "HEAD^..HEAD", "--store", dir, "--bench", ".", "--benchtime", "1x", "--layouts", "1")
	store, err := history.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	if e := store.Entries[0]; e.Go == "" || e.BaseGo != e.Go {
		t.Errorf("the sides were built with %q and %q, want one version", e.BaseGo, e.Go)
	}
}

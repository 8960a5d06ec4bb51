package ingest

import (
	"fmt"
	"io"
	"os/exec"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
)

// onlyEntry adds to a new store, and returns what that holds.
func onlyEntry(t *testing.T, a Addition) *history.Entry {
	t.Helper()
	dir := t.TempDir()
	add(t, dir, a)
	store, err := history.Load(dir)
	check(t, err)
	return store.Entries[0]
}

func TestTheVersionOfGoIsRecorded(t *testing.T) {
	repo := newRepository(t)
	earlier := repo.commit("Start")
	repo.commit("Go on")
	out, err := exec.CommandContext(t.Context(), "go", "env", "GOVERSION").Output()
	check(t, err)
	here := strings.Fields(string(out))[0]

	const result = "BenchmarkLock-2 1 100 ns/op\n"
	file := func(text string) []string { return []string{tempFile(t, text)} }
	for name, c := range map[string]struct {
		Addition
		want string
	}{
		"a run":             {Addition{Paths: []string{resultstest.Sized(4).Store(t)}, Commit: "HEAD", Go: "go1.20"}, "go1.26"},
		"a file of HEAD":    {Addition{Paths: file("go: downloading x v1\n" + result)}, here},
		"an earlier commit": {Addition{Paths: file(result), Commit: earlier}, ""},
		"another host":      {Addition{Paths: file("cpu: another\n" + result)}, ""},
		"the flag":          {Addition{Paths: file(result), Go: "go1.20"}, "go1.20"},
		"the file's line":   {Addition{Paths: file("go: go1.19.3\n" + result), Go: "go1.20"}, "go1.19.3"},
	} {
		if got := onlyEntry(t, c.Addition).Go; got != c.want {
			t.Errorf("%s: recorded %q, want %q", name, got, c.want)
		}
	}
	report := fmt.Sprintf(`{"version":1,"paired":true,"old":{"commit":%q,"go":"go1.25.7"},"new":{"go":"go1.26.1"},"rows":[]}`, earlier)
	if e := onlyEntry(t, Addition{Parent: tempFile(t, report)}); e.BaseGo != "go1.25.7" || e.Go != "go1.26.1" {
		t.Errorf("a check is recorded as from %q to %q", e.BaseGo, e.Go)
	}
}

func TestAddingAgainUnderAnotherGoChangesNothing(t *testing.T) {
	dir, a := t.TempDir(), onDay(1, resultFile(t, "cpu", 100))
	add(t, dir, a)
	a.Go = "go1.26.1"
	if out := add(t, dir, a); !strings.Contains(out, "already has") || len(storeFiles(t, dir)) != 1 {
		t.Errorf("the store holds %q after:\n%s", storeFiles(t, dir), out)
	}
}

func TestTheGoLineIsReadHoweverItIsSpelled(t *testing.T) {
	for _, line := range []string{
		"go: 1.19.3", `go: "go1.19.3"`, "go: go version go1.19.3 linux/amd64", "go: go1.19.3 X:boringcrypto",
		"go: go1.19.3\ngo: no module dependencies to download",
	} {
		a := onDay(1, tempFile(t, line+"\nBenchmarkLock-2 1 100 ns/op\n"))
		if got := onlyEntry(t, a).Go; got != "go1.19.3" {
			t.Errorf("%q is recorded as %q", line, got)
		}
	}
}

func TestResultsOfTwoVersionsOfGoAreNotPooled(t *testing.T) {
	file := tempFile(t, "go: go1.25.3\nBenchmarkLock-2 1 100 ns/op\ngo: go1.26.0\nBenchmarkLock-2 1 200 ns/op\n")
	err := Add(t.Context(), io.Discard, io.Discard, t.TempDir(), onDay(1, file))
	if err == nil || !strings.Contains(err.Error(), "both go1.25.3 and go1.26.0") {
		t.Errorf("got %v", err)
	}
}

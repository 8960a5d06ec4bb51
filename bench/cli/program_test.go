package cli

import (
	"archive/zip"
	"context"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/suggest"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

const dependencySource = "package dependency\n\nimport \"sync\"\n\nvar mu sync.Mutex\n\nfunc Use() { mu.Lock(); mu.Unlock() }\n"

// inOwnProgram moves to a copy of testdata/ownprogram. Its dependency comes from a proxy on disk, into a module cache of its own.
func inOwnProgram(t *testing.T) {
	t.Helper()
	root := t.TempDir()
	dir, versions := filepath.Join(root, "own program"), filepath.Join(root, "proxy", "example.com", "dependency", "@v")
	must(t, os.CopyFS(dir, os.DirFS("testdata/ownprogram")), os.MkdirAll(versions, 0o777))
	file, err := os.Create(filepath.Join(versions, "v1.0.0.zip"))
	must(t, err)
	archive := zip.NewWriter(file)
	source, err := archive.Create("example.com/dependency@v1.0.0/dependency.go")
	must(t, err)
	_, err = source.Write([]byte(dependencySource))
	must(t, err, archive.Close(), file.Close(),
		os.WriteFile(filepath.Join(versions, "v1.0.0.mod"), []byte("module example.com/dependency\n"), 0o666),
		os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module example.com/own\n\ngo 1.21\n\nrequire example.com/dependency v1.0.0\n"), 0o666))
	t.Chdir(dir)
	for name, value := range map[string]string{
		"GOPROXY": "file://" + filepath.ToSlash(filepath.Join(root, "proxy")), "GONOSUMDB": "example.com", "GOMODCACHE": filepath.Join(root, "cache"), "GOFLAGS": "-modcacherw",
	} {
		t.Setenv(name, value)
	}
	tool(t, "go", "mod", "tidy")
	t.Setenv("GOPROXY", "off")
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func tool(t *testing.T, name string, args ...string) {
	t.Helper()
	if out, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s %s: %v\n%s", name, args, err, out)
	}
}

// snapshot returns every file of the module, and of its module cache.
func snapshot(t *testing.T) map[string]string {
	files := make(map[string]string)
	must(t, filepath.WalkDir("..", func(path string, entry os.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			text, _ := os.ReadFile(path)
			files[path] = string(text)
		}
		return err
	}))
	return files
}

type locksOutput struct {
	results.Locks
	Version     int
	Suggestions []suggest.Suggestion
}

func locksOf(t *testing.T, args ...string) (found locksOutput, byName map[string]results.Lock) {
	t.Helper()
	stdout, stderr, code := run(t, append([]string{"locks", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &found); err != nil || code != exit.OK || found.Version != 1 {
		t.Fatalf("exit %d, %v:\n%s%s", code, err, stdout, stderr)
	}
	byName = make(map[string]results.Lock)
	for _, l := range found.Locks.Locks {
		byName[l.Name] = l
	}
	return found, byName
}

func TestLocksCountsEveryShapeExactly(t *testing.T) {
	inOwnProgram(t)
	want := map[string]int64{
		"shapes.Embedded.RWMutex": 4, "shapes.Pointer.mu": 1, "shapes.Sharded.shards": 8, "shapes.Left.mu": 1, "shapes.Right.mu": 3,
		"shapes.Queue.ready": 3, "shapes.Hidden.Mutex": 1, "shapes.Generic.mu": 2, "shapes.Wrapper.inner": 1,
		"shapes.TestShapes.local": 1, "shapes.global": 1, "shapes.registry.Mutex": 1, "dependency.mu": 1,
	}
	for _, layout := range []struct {
		position string
		arrange  func()
	}{
		{"example.com/dependency@v1.0.0/dependency.go:5", func() {}},
		{"example.com/dependency@v1.0.0/dependency.go:5", func() { tool(t, "go", "work", "init", ".") }},
		{"vendor/example.com/dependency/dependency.go:5", func() { must(t, os.Remove("go.work")); tool(t, "go", "mod", "vendor") }},
		{"../fork/dependency.go:5", func() {
			must(t, os.Rename("vendor/example.com/dependency", "../fork"), os.RemoveAll("vendor"), os.WriteFile("../fork/go.mod", []byte("module example.com/dependency\n"), 0o666))
			tool(t, "go", "mod", "edit", "-replace=example.com/dependency=../fork")
		}},
	} {
		layout.arrange()
		before := snapshot(t)
		found, locks := locksOf(t, "./shapes")
		got := make(map[string]int64)
		for name, l := range locks {
			got[name] = l.Acquires
		}
		if !maps.Equal(got, want) || locks["dependency.mu"].Position != layout.position {
			t.Fatalf("the acquires are\n%v, want\n%v\nand the dependency's lock is at %s, want %s", got, want, locks["dependency.mu"].Position, layout.position)
		}
		if !maps.Equal(snapshot(t), before) {
			t.Errorf("with %s, a file changed", layout.position)
		}
		embedded, wrapper := locks["shapes.Embedded.RWMutex"], locks["shapes.Wrapper.inner"]
		if embedded.ReadShare != 0.75 || embedded.Position != "shapes/shapes.go:11" || wrapper.Holders[0].Function != "shapes.TestShapes" {
			t.Errorf("embedded: %+v\nwrapper: %+v", embedded, wrapper)
		}
		if n := locks["shapes.Sharded.shards"].Instances; n != 4 {
			t.Errorf("%d instances of 4 shards", n)
		}
		reasons := make(map[string]string)
		for _, l := range found.Skipped {
			reasons[l.Name] = l.Reason
		}
		for name, reason := range map[string]string{"Raw": "unsafe.Pointer at shapes/shapes.go:", "Boxed": "type assertion", "Switched": "the code at shapes/shapes.go:"} {
			if !strings.Contains(reasons["shapes."+name+".mu"], reason) {
				t.Errorf("%s is not skipped for %q: %v", name, reason, reasons)
			}
		}
	}
}

func TestLocksNeitherConfusesNorBreaksOddOnes(t *testing.T) {
	inOwnProgram(t)
	found, locks := locksOf(t, "./odd")
	got := make(map[string]int64)
	for name, l := range locks {
		got[name] = l.Acquires
	}
	want := map[string]int64{
		"main.A.mu or main.B.mu": 2, "main.B.mu": 1, "main.cold": 1, "main.Sliced.shards": 2, "main.first": 1, "main.main.RWMutex": 1, "main.boxed": 1,
	}
	if !maps.Equal(got, want) {
		t.Errorf("the acquires are\n%v, want\n%v", got, want)
	}
	for name, reason := range map[string]string{"main.Defined": "is defined from it", "main.shard.mu": "odd/main.go:25 depends on its size", "main.asserted": "type assertion"} {
		if !slices.ContainsFunc(found.Skipped, func(l results.SkippedLock) bool { return l.Name == name && strings.Contains(l.Reason, reason) }) {
			t.Errorf("%s is not skipped for %q: %v", name, reason, found.Skipped)
		}
	}
}

func TestLocksFindsTheLongHolder(t *testing.T) {
	inOwnProgram(t)
	out := t.TempDir()
	found, _ := locksOf(t, "--run", "Evict|Language", "--out", out, "--name", "kept", "./cache")
	top := found.Locks.Locks[0]
	// A crowded machine only lengthens a hold, and seldom the median one.
	if top.Name != "cache.Table.mu" || top.Acquires != 1005 || top.Holders[0].Function != "cache.(*Table).Evict" || top.HoldP50Ns < 4000 || top.HoldP50Ns > 6500 {
		t.Errorf("the first lock is %+v", top)
	}
	if !slices.ContainsFunc(found.Suggestions, func(s suggest.Suggestion) bool { return s.Kind == suggest.LongHolds && s.Lock == top.Name }) {
		t.Errorf("the suggestions are %v", found.Suggestions)
	}
	stdout, stderr, _ := run(t, "report", results.Dir(out, "kept"))
	page, _ := os.ReadFile(filepath.Join(results.Dir(out, "kept"), results.ReportFile))
	for _, want := range []string{"swap cache.Table.mu --bench . ./cache", "--set long=", "standard library", "cache.(*Table).Evict"} {
		if !strings.Contains(strings.Join(strings.Fields(stdout), " "), want) || !strings.Contains(string(page), want) {
			t.Errorf("the report or its page lacks %q:\n%s%s", want, stdout, stderr)
		}
	}
}

// A cancelAt cancels once it has been written a word.
type cancelAt struct {
	word   string
	cancel context.CancelFunc
}

func (c cancelAt) Write(text []byte) (int, error) {
	if strings.Contains(string(text), c.word) {
		c.cancel()
	}
	return len(text), nil
}

func TestLocksOfACommand(t *testing.T) {
	inOwnProgram(t)
	if found, locks := locksOf(t, "./cmd/server", "--", "a", "-b", "c"); locks["main.mu"].Acquires != 3 || found.Suggestions[0].Kind != suggest.NoneMatters {
		t.Errorf("after os.Exit: %+v", found)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var stdout strings.Builder
	code := (&app{testCatalogue()}).run(ctx, []string{"locks", "./cmd/server", "--", "wait"}, &stdout, cancelAt{"serving", cancel})
	if code != exit.Interrupted || !strings.Contains(stdout.String(), "main.mu") {
		t.Errorf("interrupted, it exits %d with:\n%s", code, &stdout)
	}
}

func TestOwnProgramsFaultsAreInItsOwnWords(t *testing.T) {
	inOwnProgram(t)
	t.Setenv("OWNPROGRAM_FAILS", "1")
	refuses := func(wantCode int, want string, args ...string) {
		t.Helper()
		if _, stderr, code := run(t, args...); code != wantCode || !strings.Contains(stderr, want) {
			t.Errorf("%v: exit %d, want %d and %q:\n%s", args, code, wantCode, want, stderr)
		}
	}
	refuses(exit.Failed, "the test's own words", "locks", "./cache")
	refuses(exit.BadInput, "did you mean cache.Table.mu", "swap", "Table.mu", "--bench", ".", "./cache")
	refuses(exit.BadInput, "cannot be replaced: its address", "swap", "shapes.Raw.mu", "--bench", ".", "./shapes")
	refuses(exit.BadInput, "matches no benchmark", "swap", "cache.stats", "--bench", "Nothing", "./cache")
	refuses(exit.BadInput, "matches nothing", "locks", "--bench", "Nothing", "./cache")
	refuses(exit.BadInput, "matches nothing", "locks", "--run", "Nothing", "./cache")
	refuses(exit.BadInput, "nowhere", "locks", "./nowhere")
	must(t, os.WriteFile("cache/broken.go", []byte("package cache\n\nvar _ = missing\n"), 0o666))
	refuses(exit.BadInput, "cache/broken.go:3:9: undefined: missing", "locks", "./cache")
}

func TestSwapRecommendsAPatchThatApplies(t *testing.T) {
	library, err := filepath.Abs("../..")
	must(t, err)
	realCache, err := exec.CommandContext(t.Context(), "go", "env", "GOMODCACHE").Output()
	must(t, err)
	tool(t, "go", "mod", "graph") // Fetches the go.mod files that a workspace with the library reads offline.
	inOwnProgram(t)
	before, out := snapshot(t), t.TempDir()
	swap := func(lock, bench string) string {
		stdout, stderr, code := run(t, "swap", lock, "--bench", bench, "--cores", "1", "--benchtime", "50x", "--budget", "8s", "--out", out, "--name", bench+lock, "./cache")
		if code != exit.OK || strings.Contains(stdout, "left out") {
			t.Fatalf("exit %d:\n%s%s", code, stdout, stderr)
		}
		return stdout
	}
	if stdout := swap("cache.Table.mu", "Level"); !strings.Contains(stdout, "keep what you have: nothing gains more than 3%.") {
		t.Errorf("where every other lock loses:\n%s", stdout)
	}
	if stdout := swap("cache.Table.mu", "Get"); !strings.Contains(strings.Join(strings.Fields(stdout), " "), "The tests pass with it") || !strings.Contains(stdout, "\n-\tmu ") {
		t.Errorf("where every other lock gains:\n%s", stdout)
	}
	if stdout := swap("cache.stats", "Level"); !strings.Contains(stdout, "never took this lock") {
		t.Errorf("where the lock plays no part:\n%s", stdout)
	}
	if !maps.Equal(snapshot(t), before) {
		t.Error("a file changed")
	}
	run, err := results.Open(results.Dir(out, "Getcache.Table.mu"), nil)
	must(t, err)
	for _, name := range []string{results.AnswersFile, results.PatchFile, results.ReportFile} {
		_, err := os.Stat(filepath.Join(run.Dir, name))
		must(t, err)
	}

	// Every patch must compile and pass, whichever won.
	must(t, os.RemoveAll("shapes"), os.WriteFile("go.mod", []byte("module example.com/own\n\ngo 1.26.0\n"), 0o666))
	t.Setenv("GOMODCACHE", strings.TrimSpace(string(realCache)))
	tool(t, "go", "work", "init", ".", library)
	for _, build := range run.Swap.Builds[1:] {
		must(t, os.WriteFile("swap.patch", []byte(build.Patch), 0o666))
		tool(t, "git", "apply", "swap.patch")
		tool(t, "go", "test", "-run=Evict", "./cache")
		tool(t, "git", "apply", "--reverse", "swap.patch")
	}
}

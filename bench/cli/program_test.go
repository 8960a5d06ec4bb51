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

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/suggest"
	"github.com/lockbench/lockbench/internal/show/programs"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

const dependencySource = `package dependency

import "sync"

var mu sync.Mutex

func Use() { mu.Lock(); mu.Unlock() }

func New() sync.Locker {
	var made sync.RWMutex
	return &made
}
`

// inOwnProgram moves to a copy of testdata/ownprogram. Its dependency comes from a proxy on disk, into a module cache of its own.
func inOwnProgram(t testing.TB) {
	t.Helper()
	root := t.TempDir()
	dir, versions := filepath.Join(root, "own program"), filepath.Join(root, "proxy", "example.com", "dependency", "@v")
	must(t, os.CopyFS(dir, os.DirFS(inTestdata(t, "ownprogram"))), os.MkdirAll(versions, 0o777))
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
	goCache, err := exec.CommandContext(t.Context(), "go", "env", "GOCACHE").Output()
	must(t, err)
	for name, value := range map[string]string{
		"GOPROXY": "file://" + filepath.ToSlash(filepath.Join(root, "proxy")), "GONOSUMDB": "example.com", "GOMODCACHE": filepath.Join(root, "cache"), "GOFLAGS": "-modcacherw",
		"XDG_CACHE_HOME": t.TempDir(), "GOCACHE": strings.TrimSpace(string(goCache)), // The dependency is copied to the first.
	} {
		t.Setenv(name, value)
	}
	tool(t, "go", "mod", "tidy")
	t.Setenv("GOPROXY", "off")
}

func must(t testing.TB, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func tool(t testing.TB, name string, args ...string) {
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
	Suggestions []programs.Suggestion
}

func locksOf(t testing.TB, args ...string) (found locksOutput, byName map[string]results.Lock) {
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
	// Get holds the lock for 5 µs or, on a busy machine, longer. BenchmarkMedianHold shows how close the figure comes.
	if top.Name != "cache.Table.mu" || top.Acquires != 1005 || top.Holders[0].Function != "cache.(*Table).Evict" || top.HoldP50Ns < 4000 {
		t.Errorf("the first lock is %+v", top)
	}
	if !slices.ContainsFunc(found.Suggestions, func(s programs.Suggestion) bool { return s.Kind == suggest.LongHolds && s.Lock == top.Name }) {
		t.Errorf("the suggestions are %v", found.Suggestions)
	}
	stdout, stderr, _ := run(t, "report", results.Dir(out, "kept"))
	page, _ := os.ReadFile(filepath.Join(results.Dir(out, "kept"), results.ReportFile))
	for _, want := range []string{"cache.Table.mu", "is limited by"} {
		if !strings.Contains(strings.Join(strings.Fields(stdout), " "), want) || !strings.Contains(string(page), want) {
			t.Errorf("the report or its page lacks %q:\n%s%s", want, stdout, stderr)
		}
	}
}

// BenchmarkMedianHold reports the measured median of holds that last 5 µs, over that time.
func BenchmarkMedianHold(b *testing.B) {
	inOwnProgram(b)
	for b.Loop() {
		_, locks := locksOf(b, "--run", "Evict", "./cache")
		b.ReportMetric(float64(locks["cache.Table.mu"].HoldP50Ns)/5000, "measured/true")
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
	refuses(exit.BadInput, "cannot be replaced: its address", "swap", "shapes.Raw.mu", "--bench", ".", "./shapes")
	refuses(exit.BadInput, "matches no benchmark", "swap", "cache.stats", "--bench", "Nothing", "./cache")
	refuses(exit.BadInput, "matches no test", "swap", "cache.stats", "--bench", "Get", "--run", "Nothing", "./cache")
	must(t, os.WriteFile("cache/parts_test.go", []byte("package cache\n\nimport \"testing\"\n\nfunc TestParts(t *testing.T) { t.Run(\"one\", func(*testing.T) {}) }\n"), 0o666))
	refuses(exit.BadInput, "matches no test", "swap", "cache.stats", "--bench", "Get", "--run", "Parts/two", "./cache")
	refuses(exit.Failed, "the test's own words", "swap", "cache.stats", "--bench", "Get", "--run", "Language", "./cache")
	refuses(exit.BadInput, "matches nothing", "locks", "--bench", "Nothing", "./cache")
	refuses(exit.BadInput, "matches no sub-benchmark", "locks", "--bench", "Parts/none", "./stuck")
	refuses(exit.BadInput, "matches nothing", "locks", "--run", "Nothing", "./cache")
	refuses(exit.BadInput, "nowhere", "locks", "./nowhere")
	must(t, os.WriteFile("cache/broken.go", []byte("package cache\n\nvar _ = missing\n"), 0o666))
	refuses(exit.BadInput, "cache/broken.go:3:9: undefined: missing", "locks", "./cache")
}

// swapped runs a quick swap, and returns its output and the same on one line.
// The benchmarks report fixed times, so the race ends when it is settled and never at its budget.
func swapped(t *testing.T, wantCode int, args ...string) (stdout, words string) {
	t.Helper()
	stdout, stderr, code := run(t, append([]string{"swap", "--cores", "1", "--benchtime", "50x", "--budget", "5m"}, args...)...)
	if code != wantCode || strings.Contains(stdout, "left out") {
		t.Fatalf("exit %d:\n%s%s", code, stdout, stderr)
	}
	return stdout, human.OneLine(stdout)
}

// lastLine is the command that applies a swap's patch.
func lastLine(stdout string) string {
	stdout = strings.TrimSpace(stdout)
	return stdout[strings.LastIndexByte(stdout, '\n')+1:]
}

func TestSwapRecommendsAPatchThatApplies(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	inOwnProgram(t)
	tool(t, "git", "init", "..") // The module is in a subfolder of its repository.
	before := snapshot(t)
	t.Setenv("OWNPROGRAM_FAILS", "1") // Only a test that --run leaves out fails.
	t.Chdir("cache")
	stdout, words := swapped(t, exit.OK, "cache.Table.mu", "--bench", "Get", "--run", "Evict")
	for _, want := range []string{"The tests that match --run Evict pass with it (1 test in example.com/own/cache)", "can starve a waiter", "longest after Get-1 ", "- mu sync.Mutex"} {
		if !strings.Contains(words, want) || strings.Contains(words, "use aqs-nonfair") || strings.Contains(words, "func (m *Mutex)") {
			t.Errorf("it lacks %q, recommends the nonfair lock, or prints the copy:\n%s", want, stdout)
		}
	}
	if t.Chdir(".."); !maps.Equal(snapshot(t), before) {
		t.Error("a file changed")
	}
	tool(t, "sh", "-c", "cd cache && "+lastLine(stdout))
	after, mod := snapshot(t), filepath.Join("..", "own program", "go.mod")
	if len(after) <= len(before) || after[mod] != before[mod] || before[mod] == "" {
		t.Errorf("the patch took %d files to %d, and go.mod is now\n%s", len(before), len(after), after[mod])
	}
	t.Setenv("OWNPROGRAM_FAILS", "")
	tool(t, "go", "test", "./cache") // One test needs the language of the old go line.
}

// starvedSource has a benchmark that gains from any other lock in the dependency, and leaves one waiter waiting for ever.
const starvedSource = `package starved

import (
	"os"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"example.com/dependency"
)

func TestFails(t *testing.T) {
	if os.Getenv("OWNPROGRAM_FAILS") != "" {
		t.Fail()
	}
}

func BenchmarkUse(b *testing.B) {
	abandoned := dependency.New()
	abandoned.Lock()
	go abandoned.Lock()
	for stacks := make([]byte, 1<<16); !waits(string(stacks[:runtime.Stack(stacks, true)])); {
		runtime.Gosched()
	}
	b.ReportMetric(1000, "ns/op")
	if reflect.TypeOf(abandoned).Elem().PkgPath() == "sync" {
		b.ReportMetric(9000, "ns/op")
	}
}

func waits(stacks string) bool {
	return strings.Contains(stacks, "[sync.RWMutex.Lock") || strings.Contains(stacks, "[sync.Mutex.Lock") || strings.Contains(stacks, "aqs.(*Sync).acquire")
}
`

func TestSwapOfALockInTheModuleCache(t *testing.T) {
	out := t.TempDir()
	inOwnProgram(t)
	must(t, os.Mkdir("starved", 0o777), os.WriteFile("starved/starved_test.go", []byte(starvedSource), 0o666))
	tool(t, "go", "mod", "vendor")
	if _, stderr, code := run(t, "swap", "dependency.New.made", "--bench", "Use", "./starved"); code != exit.BadInput || !strings.Contains(stderr, "GOFLAGS=-mod=readonly") {
		t.Errorf("with the lock vendored, exit %d:\n%s", code, stderr)
	}
	t.Setenv("GOFLAGS", "-mod=readonly")
	stdout, words := swapped(t, exit.OK, "dependency.New.made", "--bench", "Use", "--out", out, "--name", "kept", "./starved")
	if !strings.Contains(words, "The tests pass with it (1 test in example.com/own/starved)") || !strings.Contains(words, "The lock is in example.com/dependency") {
		t.Fatal(stdout)
	}
	kept, err := results.Open(results.Dir(out, "kept"), nil)
	must(t, err)
	if waits := kept.Kind.(*results.Swap).Builds[0].Waits; len(waits) < 2 || slices.ContainsFunc(waits, func(w results.Waits) bool { return w.Pending == 0 }) {
		t.Errorf("a wait that never ended is lost: %+v", waits)
	}

	t.Setenv("OWNPROGRAM_FAILS", "1")
	if failed, words := swapped(t, exit.Failed, "dependency.New.made", "--bench", "Use", "./starved"); !strings.Contains(words, "the tests fail even as the program stands") {
		t.Errorf("the race is lost to the failed tests:\n%s", failed)
	}

	must(t, os.CopyFS("../fork", os.DirFS("../cache/example.com/dependency@v1.0.0")), os.WriteFile("../fork/go.mod", []byte("module example.com/dependency\n"), 0o666))
	tool(t, "sh", "-c", "go mod edit -replace=example.com/dependency=../fork && (cd ../fork && "+lastLine(stdout)+") && go vet ./starved")
}

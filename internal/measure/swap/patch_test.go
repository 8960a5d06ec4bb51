package swap_test

import (
	"bytes"
	"fmt"
	"go/format"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	_ "github.com/lockbench/lockbench" // sets swap.BuiltIn
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/measure/swap"
	"github.com/lockbench/lockbench/internal/show/programs"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

// A module is a user's, in a subfolder of their repository.
type module struct {
	*testing.T
	repo *gitrepo.Repo
	dir  string
}

func newModule(t *testing.T, goLine string, files map[string]string) module {
	inRepo := map[string]string{"sub folder/go.mod": "module example.com/m\n\ngo " + goLine + "\n"}
	for name, text := range files {
		inRepo["sub folder/"+name] = text
	}
	repo := gitrepo.New(t, inRepo)
	dir, err := filepath.EvalSymlinks(filepath.Join(repo.Dir, "sub folder"))
	if err != nil {
		t.Fatal(err)
	}
	return module{t, repo, dir}
}

// sh runs a command line in the module, offline, and returns what it printed.
func (m module) sh(line string) string {
	m.Helper()
	cmd := exec.CommandContext(m.Context(), "sh", "-c", line)
	cmd.Dir = m.dir
	cmd.Env = append(cmd.Environ(), "GOPROXY=off")
	out, err := cmd.CombinedOutput()
	if err != nil {
		m.Fatalf("%s: %v\n%s", line, err, out)
	}
	return string(out)
}

func (m module) replacement(lock string, patterns ...string) (*program.Program, *program.Replacement, error) {
	m.Helper()
	p, err := program.Load(m.Context(), program.Spec{Dir: m.dir, Patterns: patterns, Scratch: m.TempDir()}, true)
	if err != nil {
		m.Fatal(err)
	}
	for _, c := range p.Classes {
		if slices.ContainsFunc(c.Locks, func(l *program.Lock) bool { return l.Name == lock }) {
			r, err := p.Replacement(m.Context(), c)
			return p, r, err
		}
	}
	m.Fatalf("there is no lock %s", lock)
	return nil, nil, nil
}

// swap gives a lock of the top package a stand-in's type, by the command that a user is shown.
// It checks that the files are then those of the overlay.
func (m module) swap(lock, standIn string) (*program.Replacement, *program.Change) {
	m.Helper()
	_, r, err := m.replacement(lock, ".")
	if err != nil {
		m.Fatal(err)
	}
	standIns := swap.BuiltIn
	in := standIns.All[slices.IndexFunc(standIns.All, func(in swap.StandIn) bool { return in.Name == standIn })]
	code, err := standIns.Excerpt(in)
	if err != nil {
		m.Fatal(err)
	}
	change, err := r.Change(path.Base(in.Folder), code.At)
	if err != nil {
		m.Fatal(err)
	}
	patch := filepath.Join(m.TempDir(), "the.patch")
	if err := os.WriteFile(patch, []byte(change.Patch()), 0o666); err != nil {
		m.Fatal(err)
	}
	_, command := programs.Applying(&results.Swap{Root: r.Module.Dir}, patch)
	m.sh("cd / && " + command)
	for path, raced := range change.Texts() {
		if applied, err := os.ReadFile(path); err != nil || !bytes.Equal(applied, raced) {
			m.Errorf("%s is not what was raced: %v\n%s", path, err, applied)
		}
	}
	return r, change
}

// hammer is a test of some locks, in the language of any go line. It needs a loop to have one variable before go 1.22.
const hammer = `package m

import (
	"sync"
	"testing"
)

func TestHammer(t *testing.T) {
	var seen []*int
	for i := 0; i < 2; i++ {
		seen = append(seen, &i)
	}
	if (seen[0] == seen[1]) != %t {
		t.Error("the meaning of a loop has changed")
	}
	for _, mu := range []sync.Locker{%s} {
		var wg sync.WaitGroup
		count := 0
		for g := 0; g < 8; g++ {
			wg.Add(1)
			go func(mu sync.Locker) {
				defer wg.Done()
				for i := 0; i < 5000; i++ {
					mu.Lock()
					count++
					mu.Unlock()
				}
			}(mu)
		}
		if wg.Wait(); count != 8*5000 {
			t.Errorf("%%T counted %%d", mu, count)
		}
	}
}
`

func TestPatchesChangeNothingButTheLock(t *testing.T) {
	for goLine, names := range map[string][]string{
		"1.16": {"chan", "aqs-adaptive", "aqs-fair", "aqs-nonfair", "mutex", "aqs-rwmutex"},
		"1.21": {"aqs-adaptive"},
		"1.22": {"aqs-rwmutex"},
	} {
		t.Run(goLine, func(t *testing.T) {
			t.Parallel()
			source, lockers := "package m\n\nimport \"sync\"\n", ""
			for i, name := range names {
				kind := program.Mutex
				if strings.HasSuffix(name, "mutex") {
					kind = program.RWMutex
				}
				source += fmt.Sprintf("\nvar mu%d sync.%s\n\nvar _ = mu%[1]d.TryLock\n", i, kind)
				lockers += fmt.Sprintf("sync.Locker(&mu%d),", i)
			}
			m := newModule(t, goLine, map[string]string{"m.go": source, "m_test.go": fmt.Sprintf(hammer, goLine != "1.22", lockers)})
			const settings = "cat go.mod; ls go.*; go list -m all; go list -test -f '{{.DefaultGODEBUG}}' ."
			before := m.sh(settings)
			for i, name := range names {
				_, change := m.swap(fmt.Sprint("m.mu", i), name)
				own, added := results.Build{Patch: change.Patch()}.SplitPatch()
				if !strings.HasPrefix(own, "--- a/m.go\n") || strings.Contains(added, "\n--- a/") || !strings.Contains(added, "+Permission is hereby granted") {
					t.Errorf("%s: the user's hunks do not come first, or the licence is missing:\n%s", name, own)
				}
				if strings.Contains(added, "func (m *Mutex) LockContext") || strings.Contains(added, "type Semaphore") {
					t.Errorf("%s: the copy has code that the lock does not need", name)
				}
				for path, text := range change.Texts() {
					if formatted, err := format.Source(text); filepath.Ext(path) == ".go" && !bytes.Equal(formatted, text) {
						t.Errorf("%s is not formatted: %v", path, err)
					}
				}
			}
			m.sh("go vet ./... && go test .")
			if after := m.sh(settings); after != before {
				t.Errorf("the module's settings were\n%s\nand are\n%s", before, after)
			}
		})
	}
}

func TestASecondPatchSharesTheCopyOrTakesAnotherName(t *testing.T) {
	t.Parallel()
	m := newModule(t, "1.21", map[string]string{
		"m.go":                    "package m\n\nimport \"sync\"\n\nvar a sync.Mutex\n\nvar b sync.Mutex\n\nvar locks2 = 1\n",
		"n.go":                    "package m\n\nimport \"sync\"\n\nvar c sync.Mutex\n",
		"internal/locks/their.go": "package locks\n",
	})
	_, first := m.swap("m.a", "aqs-adaptive")
	_, second := m.swap("m.b", "aqs-adaptive")
	_, third := m.swap("m.c", "aqs-adaptive")
	if first.Folder != "internal/locks2" || second.Folder != first.Folder || len(second.Added)+len(third.Added) > 0 {
		t.Errorf("the first copy is in %s, and the second, of %d files, in %s", first.Folder, len(second.Added), second.Folder)
	}
	m.sh("go vet ./...")
}

func TestAPatchKeepsTheRestOfAFileAsItIs(t *testing.T) {
	t.Parallel()
	const untidy = "\nfunc   f( ) { }\n"
	m := newModule(t, "1.21", map[string]string{
		"a.go": "package m\n\nimport \"sync\"\n\nvar a sync.Mutex\n" + untidy,
		"b.go": "package m\r\n\r\nimport (\r\n\t\"sync\"\r\n)\r\n\r\nfunc g(*sync.Mutex) { g(&a) }\r\n",
	})
	m.swap("m.a", "chan")
	if a, b := m.sh("cat a.go"), m.sh("cat b.go"); !strings.HasSuffix(a, untidy) || strings.Count(b, "\n") != strings.Count(b, "\r\n") {
		t.Errorf("the files are\n%q\n%q", a, b)
	}
	m.sh("go vet ./...")
}

func TestAPatchKeepsOtherBuildsWhole(t *testing.T) {
	t.Parallel()
	m := newModule(t, "1.21", map[string]string{
		"m.go":         "package m\n\nimport \"sync\"\n\ntype T struct{ Mu sync.Mutex }\n\nvar spare sync.Mutex\n\nfunc hold(*sync.Mutex) { hold(&spare) }\n",
		"m_plan9.go":   "package m\n\nfunc (t *T) f() { hold(&t.Mu) }\n",
		"tagged.go":    "//go:build extra && !plan9\n\npackage m\n\nimport \"sync\"\n\nfunc (t *T) g() *sync.Mutex { return &t.Mu }\n",
		"apart.go":     "//go:build extra\n\npackage m\n\nimport \"sync\"\n\nvar apart sync.Mutex\n",
		"future.go":    "//go:build go1.999\n\npackage m\n\nvar _ = &new(T).Mu\n",
		"user/user.go": "package user\n\nimport (\n\t\"sync\"\n\n\t\"example.com/m\"\n)\n\nvar _ *sync.Mutex = &new(m.T).Mu\n",
	})
	r, _ := m.swap("m.T.Mu", "chan")
	if !slices.Equal(r.Unbuilt, []string{"tagged.go", "user/user.go"}) || !slices.Equal(r.Unchecked, []string{"future.go"}) || len(r.Locks) != 2 {
		t.Errorf("it edits %v, could not check %v, and changes %d locks", r.Unbuilt, r.Unchecked, len(r.Locks))
	}
	m.sh("go build ./... && go build -tags extra ./...")
	// To compile for plan9 would take long. Its file ties hold, and so spare, to the lock.
	if shared, apart := m.sh("cat m.go"), m.sh("cat apart.go"); strings.Contains(shared, "sync.") || !strings.Contains(apart, "sync.Mutex") {
		t.Errorf("the files are\n%s\n%s", shared, apart)
	}
}

func TestAPatchGoesToTheModuleOfTheLock(t *testing.T) {
	t.Parallel()
	m := newModule(t, "1.21", map[string]string{
		"go.work":    "go 1.21\n\nuse (\n\t.\n\t./lib\n)\n",
		"m.go":       "package m\n\nimport _ \"example.com/lib\"\n",
		"lib/go.mod": "module example.com/lib\n\ngo 1.16\n",
		"lib/lib.go": "package lib\n\nimport \"sync\"\n\nvar mu sync.Mutex\n",
	})
	m.swap("lib.mu", "chan")
	m.sh("go vet . && cd lib && GOWORK=off go vet ./...")
}

func TestNoPatchEditsWhatAToolWouldOverwrite(t *testing.T) {
	t.Parallel()
	m := newModule(t, "1.23\n\nrequire example.com/lib v0.0.0\n\nreplace example.com/lib => ./lib", map[string]string{
		"m.go":       "package m\n\nimport (\n\t\"sync\"\n\n\t_ \"example.com/lib\"\n)\n\nvar tied sync.Mutex\n\nvar own sync.Mutex\n",
		"gen.go":     "// Code generated by a tool. DO NOT EDIT.\n\npackage m\n\nimport \"sync\"\n\nvar _ *sync.Mutex = &tied\n",
		"lib/go.mod": "module example.com/lib\n\ngo 1.16\n",
		"lib/lib.go": "package lib\n\nimport \"sync\"\n\nvar mu sync.Mutex\n",
	})
	m.sh("go mod vendor")
	for lock, want := range map[string]string{"m.tied": "gen.go:7, in a generated file", "lib.mu": "vendored"} {
		if _, _, err := m.replacement(lock, "."); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want %q", lock, err, want)
		}
	}
	m.swap("m.own", "chan")
	m.sh("go vet . && go mod vendor")
	if changed := m.repo.Git("status", "--short", "--untracked-files=no"); changed != `M "sub folder/m.go"` {
		t.Errorf("these files changed:\n%s", changed)
	}
}

func TestM3_ALockThatIsAlignedMayNotMoveAnAtomicField(t *testing.T) {
	t.Parallel()
	m := newModule(t, "1.21", map[string]string{"m.go": `package m

import (
	"sync"
	"sync/atomic"
)

type Moved struct {
	a  int32
	mu sync.RWMutex
	b  int32
	n  int64
}

type Kept struct {
	mu    sync.RWMutex
	n     int64
	a     int32
	plain int64
}

type Inner struct{ mu sync.RWMutex }

type Outer[T any] struct {
	p     *T
	inner Inner
	b     int32
	n     [2]uint64
	value T
}

func f(m *Moved, k *Kept, o *Outer[int]) {
	atomic.AddInt64(&m.n, atomic.LoadInt64(&k.n))
	atomic.StoreUint64(&o.n[1], 0)
}
`})
	for lock, want := range map[string]string{"m.Moved.mu": "m.go:12", "m.Kept.mu": "", "m.Inner.mu": "m.go:28"} {
		p, r, err := m.replacement(lock, ".")
		if err != nil {
			t.Fatal(err)
		}
		if got := r.Misaligned(p); got != want {
			t.Errorf("%s misaligns %q, want %q", lock, got, want)
		}
	}
}

package program

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const source = `package m

import (
	"sync"
	"unsafe"
)

type T struct {
	alone    sync.Mutex
	a, b     sync.Mutex
	c        sync.Mutex
	asserted sync.RWMutex
	cast     sync.Mutex
}

type Embeds struct{ sync.Mutex }

var global sync.Mutex

func take(mu *sync.Mutex) { mu.Lock() }

func f(t *T) uintptr {
	t.alone.Lock()
	take(&t.b)
	take(&t.c)
	any(&t.asserted).(*sync.RWMutex).Lock()
	_ = unsafe.Pointer(&t.cast)
	global.Lock()
	return unsafe.Sizeof(Embeds{})
}
`

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestLocksThatMustShareATypeAreOneClass(t *testing.T) {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	write(t, dir, "go.mod", "module example.com/m\n\ngo 1.22\n")
	path := write(t, dir, "m.go", source)
	p, err := Load(t.Context(), Spec{Dir: dir, Patterns: []string{"."}, Scratch: t.TempDir()}, false)
	if err != nil {
		t.Fatal(err)
	}
	got, rewrite := make(map[string]string), p.NewRewrite()
	for _, c := range p.Classes {
		var names []string
		for _, l := range c.Locks {
			names = append(names, l.Name)
		}
		got[strings.Join(names, " ")] = c.Pinned + c.Sized
		if names[0] == "m.T.alone" {
			rewrite.Replace(c, "other", "example.com/other")
			rewrite.Mark(c, "At", func(*Lock, string) int { return 7 }, func(*Lock) int { return 0 })
		}
	}
	want := map[string]string{
		"m.T.alone": "", "m.T.a m.T.b m.T.c": "", "m.global": "",
		"m.T.asserted":   "it may reach the type assertion at m.go:26",
		"m.T.cast":       "its address becomes an unsafe.Pointer at m.go:27",
		"m.Embeds.Mutex": "m.go:29",
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}

	lines := bytes.Split(rewrite.Texts()[path], []byte("\n"))
	for number, want := range map[int]string{9: "alone    other.Mutex", 10: "a, b     sync.Mutex", 23: "t.alone.AtLock(7)", 28: "global.Lock()"} {
		if got := string(bytes.TrimSpace(lines[number-1])); got != want {
			t.Errorf("line %d is %q, want %q", number, got, want)
		}
	}
}

func TestAFileOutsideTheBuildGetsATargetThatBuildsIt(t *testing.T) {
	for _, test := range []struct {
		name, constraint, tags string
		want                   target
	}{
		{"a_plan9.go", "plan9", "plan9", target{port: "plan9/amd64", tags: "own"}},
		{"b.go", "aix && slow", "aix slow", target{port: "aix/ppc64", tags: "own,slow"}},
		{"c.go", "slow && !slow", "slow", target{}},
	} {
		path := write(t, t.TempDir(), test.name, "//go:build "+test.constraint+"\n\npackage m\n")
		if got, ok := targetFor(path, strings.Fields(test.tags), "own"); got != test.want || ok != (got != target{}) {
			t.Errorf("%s: got %+v, %v; want %+v", test.constraint, got, ok, test.want)
		}
	}
}

func TestAFunctionIsNamedAsItsCallerWouldWriteIt(t *testing.T) {
	p := &Program{packageNames: map[string]string{"gopkg.in/yaml.v3": "yaml"}}
	for symbol, want := range map[string]string{"gopkg.in/yaml%2ev3.(*T).f": "yaml.(*T).f", "net/http.Get": "http.Get", "main.main.func1": "main.main.func1"} {
		if got := p.FunctionName(symbol); got != want {
			t.Errorf("%s: got %s, want %s", symbol, got, want)
		}
	}
}

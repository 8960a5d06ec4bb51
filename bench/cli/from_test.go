package cli

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// stuckTrace returns a trace of the test in which goroutines never get a lock.
func stuckTrace(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "trace.out")
	tool(t, "go", "test", "-trimpath", "-o", filepath.Join(t.TempDir(), "binary"), "-trace", path, "./stuck")
	return path
}

func TestLocksFromATraceFile(t *testing.T) {
	inOwnProgram(t)
	path, waits := stuckTrace(t), filepath.Join(t.TempDir(), "waits.pb.gz")
	for want, packages := range map[string][]string{"stuck.(*Registry).Find": nil, "stuck.Registry.mu": {"./stuck"}} {
		found, _ := locksOf(t, append([]string{"--from", path, "--pprof", waits}, packages...)...)
		if found.Limit != results.LimitWaiting || found.Bottlenecks[0].Name != want || found.Bottlenecks[0].Cures[0] != results.Stuck {
			t.Errorf("with packages %v, got %+v", packages, found.Verdict)
		}
	}
	if p, err := profile.Read(waits); err != nil || !strings.Contains(strings.Join(profile.Frames(p.Sample[0]), " "), "Find") {
		t.Errorf("the profile is %v, %v", p, err)
	}
	whole, err := os.ReadFile(path)
	must(t, err, os.WriteFile(path, whole[:200], 0o666))
	for want, args := range map[string][]string{
		"cut short": {path}, "not a Go execution trace": {"go.mod"}, "needs a trace file": {"missing.out"},
		"--seconds: is for a running server": {path, "--seconds", "1"}, "--bench: does not go": {path, "--bench", "."},
	} {
		if _, stderr, code := run(t, append([]string{"locks", "--from"}, args...)...); code != exit.BadInput || !strings.Contains(stderr, want) {
			t.Errorf("%v: exit %d, want %q:\n%s", args, code, want, stderr)
		}
	}
}

func TestLocksFromAServerKeepsNoCredentials(t *testing.T) {
	inOwnProgram(t)
	path, out := stuckTrace(t), t.TempDir()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, path) }))
	defer server.Close()
	args := []string{"locks", "--from=http://hunter2:hunter2@" + server.Listener.Addr().String() + "/?key=hunter2", "--out", out, "--name", "kept"}
	defer func(own []string) { os.Args = own }(os.Args)
	os.Args = append(os.Args[:1:1], args...)
	stdout, stderr, code := run(t, args...)
	if code != exit.OK || !strings.Contains(stdout, "never got it") || strings.Contains(stdout+stderr, "hunter2") {
		t.Fatalf("exit %d:\n%s%s", code, stdout, stderr)
	}
	for _, name := range []string{results.MetaFile, results.LocksFile, results.ReportFile, results.WaitsFile} {
		if text, err := os.ReadFile(filepath.Join(results.Dir(out, "kept"), name)); err != nil || bytes.Contains(text, []byte("hunter2")) {
			t.Errorf("%s has the password, or is missing: %v", name, err)
		}
	}
}

func TestLocksCountsOneInstanceThroughReruns(t *testing.T) {
	inOwnProgram(t)
	if _, locks := locksOf(t, "--bench", "Fresh", "./stuck", "--", "-test.benchtime=5x", "-test.count=2"); locks["stuck.Registry.mu"].Instances != 1 {
		t.Errorf("got %+v", locks)
	}
}

func TestAProgramMayTakeATraceOfItsOwn(t *testing.T) {
	inOwnProgram(t)
	if found, _ := locksOf(t, "--tags", "owntrace", "--run", "OwnTrace", "./stuck"); len(found.Warnings) != 1 || !strings.Contains(found.Warnings[0], "own trace") {
		t.Errorf("the warnings are %q", found.Warnings)
	}
}

func TestASecondRunCompilesNothing(t *testing.T) {
	inOwnProgram(t)
	locksOf(t, "./shapes")
	log := filepath.Join(t.TempDir(), "actions.json")
	t.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -debug-actiongraph="+log)
	locksOf(t, "./shapes")
	if actions, err := os.ReadFile(log); err != nil || bytes.Contains(actions, []byte("compile -o")) || !bytes.Contains(actions, []byte("link -o")) {
		t.Errorf("it compiled %d packages; %v", bytes.Count(actions, []byte("compile -o")), err)
	}
}

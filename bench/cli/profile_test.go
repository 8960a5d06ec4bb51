package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestProfile(t *testing.T) {
	out := t.TempDir()
	stdout, stderr, code := run(t, "profile", "--workload", "toy", "--diff", "sound,chatty", "--cores", "1", "--goroutines", "2",
		"--count", "1", "--window", "50ms", "--out", out, "--name", "p")
	if code != 0 || !strings.Contains(stdout, "garbage collection") || !strings.Contains(stdout, "chatty spends") {
		t.Fatalf("exit %d\n%s\n%s", code, stdout, stderr)
	}
	dir := filepath.Join(out, "results", "p")
	for _, kind := range []string{"cpu", "block", "mutex", "allocs"} {
		if _, err := os.Stat(filepath.Join(dir, "profiles", "Toy", "impl=sound", "goroutines=2-1", kind+".pprof")); err != nil {
			t.Error(err)
		}
	}
	wantInPage(t, filepath.Join(dir, "report.html"), "Flame graphs of CPU time", true)
	if stdout, stderr, code = run(t, "profile", dir); code != 0 || !strings.Contains(stdout, "Toy/goroutines=2-1: time for one operation") {
		t.Errorf("stored: exit %d\n%s\n%s", code, stdout, stderr)
	}
	if _, stderr, code = run(t, "profile", dir, "--diff", "sound,wrong"); code != 2 || !strings.Contains(stderr, "no profiled comparison") {
		t.Errorf("stored, with a contender that it lacks: exit %d\n%s", code, stderr)
	}
}

func TestProfileRefusesBadFlags(t *testing.T) {
	for flags, want := range map[string]string{
		"--diff sound":                           "--diff sound: must name two",
		"--diff sound,sound":                     "--diff sound,sound: must name two",
		"--diff sound,chaty":                     `did you mean "chatty"?`,
		"--diff sound,chatty --impl sound,wrong": "no comparison of the plan has both",
		"--http 8080":                            "--http 8080: must be host:port",
		"--window 0s":                            "--window 0s: must be from",
		"somewhere":                              "is for a new run",
	} {
		out := t.TempDir()
		_, stderr, code := run(t, append([]string{"profile", "--workload", "toy", "--out", out}, strings.Fields(flags)...)...)
		if written, _ := os.ReadDir(out); code != 2 || !strings.Contains(stderr, want) || len(written) > 0 {
			t.Errorf("%s: exit %d, wrote %v: %s", flags, code, written, stderr)
		}
	}
}

package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/testenv"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

func TestInterruptedCheckLeavesNothing(t *testing.T) {
	t.Parallel()
	repo := gitrepo.New(t, map[string]string{"go.mod": "module x\n"})
	repo.Write(map[string]string{"x.go": "package x\n"})
	repo.Commit("Add a file")
	ways := map[syscall.Signal]int{syscall.SIGINT: exit.Interrupted, syscall.SIGHUP: exit.Interrupted, syscall.SIGPIPE: exit.ClosedPipe}
	interruptEachWay(t, ways, repo.Dir, "check", "--base", "HEAD")
	delete(ways, syscall.SIGPIPE) // A pipe is found closed only by writing to it.
	interruptEachWay(t, ways, repo.Dir, "history", "fill", "HEAD^..HEAD", "--store", t.TempDir())
}

// interruptEachWay ends a command during its --setup, which must leave no child and no scratch folder.
func interruptEachWay(t *testing.T, ways map[syscall.Signal]int, dir string, command ...string) {
	t.Helper()
	for s, code := range ways {
		scratch, pidFile, log := t.TempDir(), filepath.Join(t.TempDir(), "pid"), fifo(t)
		p := start(t, fmt.Sprintf("cd %q; TMPDIR=%q; exec 2>%q", dir, scratch, log), append(command, "--bench", ".",
			"--setup", fmt.Sprintf("mktemp; sleep 1000 & echo $! >%q; while :; do echo more; sleep 0.05; done", pidFile))...)
		reader, err := os.Open(log)
		if err != nil {
			t.Fatal(err)
		}
		var pid []byte
		eventually(t, "a grandchild", func() bool { pid, _ = os.ReadFile(pidFile); return len(pid) > 0 })
		if s == syscall.SIGPIPE {
			reader.Close()
		} else {
			p.signal(t, s)
		}
		p.wantExit(t, code, "")
		reader.Close()
		eventually(t, "its end", func() bool { state, _ := stat(strings.TrimSpace(string(pid))); return state == "" || state == "Z" })
		if left, _ := os.ReadDir(scratch); len(left) > 0 {
			t.Errorf("%s after %v left behind: %v", command[0], s, left)
		}
	}
}

func TestSetupHasNoTerminalAndNothingOfAHook(t *testing.T) {
	t.Parallel()
	repo := gitrepo.New(t, map[string]string{"go.mod": "module x\n"})
	const leadsASession = `[ "$(cut -d' ' -f6 /proc/$$/stat)" = $$ ]` // A new session has no terminal to wait on.
	start(t, fmt.Sprintf("cd %q; export GIT_DIR=.git GIT_INDEX_FILE=.git/index", repo.Dir), "check", "--base", "HEAD", "--bench", ".",
		"--setup", leadsASession+` && echo "hook: [$GIT_DIR$GIT_INDEX_FILE]"; exit 1`).wantExit(t, exit.BadInput, "hook: []")
}

// TestActionInAShallowClone runs the action's script, and so scripts/gate.sh, as a runner would.
func TestActionInAShallowClone(t *testing.T) {
	t.Parallel()
	source := func(ns int) map[string]string {
		return map[string]string{"x.go": code("x", ns), "x_test.go": benchmark("x", "X", "Cost")}
	}
	origin := gitrepo.New(t, map[string]string{"go.mod": "module x\n\ngo 1.26\n"})
	origin.Write(source(100))
	origin.Commit("Add X\n\nAccept-Slowdown: X") // This one is on main, so it accepts nothing.
	origin.Git("checkout", "-b", "change")
	origin.Write(source(200))
	origin.Commit("Slow X down")
	origin.Git("branch", "slow")
	for range 40 { // More than the first fetch reaches.
		origin.Commit("Pad")
	}
	origin.Git("checkout", "main")
	origin.Write(source(400))
	origin.Commit("Move on") // Against this, the change would be an improvement.

	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	action := filepath.Join(testenv.Root(t), ".github", "actions", "gate")
	job := func(mode, branch string, want int, env ...string) (summary string) {
		t.Helper()
		temp := t.TempDir()
		clone := filepath.Join(temp, "clone") // As actions/checkout makes it.
		origin.Git("init", clone)
		origin.Git("-C", clone, "remote", "add", "origin", "file://"+origin.Dir)
		origin.Git("-C", clone, "fetch", "--depth=1", "origin", origin.Git("rev-parse", branch))
		origin.Git("-C", clone, "checkout", "FETCH_HEAD")
		cmd := exec.Command("bash", filepath.Join(action, "run.sh"))
		cmd.Dir = clone
		cmd.Env = append(cmd.Environ(), beCommand+"=1", "BENCHRUN="+self, "GITHUB_ACTION_PATH="+action, "RUNNER_TEMP="+temp,
			"GITHUB_STEP_SUMMARY="+filepath.Join(temp, "summary"), "MODE="+mode, "BASE=main", "BENCH=.", "PACKAGES=./...", "SETUP=",
			"GITHUB_OUTPUT="+filepath.Join(temp, "outputs"), "ARGS=--layouts 1 --benchtime 1x --unit ns/op")
		cmd.Env = append(cmd.Env, env...)
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != want {
			t.Fatalf("%s %s: %v, want exit %d:\n%s", mode, branch, cmd.ProcessState, want, out)
		}
		text, _ := os.ReadFile(filepath.Join(temp, "summary"))
		return string(text)
	}

	unreached := origin.Git("commit-tree", "-p", "change", "-m", "Merge", "change^{tree}") // No ref leads to it.
	if summary := job("check", unreached, exit.Regression); !strings.Contains(summary, "+100.0%") {
		t.Errorf("the summary does not judge the change from its fork point:\n%s", summary)
	}
	tools := t.TempDir()
	if err := os.WriteFile(filepath.Join(tools, "gh"), []byte("#!/bin/sh\n[ $2 = repos/o/r/pulls/7 ] && printf 'bug\\naccept-slowdown\\n'\n"), 0o777); err != nil {
		t.Fatal(err)
	}
	job("check", "slow", exit.OK, "PATH="+tools+":"+os.Getenv("PATH"), "QUEUE_REF=refs/heads/gh-readonly-queue/main/pr-7-0a1b", "QUEUE_TOKEN=",
		"GITHUB_REPOSITORY=o/r", "ACCEPT_LABEL=accept-slowdown", "BASE="+origin.Git("rev-parse", "slow~1"))
	origin.Git("checkout", "change")
	origin.Commit("Explain\n\nAccept-Slowdown: ^X$")
	if summary := job("check", "change", exit.OK); !strings.Contains(summary, "accepted") {
		t.Errorf("the summary does not show the acceptance:\n%s", summary)
	}

	job("record", "main", exit.OK)

	// A job that fails still keeps what it measured.
	origin.Git("checkout", "--orphan", "unready")
	origin.Write(map[string]string{"unready": ""})
	origin.Commit("Release")
	origin.Git("tag", "v0")
	job("record", "slow", exit.BadInput, "GATE_RELEASE=v0", "SETUP=test ! -e unready")
	origin.Git("checkout", "main")
	origin.Write(map[string]string{"y_test.go": "package x\n\nimport \"testing\"\n\nfunc BenchmarkY(b *testing.B) { b.Fail() }\n"})
	origin.Commit("Add a benchmark that fails")
	job("record", "main", exit.Failed)
	if files := strings.Fields(origin.Git("ls-tree", "-r", "--name-only", "benchrun-data")); len(files) != 3 {
		t.Errorf("the data branch holds %q, want one file for each commit", files)
	}
}

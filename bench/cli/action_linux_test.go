package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/sys/testenv"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

// mockedCheck runs the action's script on a shallow clone of main, with a benchrun that prints its
// arguments and finds a regression. It returns what the job printed, and the outputs of its step.
func mockedCheck(t *testing.T, origin *gitrepo.Repo, temp string, env ...string) (printed, outputs string) {
	t.Helper()
	tools, clone := t.TempDir(), filepath.Join(t.TempDir(), "clone")
	for name, script := range map[string]string{"benchrun": `printf '%s\n' "$@"; exit 1`, "gh": "echo bug"} {
		if err := os.WriteFile(filepath.Join(tools, name), []byte("#!/bin/sh\n"+script+"\n"), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	origin.Git("clone", "--depth=1", "file://"+origin.Dir, clone)
	action, outputFile := filepath.Join(testenv.Root(t), ".github", "actions", "gate"), filepath.Join(temp, "outputs")
	cmd := exec.Command("bash", filepath.Join(action, "run.sh"))
	cmd.Dir = clone
	cmd.Env = append(cmd.Environ(), "PATH="+tools+":"+os.Getenv("PATH"), "BENCHRUN=benchrun", "GITHUB_ACTION_PATH="+action,
		"RUNNER_TEMP="+temp, "GITHUB_OUTPUT="+outputFile, "GITHUB_REPOSITORY=o/r", "MODE=check", "BASE="+origin.Git("rev-parse", "main^"),
		"BENCH=", "SETUP=", "ARGS=", "QUEUE_TOKEN=", "ACCEPT_LABEL=accept-slowdown")
	cmd.Env = append(cmd.Env, env...)
	out, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != 1 {
		t.Fatalf("the job ended with %v, want benchrun's exit code 1:\n%s", cmd.ProcessState, out)
	}
	written, _ := os.ReadFile(outputFile) // The caller finds what is missing.
	return string(out), string(written)
}

func TestActionReadsTheTrailersThatAQueueSquashed(t *testing.T) {
	origin := gitrepo.New(t, map[string]string{"go.mod": "module x\n"})
	origin.Commit("Slow down on main\n\nAccept-Slowdown: Landed")
	origin.Git("checkout", "-b", "change")
	origin.Commit("Slow down\n\nAccept-Slowdown: ^Parse")
	for range 40 { // More than the first fetch reaches.
		origin.Commit("Pad")
	}
	origin.Git("update-ref", "refs/pull/7/head", "change")
	origin.Git("checkout", "main")
	origin.Git("branch", "--delete", "--force", "change") // It lies in a fork.
	origin.Commit("The entry before (#6)\n\nAccept-Slowdown: Queued")
	origin.Commit("The pull request's title (#7)")

	const queue = "QUEUE_REF=refs/heads/gh-readonly-queue/main/"
	if printed, _ := mockedCheck(t, origin, t.TempDir(), queue+"pr-7-0a1b"); !strings.Contains(printed, "--accept=^Parse\n") {
		t.Errorf("want the pull request's own trailer, and no other:\n%s", printed)
	}
	printed, _ := mockedCheck(t, origin, t.TempDir(), queue+"pr-8-0a1b")
	if !strings.Contains(printed, "--accept=\n") || !strings.Contains(printed, "warning: cannot read the commits of refs/pull/8/head") {
		t.Errorf("want a warning of the missing pull request, and a check that accepts nothing:\n%s", printed)
	}
}

// In a container job, ${{ runner.temp }} is the host's path, and only RUNNER_TEMP is the job's.
func TestActionOutputsThePathsThatItWrote(t *testing.T) {
	origin := gitrepo.New(t, map[string]string{"go.mod": "module x\n"})
	origin.Commit("Change")
	temp := t.TempDir()
	printed, outputs := mockedCheck(t, origin, temp)
	definition, err := os.ReadFile(filepath.Join(testenv.Root(t), ".github", "actions", "gate", "action.yml"))
	if err != nil {
		t.Fatal(err)
	}
	for name, file := range map[string]string{"json": "benchrun-check.json", "markdown": "benchrun-check.md"} {
		setting := name + "=" + filepath.Join(temp, file) + "\n"
		if !strings.Contains(printed, "--"+setting) || !strings.Contains(outputs, setting) {
			t.Errorf("want %q as a flag and as an output; got the flags\n%s\nand the outputs\n%s", setting, printed, outputs)
		}
		if !strings.Contains(string(definition), "value: ${{ steps.gate.outputs."+name+" }}") {
			t.Errorf("action.yml does not pass on the step's output %s", name)
		}
	}
}

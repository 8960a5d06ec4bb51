//go:build unix

package process

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// sleeper is a script whose grandchild says that it is ready, and then outlasts any test.
const sleeper = "(echo ready; exec sleep 600) & wait"

// shell returns a command, and the reading end of its output. Every descendant of the command
// holds the other end, so once closeOurs has been called, EOF means that all of them have gone.
func shell(t *testing.T, script string) (cmd *exec.Cmd, output *bufio.Reader, closeOurs func() error) {
	t.Helper()
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = r.Close(), w.Close() })
	_ = r.SetReadDeadline(time.Now().Add(time.Minute)) // Only a failing test reaches it.
	cmd = exec.Command("sh", "-c", script)
	cmd.Stdout = w
	return cmd, bufio.NewReader(r), w.Close
}

func wantAllGone(t *testing.T, output io.Reader, closeOurs func() error) (rest string) {
	t.Helper()
	_ = closeOurs()
	text, err := io.ReadAll(output)
	if err != nil {
		t.Errorf("a descendant is still running: %v", err)
	}
	return string(text)
}

func TestRunGivesTheExitCodeAndKillsWhatIsLeft(t *testing.T) {
	cmd, output, closeOurs := shell(t, "sleep 600 & exit 7")
	timedOut, err := Run(t.Context(), cmd, nil, time.Hour)
	if exit, ok := errors.AsType[*exec.ExitError](err); timedOut || !ok || exit.ExitCode() != 7 {
		t.Errorf("timed out %t, %v", timedOut, err)
	}
	wantAllGone(t, output, closeOurs)
}

func TestCancellingKillsTheProgramAndItsDescendants(t *testing.T) {
	cmd, output, closeOurs := shell(t, sleeper)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = output.ReadString('\n')
		cancel()
	}()
	if timedOut, err := Run(ctx, cmd, nil, 0); timedOut || !errors.Is(err, context.Canceled) {
		t.Errorf("timed out %t, %v", timedOut, err)
	}
	wantAllGone(t, output, closeOurs)

	unstarted := exec.Command("true")
	if _, err := Run(ctx, unstarted, nil, 0); !errors.Is(err, context.Canceled) || unstarted.Process != nil {
		t.Errorf("with a context that has ended: %v, process %v", err, unstarted.Process)
	}
}

func TestRunReportsAProgramThatOutlastsItsLimit(t *testing.T) {
	cmd, output, closeOurs := shell(t, "ulimit -c 0; exec sleep 600")
	cmd.Dir = t.TempDir() // The signal may come before ulimit, and leave a core file.
	if timedOut, err := Run(t.Context(), cmd, nil, time.Nanosecond); !timedOut || err == nil {
		t.Errorf("timed out %t, %v", timedOut, err)
	}
	wantAllGone(t, output, closeOurs)
}

func TestDumpAsksForStacksBeforeItKills(t *testing.T) {
	cmd, output, closeOurs := shell(t, "trap 'echo stacks; exit 2' QUIT; "+sleeper)
	r, err := Start(cmd, nil)
	if err != nil {
		t.Fatal(err)
	}
	_, _ = output.ReadString('\n')
	if err := r.Dump(); err == nil {
		t.Error("Dump lost the exit code")
	}
	if rest := wantAllGone(t, output, closeOurs); rest != "stacks\n" {
		t.Errorf("the program printed %q", rest)
	}
}

func TestOutput(t *testing.T) {
	dir := t.TempDir()
	out, err := Output(t.Context(), dir, []string{"WORD=given"}, "sh", "-c", `echo "$WORD ${PWD##*/}"; echo noise >&2`)
	if want := "given " + filepath.Base(dir); out != want || err != nil {
		t.Errorf("got %q, %v; want %q", out, err, want)
	}
	for script, want := range map[string]string{"echo the cause >&2; exit 1": "the cause", "exit 3": "exit status 3"} {
		if _, err := Output(t.Context(), dir, nil, "sh", "-c", script); err == nil || err.Error() != want {
			t.Errorf("%s: got %v, want %q", script, err, want)
		}
	}
	if _, err := Output(t.Context(), dir, nil, "no-such-tool"); !errors.Is(err, exec.ErrNotFound) {
		t.Errorf("a missing tool gives %v", err)
	}
}

func TestInheritGivesTheNumberOfEachFile(t *testing.T) {
	dir, cmd := t.TempDir(), exec.Command("sh", "-c", "")
	for _, name := range []string{"first", "second"} {
		f, err := os.Create(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		defer f.Close()
		cmd.Args[2] += fmt.Sprintf("echo %s >&%d; ", name, Inherit(cmd, f))
	}
	if _, err := Run(t.Context(), cmd, nil, 0); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"first", "second"} {
		if text, _ := os.ReadFile(filepath.Join(dir, name)); strings.TrimSpace(string(text)) != name {
			t.Errorf("%s holds %q", name, text)
		}
	}
}

func TestToldToEnd(t *testing.T) {
	for script, want := range map[string]bool{
		"kill -KILL $$": true, "kill -TERM $$": true, "exit 143": true, // The JVM exits so on SIGTERM.
		"kill -USR1 $$": false, "exit 2": false, "exit 0": false,
	} {
		cmd := exec.Command("sh", "-c", script)
		_, _ = Run(t.Context(), cmd, nil, 0)
		if got := ToldToEnd(cmd.ProcessState); got != want {
			t.Errorf("%s: got %t", script, got)
		}
	}
}

package cli

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A command is the command running on its own, so that a test can signal it.
type command struct {
	*exec.Cmd
	log strings.Builder
}

// start starts the command behind a shell's set-up line.
func start(t *testing.T, setup string, args ...string) *command {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	p := &command{Cmd: exec.CommandContext(t.Context(), "sh", append([]string{"-c", setup + "\nexec \"$@\"", "sh", self}, args...)...)}
	p.Env = append(os.Environ(), beCommand+"=1", "TMPDIR="+t.TempDir())
	p.Stderr = &p.log
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	return p
}

func (p *command) wantExit(t *testing.T, want int, message string) {
	t.Helper()
	_ = p.Wait() // The code is checked next.
	if code := p.ProcessState.ExitCode(); code != want || !strings.Contains(p.log.String(), message) {
		t.Fatalf("exit %d, want %d and %q in:\n%s", code, want, message, &p.log)
	}
}

func (p *command) signal(t *testing.T, s syscall.Signal) {
	t.Helper()
	if err := p.Process.Signal(s); err != nil {
		t.Fatal(err)
	}
}

// eventually polls for something that another process does, which has no event to wait on.
func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !happened(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("still waiting for " + what)
		}
	}
}

func storedSamples(dir string) string {
	data, _ := os.ReadFile(filepath.Join(dir, results.SamplesFile))
	return string(data)
}

// stat returns a process's state and parent, or zeros if it has gone.
func stat(pid string) (state string, parent int) {
	data, _ := os.ReadFile("/proc/" + pid + "/stat")
	_, rest, _ := strings.Cut(string(data), ") ")
	_, _ = fmt.Sscan(rest, &state, &parent)
	return state, parent
}

// measuringChild returns the id of p's child that is taking a sample, or "".
func (p *command) measuringChild() string {
	entries, _ := os.ReadDir("/proc")
	for _, e := range entries {
		if _, parent := stat(e.Name()); parent == p.Process.Pid {
			if env, _ := os.ReadFile("/proc/" + e.Name() + "/environ"); strings.Contains(string(env), "LOCKBENCH_CHILD") {
				return e.Name()
			}
		}
	}
	return ""
}

func TestNoChildOutlivesTheSweep(t *testing.T) {
	t.Parallel()
	for s, code := range map[syscall.Signal]int{syscall.SIGINT: exit.Interrupted, syscall.SIGKILL: -1} {
		p := start(t, "", toySweep(t.TempDir(), "--benchtime", "1h")...)
		var pid string
		eventually(t, "a child", func() bool { pid = p.measuringChild(); return pid != "" })
		p.signal(t, s)
		p.wantExit(t, code, "")
		eventually(t, "the child to end", func() bool { state, _ := stat(pid); return state == "" || state == "Z" })
	}
}

// fifo makes a named pipe. Opening it waits for the other end.
func fifo(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "fifo")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestASignalEndsACommandThatIsReading(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"compare", "check", "report"} {
		input := fifo(t)
		p := start(t, "", command, input, input)
		writer, err := os.OpenFile(input, os.O_WRONLY, 0)
		if err != nil {
			t.Fatal(err)
		}
		p.signal(t, syscall.SIGTERM)
		p.wantExit(t, exit.Interrupted, "interrupted")
		writer.Close()
	}
}

func TestRuntimeSettingsAreRecordedAndCompared(t *testing.T) {
	t.Parallel()
	usual, tuned := t.TempDir(), t.TempDir()
	start(t, "unset GOGC", toySweep(usual)...).wantExit(t, exit.OK, "")
	start(t, "export GOGC=400", toySweep(tuned)...).wantExit(t, exit.OK, "")
	const difference = "GOGC (unset, then 400)"
	start(t, "export GOGC=400", toySweep(usual, "--resume")...).wantExit(t, exit.BadInput, difference)
	runs := []string{results.Dir(usual, "run"), results.Dir(tuned, "run")}
	for _, args := range [][]string{{"check", "--advisory"}, {"merge", "--out", t.TempDir()}} {
		if out, log, _ := run(t, append(args, runs...)...); !strings.Contains(out+log, difference) {
			t.Errorf("%s does not name the difference:\n%s%s", args[0], out, log)
		}
	}
}

func TestReportOfAReadOnlyRun(t *testing.T) {
	t.Parallel()
	out, page := t.TempDir(), filepath.Join(t.TempDir(), "page.html")
	wantExit(t, exit.OK, "", toySweep(out)...)
	// Permissions would not stop root, but a file where the plots go stops anyone.
	dir, plots := results.Dir(out, "run"), filepath.Join(out, "plots")
	if err := errors.Join(os.RemoveAll(plots), os.WriteFile(plots, nil, 0o444)); err != nil {
		t.Fatal(err)
	}
	wantExit(t, exit.OK, "", "report", dir, "--out", page)
	if _, err := os.Stat(page); err != nil {
		t.Error(err)
	}
}

func TestResume(t *testing.T) {
	t.Parallel()
	const rounds, samplesPerRound = 30, 3 // two contenders and the floor
	stopWith := func(s syscall.Signal, code int, message string) func(*testing.T, string, []string) {
		return func(t *testing.T, dir string, args []string) {
			p := start(t, "", args...)
			eventually(t, "a sample", func() bool { return storedSamples(dir) != "" })
			p.signal(t, syscall.SIGSTOP) // Holds the run unfinished while we try to share it.
			wantExit(t, exit.BadInput, "another process is writing this run", append(args, "--resume")...)
			p.signal(t, s)
			_ = p.Process.Signal(syscall.SIGCONT) // It may be dead already.
			p.wantExit(t, code, message)
		}
	}
	for name, interrupt := range map[string]func(t *testing.T, dir string, args []string){
		"Ctrl-C":  stopWith(syscall.SIGINT, exit.Interrupted, "--resume --name run"),
		"kill -9": stopWith(syscall.SIGKILL, -1, ""),
		"full disk": func(t *testing.T, _ string, args []string) {
			// A limit on file size cuts a write short, as a full disk does.
			start(t, "trap '' XFSZ; ulimit -f 44", args...).wantExit(t, exit.BadInput, "--resume --name run")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			out := t.TempDir()
			dir, args := results.Dir(out, "run"), toySweep(out, "--count", fmt.Sprint(rounds))
			interrupt(t, dir, slices.Clip(args))
			kept := storedSamples(dir)
			kept = kept[:strings.LastIndex(kept, "\n")+1]

			wantExit(t, exit.BadInput, "the plan has changed: --seed is 2, not 1", append(args, "--resume", "--seed", "2")...)
			wantExit(t, exit.OK, "Resuming", "--resume", "--name", "run", "--out", out)
			if r := openRun(t, out); len(r.Records) != rounds*samplesPerRound || !r.Finished || !strings.HasPrefix(storedSamples(dir), kept) {
				t.Errorf("finished %v with %d samples; it began:\n%s", r.Finished, len(r.Records), kept)
			}
		})
	}
}

func TestResumeRefusesAnotherBinaryOrHost(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	wantExit(t, exit.OK, "", toySweep(out)...)
	original := openRun(t, out).Machines[0]
	for want, change := range map[string]func(*results.Machine){
		"the binary has changed": func(m *results.Machine) { m.Binary = "other" },
		"GODEBUG (other, then":   func(m *results.Machine) { m.Env = map[string]string{"GODEBUG": "other"} },
		"the host has changed":   func(m *results.Machine) { m.Host.Name = "other" },
	} {
		w, err := results.Resume(results.Dir(out, "run"), func(results.Meta) error { return nil })
		if err != nil {
			t.Fatal(err)
		}
		w.Meta.Machines[0] = original
		change(&w.Meta.Machines[0])
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		wantExit(t, exit.BadInput, want, toySweep(out, "--resume")...)
	}
}

func TestPinBindsEachSample(t *testing.T) {
	t.Parallel()
	if err := host.CanPin(); errors.Is(err, os.ErrPermission) {
		t.Skip(err)
	}
	out := t.TempDir()
	wantExit(t, exit.OK, "", toySweep(out, "--impl", "counts-cpus", "--pin", "spread")...)
	r := openRun(t, out)
	records := r.Comparisons[0].Series[0].Records
	if len(records) != 2 {
		t.Fatalf("%d samples, want 2", len(records))
	}
	for _, record := range records {
		if len(record.CPUs) != 1 || !slices.Equal(record.Notes, []string{"1 CPUs"}) || r.Plan.Pin != host.PinSpread {
			t.Errorf("recorded as bound to %v by %s, and the child saw %v", record.CPUs, r.Plan.Pin, record.Notes)
		}
	}
}

package child

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/sys/files"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// A Command starts a program that answers requests: this one, another commit's, or Java.
type Command struct {
	Path string
	Args []string
	Dir  string
	// ErrsOnStdout is for a program that, like the JVM, says there why it cannot start.
	ErrsOnStdout bool

	self os.FileInfo // the file at Path when Self found it
}

// Self returns the command that runs this program again.
func Self() (Command, error) {
	path, errPath := os.Executable()
	info, errInfo := os.Stat(path)
	if err := cmp.Or(errPath, errInfo); err != nil {
		return Command{}, fmt.Errorf("find this program, to run it again: %w", err)
	}
	return Command{Path: path, self: info}, nil
}

// program returns the file to run. A user may build again during a long sweep,
// and samples of the new code must not join those of the old.
func (c Command) program() (string, error) {
	if c.self == nil {
		return c.Path, nil
	}
	now, err := os.Stat(c.Path)
	switch {
	case err == nil && os.SameFile(now, c.self) && now.ModTime().Equal(c.self.ModTime()):
		return c.Path, nil
	case runtime.GOOS == "linux":
		return "/proc/self/exe", nil // Still the old file.
	}
	return "", fmt.Errorf("%s was replaced or removed during the run", c.Path)
}

// Patience is the default for [bench.Request.Patience]. Each goroutine may need
// a whole time slice before it sees that the sample is over.
func Patience(goroutines int) time.Duration {
	return 5*time.Second + time.Duration(min(goroutines, 10_000))*10*time.Millisecond
}

// Sample measures req in a new process, bound to cpus if there are any.
// A child that hangs or dies gives a failed sample. An error means that ctx
// ended or that this host could not run a child.
func (c Command) Sample(ctx context.Context, req Request, cpus []int) (bench.Sample, error) {
	replies, err := c.ask(ctx, req, cpus)
	if err != nil {
		return bench.Sample{}, err
	}
	return last(replies).Sample, nil
}

func last(replies []reply) reply { return replies[len(replies)-1] }

// ask returns a reply for each window up to the first that failed or leaked.
func (c Command) ask(ctx context.Context, req Request, cpus []int) ([]reply, error) {
	if IsChild() {
		return nil, errors.New("a child never starts a child: call cli.Main first in main, or in TestMain")
	}
	req.Patience = cmp.Or(req.Patience, Patience(req.Cell.Goroutines))

	// Two outcomes are not the cell's fault, and get a second attempt. A shutdown or a job scheduler
	// may signal the child before us, and a failure stored then would bar the cell from the resumed run.
	// And a job that was suspended looks slow or hung, though a wrong result is still wrong.
	stopWatching := process.WatchForPause()
	replies, err := c.attempt(ctx, req, cpus)
	spoilable := err == nil && (last(replies).Failure == nil || last(replies).Failure.Kind == bench.Hung)
	if paused := stopWatching(); paused && spoilable || errors.Is(err, errEndedFromOutside) {
		replies, err = c.attempt(ctx, req, cpus)
	}
	if errors.Is(err, errEndedFromOutside) {
		return replies, nil // The second time it is the cell's own fault, as when it runs out of memory.
	}
	return replies, err
}

// errEndedFromOutside comes with the sample of a crash that may not be the cell's fault.
var errEndedFromOutside = errors.New("the child was told to end")

func (c Command) attempt(ctx context.Context, req Request, cpus []int) ([]reply, error) {
	program, err := c.program()
	if err != nil {
		return nil, err
	}
	scratch, err := files.NewScratch()
	if err != nil {
		return nil, err
	}
	defer files.RemoveScratch(scratch, io.Discard) // A later run clears what is left.
	replyFile, err := os.Create(filepath.Join(scratch, "reply"))
	if err != nil {
		return nil, err
	}
	defer replyFile.Close()

	cmd := exec.Command(program, c.Args...)
	cmd.Dir = c.Dir
	cmd.Env = append(cmd.Environ(), marker+"=1", "GOTRACEBACK=all", "GOMAXPROCS="+strconv.Itoa(req.Cell.Cores),
		"GORACE=atexit_sleep_ms=0 halt_on_error=1 "+os.Getenv("GORACE")) // A -race build must not sleep at its end, and must stop in the window that raced.
	stderr := new(tail)
	cmd.Stderr = stderr
	if c.ErrsOnStdout {
		cmd.Stdout = stderr
	}
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	go func() {
		// If this fails the child is dead, and its missing reply says so.
		_ = json.NewEncoder(stdin).Encode(envelope{protocol, replyFile.Name(), req})
	}()

	windows := 1 + len(req.Then)
	limit := time.Duration(windows)*(2*req.Benchtime+req.Patience) + grace
	timedOut, runErr := process.Run(ctx, cmd, cpus, limit)
	var replies []reply
	for answers := json.NewDecoder(replyFile); len(replies) < windows; {
		var r reply
		if answers.Decode(&r) != nil {
			break
		}
		replies = append(replies, r)
	}
	whole := len(replies) == windows || len(replies) > 0 && (last(replies).Failure != nil || last(replies).Leaked)
	// blame gives a failure to the window that was under way, or else to the last.
	blame := func(s bench.Sample) []reply {
		if whole {
			replies = replies[:len(replies)-1]
		}
		return append(replies, reply{Sample: s})
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case cmd.ProcessState == nil:
		return nil, fmt.Errorf("start a child: %w", runErr)
	case timedOut && runErr != nil: // After Ctrl-Z the limit passes, though the child ended long ago.
		return blame(failed(bench.Hung, fmt.Sprintf("no reply within %v", limit.Round(time.Second)), stderr.String())), nil
	case cmd.ProcessState.ExitCode() == exitCannotAnswer && strings.Contains(stderr.String(), cannotAnswer):
		_, why, _ := strings.Cut(stderr.String(), cannotAnswer)
		return nil, errors.New(cannotAnswer + strings.TrimSpace(why))
	case process.ToldToEnd(cmd.ProcessState):
		return blame(crashed(cmd.ProcessState, stderr.String())), errEndedFromOutside
	case !whole || !cmd.ProcessState.Success():
		return blame(crashed(cmd.ProcessState, stderr.String())), nil
	}
	return replies, nil
}

// crashLine matches the first line of a crash in Go or Java.
var crashLine = regexp.MustCompile(`(?m)^(panic: |fatal error: |Exception in thread |WARNING: DATA RACE).*`)

func crashed(state *os.ProcessState, stderr string) bench.Sample {
	if at := crashLine.FindStringIndex(stderr); at != nil {
		return failed(bench.Crashed, strings.TrimSpace(stderr[at[0]:at[1]]), stderr[at[0]:])
	}
	return failed(bench.Crashed, "the process ended with no reply: "+state.String(), stderr)
}

func failed(kind bench.FailureKind, message, dump string) bench.Sample {
	return bench.Sample{Failure: &bench.Failure{Kind: kind, Message: message, Dump: dump}}
}

// tail keeps the end of what is written to it: at least tailSize bytes, at most twice that.
type tail struct{ kept []byte }

const tailSize = 2 << 20

func (t *tail) Write(p []byte) (int, error) {
	if t.kept = append(t.kept, p...); len(t.kept) > 2*tailSize {
		t.kept = append(t.kept[:0], t.kept[len(t.kept)-tailSize:]...)
	}
	return len(p), nil
}

func (t *tail) String() string { return string(t.kept) }

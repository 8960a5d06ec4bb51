// Package busycore keeps one core busy from another process, so that a trial can measure
// how benchrun behaves on a loaded host.
//
// The other process is a copy of the running program. A program that calls [Start] must
// therefore call [RunIfChild] first thing in main.
package busycore

import (
	"errors"
	"io"
	"os"
	"os/exec"

	"github.com/lockbench/lockbench/bench"
)

// childKey is the environment variable that marks the copy.
const childKey = "LOCKBENCH_BUSY_CORE"

// Start starts the busy process. It runs until stop is called, or until this process dies.
func Start() (stop func(), err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	child := exec.Command(self)
	child.Env = append(child.Environ(), childKey+"=1")
	stdin, err := child.StdinPipe()
	if err != nil {
		return nil, err
	}
	return func() { _ = errors.Join(stdin.Close(), child.Wait()) }, child.Start()
}

// RunIfChild returns at once, unless [Start] started this process. In that case it
// does busy work until its standard input closes, and then exits.
func RunIfChild() {
	if os.Getenv(childKey) == "" {
		return
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(0)
	}()
	for {
		bench.Calibrate()
	}
}

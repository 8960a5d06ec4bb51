//go:build go1.21

// Package tracer is built into a user's program, where it looks after the execution trace.
//
// It starts no goroutine that stays, which a test that looks for leaks would find.
package tracer

import (
	"io"
	"os"
	"runtime"
	"runtime/trace"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

const (
	// FileEnv names the variable that holds the trace's path. Package testing writes a test's trace itself.
	FileEnv = "BENCHRUN_TRACE"
	// Suffix ends that path. End is added to it for a file that says how the trace ended: [Whole] or [Yielded].
	Suffix, End    = ".benchrun.trace", ".end"
	Whole, Yielded = "whole", "yielded"
	// MostBytes is the size at which the trace is ended.
	MostBytes = 256 << 20

	samplesPerSecond = 100 // as package pprof expects, if the program takes a profile of its own
	watchEvery       = 2 * time.Second
)

var ours atomic.Pointer[string] // the path of our trace, while that is being written

// Start begins to sample the CPU and, for a command, to trace. It does nothing in a copy that the program starts of itself.
func Start(command bool) {
	path := os.Getenv(FileEnv)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		// A test that passes its flags on to a copy must not have that overwrite the trace.
		os.Args = slices.DeleteFunc(os.Args, func(arg string) bool { return strings.HasPrefix(arg, "-test.trace=") && strings.HasSuffix(arg, Suffix) })
		return
	}
	if !command {
		file.Close()
	} else if trace.Start(file) != nil {
		return
	}
	ours.Store(&path)
	runtime.SetCPUProfileRate(samplesPerSecond) // The samples go into the trace.
	watch(path)
}

func watch(path string) {
	if info, err := os.Stat(path); err == nil && info.Size() > MostBytes {
		Stop()
	} else {
		time.AfterFunc(watchEvery, func() { watch(path) })
	}
}

// Stop ends the trace. Without it, the last second would be lost.
func Stop() { stop(Whole) }

func stop(how string) {
	if path := ours.Swap(nil); path != nil {
		trace.Stop()
		_ = os.WriteFile(*path+End, []byte(how), 0o666) // If this fails, benchrun only warns.
	}
}

// Exit wraps os.Exit.
func Exit(exit func(int)) func(int) {
	return func(code int) {
		Stop()
		exit(code)
	}
}

// Exec wraps syscall.Exec. The timer of the CPU samples would outlive it, and kill the new program.
func Exec(exec func(string, []string, []string) error) func(string, []string, []string) error {
	return func(path string, args, env []string) error {
		runtime.SetCPUProfileRate(0)
		Stop()
		return exec(path, args, env)
	}
}

// Trace wraps the program's own trace.Start, since a process can have only one trace.
func Trace(start func(io.Writer) error) func(io.Writer) error {
	return func(w io.Writer) error {
		stop(Yielded)
		return start(w)
	}
}

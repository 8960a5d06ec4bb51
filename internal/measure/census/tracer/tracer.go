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
	"sync/atomic"
	"time"
)

const (
	// FileEnv names the variable that holds the trace's path. Package testing writes a test's trace itself.
	FileEnv = "BENCHRUN_TRACE"
	// Yielded is added to that path for a file which says that the program took a trace of its own.
	Yielded = ".yielded"
	// MostBytes is the size at which the trace is ended.
	MostBytes = 256 << 20

	samplesPerSecond = 100 // as package pprof expects, if the program takes a profile of its own
	watchEvery       = 2 * time.Second
)

var ours atomic.Bool // the trace that is being written is the one in FileEnv

// Start begins to sample the CPU and, for a command, to trace. It does nothing in a copy that the program starts of itself.
func Start(command bool) {
	path := os.Getenv(FileEnv)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return
	}
	if !command {
		file.Close()
	} else if trace.Start(file) != nil {
		return
	}
	ours.Store(true)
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
func Stop() {
	if ours.Swap(false) {
		trace.Stop()
	}
}

// BeforeExit takes the argument of os.Exit.
func BeforeExit(code int) int {
	Stop()
	return code
}

// BeforeTrace takes the argument of the program's own call of trace.Start, since a process can have only one trace.
func BeforeTrace(w io.Writer) io.Writer {
	if ours.Load() {
		_ = os.WriteFile(os.Getenv(FileEnv)+Yielded, nil, 0o666) // Without it, only a warning is lost.
	}
	Stop()
	return w
}

package child

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"runtime"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A child that cannot answer, through no fault of the cell, says so with both of these.
const (
	exitCannotAnswer = 70
	cannotAnswer     = "the child could not answer: "
)

// IsChild reports whether this process was started to take a sample.
func IsChild() bool { return os.Getenv(marker) != "" }

// Serve answers the parent's request with measure, and exits.
func Serve(measure func(Request) (bench.Sample, error)) {
	if err := serve(measure); err != nil {
		fmt.Fprintf(os.Stderr, "%s%v\n", cannotAnswer, err)
		os.Exit(exitCannotAnswer)
	}
	os.Exit(0)
}

func serve(measure func(Request) (bench.Sample, error)) error {
	var req envelope
	if err := json.NewDecoder(os.Stdin).Decode(&req); err != nil {
		return fmt.Errorf("%s is set, but standard input holds no request: %w", marker, err)
	}
	if req.Protocol != protocol {
		return fmt.Errorf("it speaks protocol %d and was asked in %d; use one version of lockbench on both sides", protocol, req.Protocol)
	}
	exitWithParent(req.Reply)

	out, err := os.OpenFile(req.Reply, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer out.Close() // Each reply is written whole, and one that is not counts as a crash.
	idle, state := runtime.NumGoroutine(), host.Probe(req.Across)
	for _, req.Cell = range append([]bench.Cell{req.Cell}, req.Then...) {
		sample, err := measure(req.Request)
		if err != nil {
			return err
		}
		r := reply{Sample: sample}
		if sample.Failure == nil {
			r.Leaked = len(req.Then) > 0 && !settles(idle)
			r.Probes = []host.Reading{state, host.Probe(req.Across)}
			state = r.Probes[1]
		}
		if err := json.NewEncoder(out).Encode(r); err != nil || r.Failure != nil || r.Leaked {
			return err
		}
	}
	return nil
}

// settles reports whether the number of goroutines soon falls back to idle.
func settles(idle int) bool {
	const patience = 100 * time.Millisecond // One that has returned may still be waiting for a core.
	for start := time.Now(); runtime.NumGoroutine() > idle; runtime.Gosched() {
		if time.Since(start) > patience {
			return false
		}
	}
	return true
}

// exitWithParent leaves a goroutine blocked on standard input, which ends when the parent dies.
func exitWithParent(reply string) {
	reading := make(chan struct{})
	go func() {
		close(reading)
		_, _ = io.Copy(io.Discard, os.Stdin) // An error means the same as the end.
		_ = os.Remove(reply)
		os.Exit(exitCannotAnswer)
	}()
	// A blocking read keeps its P until the runtime notices, which can take
	// 20 ms. It must not begin during the sample.
	<-reading
}

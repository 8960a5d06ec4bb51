package child

import (
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/lockbench/lockbench/bench"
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

	sample, err := measure(req.Request)
	if err != nil {
		return err
	}
	answer, err := json.Marshal(reply{protocol, sample})
	if err != nil {
		return err
	}
	return os.WriteFile(req.Reply, answer, 0o600)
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

//go:build owntrace

package stuck

import (
	"io"
	"runtime/trace"
	"testing"
)

func TestOwnTrace(t *testing.T) {
	if err := trace.Start(io.Discard); err != nil {
		t.Fatal(err)
	}
	trace.Stop()
}

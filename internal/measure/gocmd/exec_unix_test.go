//go:build unix

package gocmd

import (
	"strings"
	"testing"
)

func TestATestRunsUnderTheUsersExecCommand(t *testing.T) {
	t.Setenv("GOFLAGS", "'-exec=env WRAPPED=wrapped'")
	if facts := ourFacts(t, Config{Dir: writeModule(t)}); !strings.Contains(facts, `"wrapped"`) {
		t.Error(facts)
	}
}

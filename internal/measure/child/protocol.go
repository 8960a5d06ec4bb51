// Package child takes each sample in a fresh process.
//
// The parent starts a program with LOCKBENCH_CHILD set and writes one JSON
// request to its standard input. The child writes one JSON reply to the file
// that the request names, never to standard output, where a user's code may
// print. The parent keeps standard input open, so its end means that the
// parent has died.
package child

import (
	"time"

	"github.com/lockbench/lockbench/bench"
)

const (
	marker = "LOCKBENCH_CHILD"
	// protocol is the version of the request and the reply. A check runs
	// another commit's binary, so the two ends may differ. New fields that an
	// older child can ignore do not change it.
	protocol = 1
	// grace is how long a child gets to report its own hang, before the parent steps in.
	grace = 10 * time.Second
)

// A Request asks a child for one sample.
type Request struct {
	bench.Request
	// Profile, if set, is the kind of profile of the window to leave in ProfileDir.
	Profile    string `json:"profile,omitempty"`
	ProfileDir string `json:"profile_dir,omitempty"`
}

type envelope struct {
	Protocol int    `json:"protocol"`
	Reply    string `json:"reply"`
	Request
}

type reply struct {
	Protocol int `json:"protocol"`
	bench.Sample
}

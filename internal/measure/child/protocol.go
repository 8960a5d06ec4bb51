// Package child takes samples of a catalogue's cells in fresh processes. A [Sampler] takes the arms of a
// round from the race, and gives a sample of each. [Serve] is the child's side.
//
// The parent starts a program with LOCKBENCH_CHILD set and writes one JSON request to its standard input.
// The child writes a JSON reply for each window to the file that the request names, never to standard
// output, where a user's code may print. The parent keeps standard input open, so its end means that the
// parent has died.
package child

import (
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/sys/host"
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

// A Request asks a child for a window of one cell, and perhaps for more.
type Request struct {
	bench.Request

	// Then lists the cells of further windows, in order.
	Then []bench.Cell `json:"then,omitempty"`

	// Across asks for the distance between two cores to be measured around each window.
	Across bool `json:"across,omitempty"`

	// Profile, if set, is the kind of profile of the window to leave in ProfileDir.
	Profile    string `json:"profile,omitempty"`
	ProfileDir string `json:"profile_dir,omitempty"`
}

// An envelope is a request as it is sent. Reply is the path of the file for the replies.
type envelope struct {
	Protocol int    `json:"protocol"`
	Reply    string `json:"reply"`
	Request
}

// A reply is the result of one window. The child stops after a window that failed or leaked.
type reply struct {
	bench.Sample
	Probes []host.Reading `json:"probes,omitempty"` // before and after
	Leaked bool           `json:"leaked,omitempty"` // it left goroutines behind
}

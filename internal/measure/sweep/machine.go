package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// thisMachine describes this host and program, and calibrates busy work.
func thisMachine(cat bench.Catalogue, self child.Command) (results.Machine, error) {
	f, err := os.Open(self.Path)
	if err != nil {
		return results.Machine{}, err
	}
	defer f.Close()
	digest := sha256.New()
	if _, err := io.Copy(digest, f); err != nil {
		return results.Machine{}, err
	}
	return results.Machine{
		Host:       host.Detect(),
		GoVersion:  runtime.Version(),
		Version:    Version(),
		Binary:     hex.EncodeToString(digest.Sum(nil)),
		LoopsPerNs: bench.Calibrate(),
		Facts:      cat.Facts,
	}, nil
}

// Changes says why a run that began on one machine cannot go on on another.
func Changes(began, now results.Machine) []string {
	var changes []string
	if !began.Host.Like(now.Host) || began.Host.Name != now.Host.Name {
		changes = append(changes, fmt.Sprintf("the host has changed: it was %s (%s) and is %s (%s)", began.Host.Name, began.Host, now.Host.Name, now.Host))
	}
	if was, is := began.Host.Place(host.PinCompact, began.Host.CPUs), now.Host.Place(host.PinCompact, now.Host.CPUs); changes == nil && !slices.Equal(was, is) {
		changes = append(changes, fmt.Sprintf("the host has changed: the usable CPUs were %v and are %v", was, is))
	}
	if began.Binary != now.Binary {
		changes = append(changes, fmt.Sprintf("the binary has changed: its SHA-256 was %.12s and is %.12s", began.Binary, now.Binary))
	}
	if began.Java != "" && now.Java != "" && began.Java != now.Java {
		changes = append(changes, fmt.Sprintf("the Java binary has changed: it was %s and is %s", began.Java, now.Java))
	}
	return changes
}

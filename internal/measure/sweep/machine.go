package sweep

import (
	"fmt"
	"os"
	"runtime"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/sys/files"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// ThisMachine describes this host and program, and calibrates busy work.
func ThisMachine(cat bench.Catalogue, self child.Command) (results.Machine, error) {
	digest, err := files.Digest(self.Path)
	if err != nil {
		return results.Machine{}, err
	}
	env := make(map[string]string)
	for _, name := range []string{"GOGC", "GOMEMLIMIT", "GODEBUG"} {
		env[name] = os.Getenv(name)
	}
	return results.Machine{
		Host:       host.Detect(),
		GoVersion:  runtime.Version(),
		Version:    Version(),
		Binary:     digest,
		LoopsPerNs: bench.Calibrate(),
		Facts:      cat.Facts,
		Env:        env,
	}, nil
}

// changes says why a run that began on one machine cannot go on on another.
func changes(began, now results.Machine) []string {
	var found []string
	if !began.Host.Like(now.Host) || began.Host.Name != now.Host.Name {
		found = append(found, fmt.Sprintf("the host has changed: it was %s (%s) and is %s (%s)", began.Host.Name, began.Host, now.Host.Name, now.Host))
	}
	if was, is := began.Host.Place(host.PinCompact, began.Host.CPUs), now.Host.Place(host.PinCompact, now.Host.CPUs); found == nil && !slices.Equal(was, is) {
		found = append(found, fmt.Sprintf("the host has changed: the usable CPUs were %v and are %v", was, is))
	}
	if began.Binary != now.Binary {
		found = append(found, fmt.Sprintf("the binary has changed: its SHA-256 was %.12s and is %.12s", began.Binary, now.Binary))
	}
	if began.Java != "" && now.Java != "" && began.Java != now.Java {
		found = append(found, fmt.Sprintf("the Java binary has changed: it was %s and is %s", began.Java, now.Java))
	}
	for _, setting := range began.SettingsChanged(now) {
		found = append(found, "a setting has changed: "+setting)
	}
	return found
}

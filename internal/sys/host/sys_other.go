//go:build !linux

package host

import (
	"errors"
	"runtime"
	"time"
)

var errNoAffinity = errors.New("binding to CPUs is unavailable on " + runtime.GOOS + ": it needs Linux")

func (h *Info) detect() { h.CPU = unpadded(systemModel()) }

func allowedCPUs() ([]int, error) { return nil, errNoAffinity }

func bindThread([]int) (restore func(), err error) { return nil, errNoAffinity }

// schedulerTick cannot be read here. 4 ms is that of most Linux kernels.
func schedulerTick() time.Duration { return 4 * time.Millisecond }

func readUsage([]int) (usage, bool) { return usage{}, false }

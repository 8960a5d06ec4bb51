package sweep

import (
	"fmt"
	"time"

	"github.com/lockbench/lockbench/internal/measure/progress"
	"github.com/lockbench/lockbench/internal/sys/host"
)

const (
	// busyWindow is long against the kernel's accounting of CPU time, which goes in steps of 10 ms.
	busyWindow = time.Second
	// worthAWarning is longer than one window, so that a brief spike gives no warning.
	worthAWarning = 2 * busyWindow
)

// A busyWatch notices other work on the host during a sweep.
type busyWatch struct {
	others func() (cpus float64, ok bool)
	meter  *progress.Meter
	limit  float64 // CPUs of other work that make a window busy

	start, last time.Time
	from        time.Duration // after start, when the first busy window opened
	busy        time.Duration
	peak        float64
}

func newBusyWatch(cpus int, meter *progress.Meter) *busyWatch {
	now := time.Now()
	return &busyWatch{
		others: host.NewLoadMeter().Others, meter: meter,
		limit: max(0.4, 0.05*float64(cpus)), start: now, last: now,
	}
}

// poll takes a reading if one is due. Call it between samples.
func (w *busyWatch) poll() {
	now := time.Now()
	window := now.Sub(w.last)
	if window < busyWindow {
		return
	}
	if cpus, ok := w.others(); ok && cpus > w.limit {
		if w.busy == 0 {
			w.from = w.last.Sub(w.start)
		}
		if w.busy < worthAWarning && w.busy+window >= worthAWarning {
			w.meter.Printf("warning: the host got busy: other work is using %.1f CPUs", cpus)
		}
		w.busy, w.peak = w.busy+window, max(w.peak, cpus)
	}
	w.last = now
}

// warnings returns what the run should record.
func (w *busyWatch) warnings() []string {
	if w.busy < worthAWarning {
		return nil
	}
	return []string{fmt.Sprintf("the host was busy: other work used up to %.1f CPUs for %v of %v, starting %v in",
		w.peak, w.busy.Round(time.Second), w.last.Sub(w.start).Round(time.Second), w.from.Round(time.Second))}
}

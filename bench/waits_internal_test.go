package bench

import (
	"strings"
	"testing"
	"time"
)

func TestNoWaitIsFinerThanTheClock(t *testing.T) {
	const step = 500 * time.Microsecond
	log := newWaitLog(1, step)
	log.add([]int64{0, 0, 0, int64(2 * step)})
	waits := log.merge()
	if median := waits.measures()[0]; median.Value < float64(step) || median.Value > 1.01*float64(step) {
		t.Errorf("%v, want %v", median, step)
	}
	if notes := waits.notes(); len(notes) != 1 || !strings.Contains(notes[0], "steps by 500µs") {
		t.Errorf("notes: %q", notes)
	}
}

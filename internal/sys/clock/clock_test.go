package clock

import (
	"testing"
	"time"
)

func TestStepOfFineAndCoarseClocks(t *testing.T) {
	for _, want := range []time.Duration{40, 100, 500 * time.Microsecond, 15625 * time.Microsecond} {
		var now time.Duration
		if got := stepOf(func() time.Duration { now += 40; return now.Truncate(want) }); got != want {
			t.Errorf("a clock that steps by %v gave %v", want, got)
		}
	}
}

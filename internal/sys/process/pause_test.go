package process

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyAGapBetweenHeartbeatsIsAPause(t *testing.T) {
	for name, c := range map[string]struct {
		gap, after time.Duration
		want       bool
	}{
		"a long sample":           {0, time.Hour, false},
		"a short delay":           {heartbeat / 2, time.Hour, false},
		"a pause in the middle":   {3 * heartbeat, time.Hour, true},
		"a pause at the very end": {3 * heartbeat, 0, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			var skipped atomic.Int64 // A suspended process sees its clock jump.
			stop := watchForPause(func() time.Time { return time.Now().Add(time.Duration(skipped.Load())) })
			time.Sleep(heartbeat * 5 / 2)
			skipped.Store(int64(c.gap))
			time.Sleep(c.after)
			if got := stop(); got != c.want {
				t.Errorf("%s: paused is %t", name, got)
			}
		})
	}
}

package probe

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestWaitsThatNeverEndAreCounted(t *testing.T) {
	w := new(Waits)
	synctest.Test(t, func(*testing.T) { // Its clock moves only when we sleep.
		const crowd = 3 * seatTries // They share a stack, and so want the same seats.
		var waits []Wait
		for range crowd {
			waits = append(waits, w.Begin())
			time.Sleep(time.Second)
		}
		for _, wait := range waits[1:] {
			w.End(wait)
		}
		counts, longest, pending := w.Read()
		var total int64
		for _, n := range counts {
			total += n
		}
		if total != crowd || pending != 1 || longest != int64(crowd*time.Second) {
			t.Errorf("%d waits of %d, %d pending, and the longest took %v", total, crowd, pending, time.Duration(longest))
		}
	})
}

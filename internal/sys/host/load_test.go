package host

import (
	"testing"
	"time"
)

func TestBusyTimeCountsStealButNotIdleOrOtherCPUs(t *testing.T) {
	const stat = `cpu  9 9 9 9 9 9 9 9 9 9
cpu0 9 9 9 9 9 9 9 9 9 9
cpu1 1 2 4 1000 2000 8 16 32 1 0
cpu2 100 0 0 1000 0 0 0 0 0 0
intr 1 2 3 4 5 6 7 8 9
`
	if got, ok := busyTime(stat, []int{1, 2}); !ok || got != 163*statTick {
		t.Errorf("busyTime = %v, %v; want %v", got, ok, 163*statTick)
	}
	if _, ok := busyTime("cpu0 0 0 0 0 0 0 0 0 0 0\n", []int{0}); ok {
		t.Error("a sandbox's zeros passed for a reading")
	}
}

func TestOthersLeavesOutOurOwnTime(t *testing.T) {
	const ms = time.Millisecond
	var now usage
	meter := LoadMeter{read: func() (usage, bool) { return now, true }, share: 0.5, ready: true}
	for i, step := range []struct {
		wall, busy, own time.Duration
		want            float64
		ok              bool
	}{
		{1000 * ms, 3000 * ms, 2000 * ms, 0.5, true},
		{1000 * ms, 1990 * ms, 2000 * ms, 0, true}, // Ticks round.
		{100 * ms, 1000 * ms, 0, 0, false},         // Too short, so carried over.
		{400 * ms, 0, 0, 1, true},
	} {
		now = usage{now.at.Add(step.wall), now.busy + step.busy, now.own + step.own}
		if got, ok := meter.Others(); got != step.want || ok != step.ok {
			t.Errorf("step %d: Others = %v, %v; want %v, %v", i, got, ok, step.want, step.ok)
		}
	}
}

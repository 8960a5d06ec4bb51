package gotest

import (
	"math"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

// A costs is a simulated benchmark.
type costs struct {
	once, fixture, setUp time.Duration // the first is timed but comes once a process; the second is not timed
	op, untimedOp        time.Duration
	bytes                uint64
	heldUp               int // the call that another process delays
}

func (c costs) size(want time.Duration) (s size, spent time.Duration) {
	calls := 0
	run := func(n int) (call, bool) {
		timed := c.once + c.setUp + time.Duration(n)*c.op
		if calls++; calls == c.heldUp {
			timed += 20 * time.Millisecond
		}
		wall := timed + c.fixture + time.Duration(n)*c.untimedOp + 300*time.Microsecond
		c.once, spent = 0, spent+wall
		return call{paced.Report{N: n, Timed: timed, Bytes: c.bytes * uint64(n)}, wall}, true
	}
	cold, _ := run(1)
	s, _ = sizeOf(cold, want, run)
	return s, spent
}

func TestAWindowSuitsItsBenchmark(t *testing.T) {
	const us, ms = time.Microsecond, time.Millisecond
	for name, test := range map[string]struct {
		costs
		want     time.Duration
		n        int
		ignoresN bool
		cold     bool // its first window may count
		within   time.Duration
	}{
		"quick":                  {costs: costs{op: 10}, n: 300_000, within: 15 * ms},
		"held up":                {costs: costs{op: 10, heldUp: 3}, n: 300_000, within: 35 * ms},
		"a cold first call":      {costs: costs{once: 2 * time.Second, op: 10}, n: 300_000, within: 2015 * ms},
		"set-up that is timed":   {costs: costs{setUp: 2 * ms, op: us}, n: 100_000, within: 300 * ms},
		"a slow fixture":         {costs: costs{fixture: time.Second, op: us}, n: 500_000, cold: true, within: 5100 * ms},
		"a stopped timer":        {costs: costs{op: us, untimedOp: 4 * ms}, n: 8, within: 100 * ms},
		"garbage":                {costs: costs{op: us, bytes: 1024}, n: 16_384, within: 50 * ms},
		"slow":                   {costs: costs{op: 50 * ms}, n: 1, within: 400 * ms},
		"slower than go test":    {costs: costs{op: 3 * time.Second}, n: 1, within: 6100 * ms},
		"no loop":                {costs: costs{setUp: 3 * ms}, n: 1, ignoresN: true, within: 30 * ms},
		"no loop, and slow":      {costs: costs{setUp: 600 * ms}, n: 1, ignoresN: true, within: 5 * time.Second},
		"the user's --benchtime": {costs: costs{op: us}, want: 200 * ms, n: 200_000, within: 200 * ms},
	} {
		s, spent := test.size(test.want)
		if math.Abs(float64(s.n-test.n)) > 0.01*float64(test.n) || s.ignoresN != test.ignoresN || s.warmUp == test.cold || spent > test.within {
			t.Errorf("%s: got %+v after %v; want %d iterations within %v", name, s, spent, test.n, test.within)
		}
	}
}

func TestAPairThatWasHeldUpIsDropped(t *testing.T) {
	calls := make([][]call, 2)
	for _, pair := range [][2]time.Duration{{100, 110}, {100, 900}, {200, 220}, {700, 110}} {
		for side, timed := range pair {
			calls[side] = append(calls[side], call{Report: paced.Report{N: 10, Timed: timed}})
		}
	}
	dropOutliers(calls)
	before, after := meanValues(calls[0])["ns/op"], meanValues(calls[1])["ns/op"]
	if before != 15 || after != 16.5 {
		t.Errorf("got %g and %g ns/op, want 15 and 16.5", before, after)
	}
}

func TestSidesOfLikeSpeedGetTheSameIterations(t *testing.T) {
	for name, test := range map[string]struct {
		other size
		want  [2]int
	}{
		"the same":                    {size{n: 1000, perOp: 3000}, [2]int{1000, 1000}},
		"five times as fast":          {size{n: 5000, perOp: 600}, [2]int{5000, 5000}},
		"twenty times as fast":        {size{n: 20_000, perOp: 150}, [2]int{1000, 20_000}},
		"as fast, with a long window": {size{n: 20_000, perOp: 3000}, [2]int{20_000, 20_000}},
		"one that ignores b.N":        {size{n: 1}, [2]int{1000, 1}},
	} {
		f := Function{Surveys: []*Survey{{sizes: map[string]size{"A": {n: 1000, perOp: 3000}}}, {sizes: map[string]size{"A": test.other}}}}
		if got := [2]int{f.iterations("A", f.Surveys[0], 0), f.iterations("A", f.Surveys[1], 0)}; got != test.want {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

func TestASurveyThatWasHeldUpIsRepeatedOnce(t *testing.T) {
	for op, want := range map[time.Duration]int{time.Microsecond: 3000, time.Millisecond: 3} {
		f := Function{Surveys: []*Survey{{sizes: map[string]size{"A": {n: 3, perOp: 1e6}}}, {sizes: map[string]size{"A": {n: 3000, perOp: 1e3}}}}}
		var calls [2]int
		for attempt := range calls {
			f.resurveyIfDelayed("A", f.Surveys[0], func(n int) call {
				calls[attempt]++
				return call{paced.Report{Event: paced.Ran, N: n, Timed: op * time.Duration(n)}, op * time.Duration(n)}
			})
		}
		if got := f.iterations("A", f.Surveys[0], 0); got != want || calls[1] > 0 {
			t.Errorf("at %v an operation: %d iterations after %v calls, want %d", op, got, calls, want)
		}
	}
}

func TestStolenTimeGoesOnlyWhereNoSideWaited(t *testing.T) {
	window := func(timed, ran time.Duration) call { return call{Report: paced.Report{Timed: timed, Ran: ran}} }
	calls := [][]call{{window(90, 31), window(90, 31), window(30, 45)}, {window(30, 31), window(70, 0), window(30, 45)}}
	dropStolen(calls)
	for side, want := range [][]time.Duration{{31, 90, 30}, {30, 70, 30}} {
		for w, c := range calls[side] {
			if c.Timed != want[w] {
				t.Errorf("side %d, window %d: %d, want %d", side, w, c.Timed, want[w])
			}
		}
	}
}

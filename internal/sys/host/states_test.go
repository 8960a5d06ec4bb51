package host

import (
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"go.uber.org/goleak"
)

func TestStatesAreFoundOnAnyScale(t *testing.T) {
	for _, test := range []struct {
		name                       string
		near, far, farShare, noise float64
		two                        bool
	}{
		{"a virtual machine", 130, 480, 0.27, 0.1, true},
		{"siblings and cores", 20, 45, 0.8, 0.05, true},
		{"two sockets", 900, 2500, 0.1, 0.1, true},
		{"one state", 130, 130, 0, 0.1, false},
		{"one wide state", 130, 130, 0, 0.6, false},
		{"two clock rates", 130, 160, 0.5, 0.01, false},
		{"a few outliers", 130, 5000, 0.01, 0.1, false},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		readings := []Reading{{Trip: Crowded}, {}}
		for range 2000 {
			trip := test.near
			if random.Float64() < test.farShare {
				trip = test.far
			}
			readings = append(readings, Reading{Trip: int(trip * math.Exp(test.noise*random.NormFloat64()))})
		}
		s := FindStates(readings)
		near := func(got, want float64) bool { return math.Abs(got/want-1) < 0.15 }
		if found := near(float64(s.Near), test.near) && near(float64(s.Far), test.far) && near(s.FarShare, test.farShare); test.two && !found || !test.two && s != (States{}) {
			t.Errorf("%s: found %+v", test.name, s)
		}
	}
}

func TestASampleIsInAStateOnlyIfEveryReadingIs(t *testing.T) {
	s := States{Near: 100, Far: 400}
	for trips, want := range map[[2]int]State{{90, 150}: Near, {250, 900}: Far, {100, 400}: All, {100, Crowded}: All, {0, 0}: All} {
		if got := s.Of([]Reading{{Trip: trips[0]}, {Trip: trips[1]}}); got != want {
			t.Errorf("%v is %s, want %s", trips, got, want)
		}
	}
}

func TestShift(t *testing.T) {
	before := Reading{Trip: 130, Loop: 4000}
	for after, want := range map[Reading]string{{140, 4100}: "", {}: "", {400, 4000}: "130 ns, then 400 ns", {130, 6000}: "4000 ns, then 6000 ns"} {
		if got := Shift(before, after); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%v: got %q, want %q", after, got, want)
		}
	}
}

func TestProbeLeavesNoGoroutine(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	if r := Probe(false); r.Trip != 0 {
		t.Errorf("a probe of one core read %+v", r)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if r := Probe(true); r.Trip != Crowded {
		t.Errorf("two threads ran side by side on one P: %+v", r)
	}
}

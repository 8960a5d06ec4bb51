package host

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// A State is a condition of the host that may change who wins.
type State string

// The states. Near and Far are distances between cores.
const (
	All  State = "all"
	Near State = "near"
	Far  State = "far"
)

// States describes the two clusters into which a host's round trips fall. It is zero if there is only one.
type States struct {
	Near, Far int     // the typical round trip in each
	FarShare  float64 // of the readings
}

// Two clusters of readings count as two states only if they pass these limits.
// Each is a ratio or a count and none is a time, so they do not depend on the host's speed.
const (
	rarestState = 0.05 // of the readings; a rarer state would hardly move a mean
	fewestInOne = 12   // readings, so that each quartile rests on three
	leastFactor = 1.5  // between the medians; a change of clock rate is usually less
	leastGap    = 5    // times the groups' own spread; the halves of one bell curve are about 2.4 apart
)

// FindStates looks for two distances between cores.
func FindStates(readings []Reading) States {
	near, far, farShare := split(logsOf(readings, tripOf))
	return States{near, far, farShare}
}

// FindSpeeds looks for two speeds of a core, as [FindStates] does for distances.
func FindSpeeds(readings []Reading) (fast, slow int, slowShare float64) {
	return split(logsOf(readings, loopOf))
}

// split divides the logarithms of some times into two clusters by Otsu's method. It returns
// the median of each and the share of the higher one, or zeros if the clusters are not well apart.
func split(logs []float64) (low, high int, highShare float64) {
	slices.Sort(logs)
	n, total := len(logs), floats.Sum(logs)
	least := max(fewestInOne, int(rarestState*float64(n)))
	cut, best, sum := 0, 0.0, 0.0
	for i := 1; i <= n-least; i++ {
		sum += logs[i-1]
		gap := (total-sum)/float64(n-i) - sum/float64(i)
		if between := float64(i) * float64(n-i) * gap * gap; i >= least && between > best {
			cut, best = i, between
		}
	}
	if cut == 0 {
		return 0, 0, 0
	}
	lower, lowerSpread := middle(logs[:cut])
	upper, upperSpread := middle(logs[cut:])
	if upper-lower < max(math.Log(leastFactor), leastGap*(lowerSpread+upperSpread)/2) {
		return 0, 0, 0
	}
	return int(math.Round(math.Exp(lower))), int(math.Round(math.Exp(upper))), float64(n-cut) / float64(n)
}

// middle returns the median of sorted values, and the standard deviation that their quartiles suggest.
func middle(sorted []float64) (median, spread float64) {
	n := len(sorted)
	return sorted[n/2], (sorted[3*n/4] - sorted[n/4]) / 1.35
}

func tripOf(r Reading) int { return r.Trip }
func loopOf(r Reading) int { return r.Loop }

// logsOf returns the logarithm of one time of each reading, where that is positive.
func logsOf(readings []Reading, of func(Reading) int) (logs []float64) {
	for _, r := range readings {
		if t := of(r); t > 0 {
			logs = append(logs, math.Log(float64(t)))
		}
	}
	return logs
}

// List returns Near and Far, or nothing if the host has one state.
func (s States) List() []State {
	if s.Far == 0 {
		return nil
	}
	return []State{Near, Far}
}

// Share returns the part of the readings that fell in a state.
func (s States) Share(state State) float64 {
	return map[State]float64{All: 1, Near: 1 - s.FarShare, Far: s.FarShare}[state]
}

// Of returns the state that all of a sample's readings share, and otherwise All.
func (s States) Of(readings []Reading) State {
	boundary := math.Sqrt(float64(s.Near) * float64(s.Far))
	near, far := 0, 0
	for _, r := range readings {
		if float64(r.Trip) > boundary {
			far++
		} else if r.Trip > 0 {
			near++
		}
	}
	switch {
	case s.Far == 0 || len(readings) == 0:
	case near == len(readings):
		return Near
	case far == len(readings):
		return Far
	}
	return All
}

// Typical returns the geometric means of the readings, which move with the share of each state.
func Typical(readings []Reading) Reading {
	mean := func(of func(Reading) int) int {
		if logs := logsOf(readings, of); len(logs) > 0 {
			return int(math.Round(math.Exp(floats.Sum(logs) / float64(len(logs)))))
		}
		return 0
	}
	return Reading{mean(tripOf), mean(loopOf)}
}

// Two typical readings that differ by more than these factors get a warning. They decide no verdict.
// A slower core slows all code, but a longer round trip only the part that shares memory, so the
// second factor is larger. They are judgements: two stored runs do not show how much a host usually varies.
const (
	loopShift = 1.15
	tripShift = 1.3
)

// Shift returns a warning if two typical readings show different states of the host.
// It returns "" if they do not, or if either is unknown.
func Shift(before, after Reading) string {
	apart := func(a, b int, factor float64) bool {
		return min(a, b) > 0 && float64(max(a, b)) > factor*float64(min(a, b))
	}
	var shifts []string
	if apart(before.Trip, after.Trip, tripShift) {
		shifts = append(shifts, fmt.Sprintf("a round trip between cores took %d ns, then %d ns", before.Trip, after.Trip))
	}
	if apart(before.Loop, after.Loop, loopShift) {
		shifts = append(shifts, fmt.Sprintf("fixed work on one core took %d ns, then %d ns", before.Loop, after.Loop))
	}
	if shifts == nil {
		return ""
	}
	return "the two sides were measured in different states of the host (" + strings.Join(shifts, "; ") + "), which may explain any change"
}

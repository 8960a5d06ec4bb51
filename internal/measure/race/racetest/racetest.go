// Package racetest is the one simulation of error rates, which every command that races must pass.
//
// A command's test gives [Run] a function that races simulated arms through the
// command's real judge and stopping rule, and says what the command claimed.
// Run tries it on hosts that mislead in each way that a real one does.
package racetest

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Host is a simulated machine. Its spreads are standard deviations of a time's logarithm.
type Host struct {
	Noise      float64 // of one sample
	HeavyTails bool    // the noise is Student's with two degrees of freedom, and so has no variance
	TwoSpeeds  bool    // a process is a third slower, as often as not
	Layouts    float64 // of the bias of each layout of each binary
	States     bool    // the cores are near or far apart for a while, and far takes three times as long
	Drift      float64 // what each sample adds to the logarithm of the next
	// RareCost is the part of an innocent arm's time that comes as one pause in every rarePeriod.
	// A suspect arm pays it evenly, so short windows make that look the slower.
	RareCost float64
	// Split makes a suspect arm this much slower while the cores are near, and twice this much faster while they are far.
	Split     float64
	LongNoise float64 // what a long sample has besides
	Rate      bool    // samples also have a unit in which higher is better

	Harmless float64 // a slowdown of the suspect that is too small for any command to claim
	Slowdown float64 // one that every command must find; the default is 30%
	Seldom   bool    // that slowdown comes as one pause in every rarePeriod
}

const rarePeriod = 50 * time.Millisecond

// Hosts are the hosts on which no command may make false claims.
var Hosts = map[string]Host{
	"biased layouts":     {Noise: 0.02, Layouts: 0.04},
	"two states":         {Noise: 0.05, States: true},
	"heavy tails":        {Noise: 0.04, HeavyTails: true},
	"two speeds":         {Noise: 0.02, TwoSpeeds: true},
	"a drift":            {Noise: 0.005, Drift: 0.005},
	"a rare cost":        {Noise: 0.01, RareCost: 0.1},
	"a split by state":   {Noise: 0.02, States: true, Split: 0.1, Slowdown: 0.6},
	"noisy long samples": {Noise: 0.02, LongNoise: 0.08},
	"small changes":      {Noise: 0.04, Rate: true, Harmless: 0.015, Slowdown: 0.1},
	"a rare slowdown":    {Noise: 0.01, Seldom: true},
	"many at once":       {Noise: 0.02, HeavyTails: true, Layouts: 0.04, States: true, RareCost: 0.02},
}

// A World is one trial on a host.
type World struct {
	Host
	Seed uint64
	// Slower is set if the suspect arms have the host's slowdown. Otherwise no command may tell them from the others.
	Slower bool

	random *rand.Rand
	bias   map[build]float64
	far    bool
	level  float64
}

// A build is one layout of one binary, as one load meets it.
type build struct {
	binary, load string
	layout       int
}

// NewWorld returns a trial with a seed of its own.
func NewWorld(h Host, seed uint64, slower bool) *World {
	return &World{Host: h, Seed: seed, Slower: slower, random: rand.New(rand.NewPCG(seed, 1)), bias: make(map[build]float64)}
}

// A Role says what an arm is. Arms of one binary and load share the luck of its layout.
type Role struct {
	Binary, Load string
	Suspect      bool
}

// A Sampler takes simulated samples. They take time on synctest's clock.
type Sampler struct {
	*World
	RoleOf func(race.Arm) Role
}

// Sample implements [race.Sampler].
func (s *Sampler) Sample(_ context.Context, turn race.Turn, arms []race.Arm) ([]results.Record, error) {
	const changes, farShare, perProcess = 0.2, 0.3, 10 * time.Millisecond
	if s.States && s.random.Float64() < changes {
		s.far = s.random.Float64() < farShare
	}
	window := cmp.Or(turn.Benchtime, 3*time.Millisecond)
	return race.OneByOne(arms, func(arm race.Arm) (results.Record, error) {
		time.Sleep(perProcess + window*time.Duration(max(turn.Windows, 1)))
		ns, probe := 100*s.factor(s.RoleOf(arm), turn.Layout, window), host.Reading{Trip: 120 + s.random.IntN(20)}
		if s.far {
			ns, probe.Trip = 3*ns, 4*probe.Trip
		}
		measures := []bench.Measure{{Unit: bench.UnitTime, Value: ns}, {Unit: bench.UnitAllocs, Value: 3}}
		if s.Rate {
			measures = append(measures, bench.Measure{Unit: bench.UnitThroughput, Value: 1e9 / ns})
		}
		return results.Record{Sample: bench.Sample{Measures: measures}, Probes: []host.Reading{probe, probe}}, nil
	})
}

// factor returns what one window measures of an arm, over the true time of an innocent one.
func (w *World) factor(role Role, layout int, window time.Duration) float64 {
	b := build{role.Binary, role.Load, layout}
	if _, known := w.bias[b]; !known {
		w.bias[b] = w.Layouts * w.random.NormFloat64()
	}
	noise := w.random.NormFloat64()
	if w.HeavyTails {
		noise /= math.Sqrt(w.random.ExpFloat64())
	}
	w.level += w.Drift
	x := math.Exp(w.level + w.bias[b] + min(max(w.Noise*noise, -3), 3))
	if w.TwoSpeeds && w.random.IntN(2) == 0 {
		x *= 4.0 / 3
	}
	if window >= race.ShortestLong {
		x *= math.Exp(w.LongNoise * w.random.NormFloat64())
	}
	// What a window meets of a cost that comes once in every period, over that cost's mean.
	periods := float64(window) / float64(rarePeriod)
	met := math.Floor(periods+w.random.Float64()) / periods
	slowdown := cmp.Or(w.Slowdown, 0.3)
	switch {
	case !role.Suspect:
		return x * (1 - w.RareCost + w.RareCost*met)
	case !w.Slower:
		slowdown = w.Harmless
	case w.Seldom:
		slowdown *= met
	}
	if w.far {
		return x * (1 + slowdown) / (1 + 2*w.Split)
	}
	return x * (1 + slowdown) * (1 + w.Split)
}

// A Claim is what a command made of a world.
type Claim int

// The claims.
const (
	Nothing Claim = iota
	Right         // it found that the suspect is slower, and no more
	Wrong         // it claimed a difference that there is not
)

// ClaimOf returns the claim of a command that has or has not found the suspect slower.
func (w *World) ClaimOf(found bool) Claim {
	switch {
	case !found:
		return Nothing
	case w.Slower:
		return Right
	}
	return Wrong
}

// Run fails the test if a command makes false claims in over 5% of the trials on some host.
// A command that never claims anything would pass that, so it must also find a real slowdown.
func Run(t *testing.T, command func(t *testing.T, w *World) Claim) {
	const twinTrials, slowerTrials = 100, 20
	for name, h := range Hosts {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				count := func(trials uint64, slower bool) (claims [Wrong + 1]int) {
					for seed := range trials {
						claims[command(t, NewWorld(h, seed, slower))]++
					}
					return claims
				}
				twins, slower := count(twinTrials, false), count(slowerTrials, true)
				t.Logf("twins: %d false claims in %d; slower: %d found and %d false in %d", twins[Wrong], twinTrials, slower[Right], slower[Wrong], slowerTrials)
				if 20*twins[Wrong] > twinTrials || 20*slower[Wrong] > slowerTrials {
					t.Error("too many false claims")
				}
				if 4*slower[Right] < 3*slowerTrials {
					t.Error("too few of the real slowdowns were found")
				}
			})
		})
	}
}

package host

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

// Symptoms holds the settings and readings of a host that may disturb a measurement.
type Symptoms struct {
	Info
	Governors []string // The distinct ones of the allowed CPUs.
	Boost     string   // "on", "off" or "" for unknown.
	Load      float64  // The CPUs that others keep busy.
	LoadKnown bool
	Clock     Clock
	Noise     Noise
	Readings  []Reading
}

// Examine measures this host for about six seconds.
func Examine() Symptoms {
	s := Symptoms{Info: Detect(), Boost: thisMachine.boost()}
	s.Governors = thisMachine.governors(s.Topology)
	meter := NewLoadMeter()
	s.Clock = measureClock()
	s.Clock.Source = thisMachine.text("sys/devices/system/clocksource/clocksource0/current_clocksource")
	s.Noise = measureNoise()
	s.Load, s.LoadKnown = meter.Others()
	s.Readings = watchStates(s.CPUs > 1)
	return s
}

func (m machine) governors(cpus []Processor) []string {
	seen := map[string]bool{}
	for _, p := range cpus {
		seen[m.text(fmt.Sprintf("%s/cpu%d/cpufreq/scaling_governor", cpuDir, p.ID))] = true
	}
	delete(seen, "")
	return slices.Sorted(maps.Keys(seen))
}

func (m machine) boost() string {
	switch noTurbo, boost := m.text(cpuDir+"/intel_pstate/no_turbo"), m.text(cpuDir+"/cpufreq/boost"); {
	case noTurbo == "0" || boost == "1":
		return "on"
	case noTurbo == "1" || boost == "0":
		return "off"
	}
	return ""
}

// watchStates probes for as long as a user of doctor will wait, so it can miss a state that changes
// more slowly. It sleeps between readings, because a hypervisor may move an idle virtual core.
func watchStates(across bool) []Reading {
	const period, rest = 4 * time.Second, 2 * time.Millisecond
	var readings []Reading
	for start := time.Now(); time.Since(start) < period; time.Sleep(rest) {
		readings = append(readings, Probe(across))
	}
	return readings
}

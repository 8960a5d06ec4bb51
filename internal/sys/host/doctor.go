package host

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// A Status says whether a finding needs attention.
type Status string

// The statuses, as they are printed.
const (
	OK      Status = "ok"
	Warn    Status = "warn"
	Unknown Status = "unknown"
)

// A Finding is one thing that may disturb a measurement, and what to do about it.
type Finding struct {
	Topic  string
	Status Status
	Value  string
	Advice string
}

// Past these limits a finding is a warning.
const (
	fewestCPUs   = 4
	busiestHost  = 0.1 // CPUs.
	slowestClock = 100 * time.Nanosecond
	widestNoise  = 0.03
)

// symptoms is everything that the findings are drawn from.
type symptoms struct {
	host      Info
	governors []string // The distinct ones of the allowed CPUs.
	boost     string   // "on", "off" or "" for unknown.
	load      float64
	loadKnown bool
	clock     clock
	noise     noise
}

// Examine measures this host for about two seconds and reports what it finds.
func Examine(h Info) []Finding {
	s := symptoms{host: h, governors: thisMachine.governors(h.Topology), boost: thisMachine.boost()}
	meter := NewLoadMeter()
	s.clock = measureClock()
	s.clock.source = thisMachine.text("sys/devices/system/clocksource/clocksource0/current_clocksource")
	s.noise = measureNoise()
	s.load, s.loadKnown = meter.Others()
	return s.findings()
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

func (s symptoms) findings() []Finding {
	checks := []struct {
		topic string
		judge func() (status Status, value, advice string)
	}{
		{"usable CPUs", s.judgeCPUs},
		{"cgroup quota", s.judgeQuota},
		{"SMT", s.judgeSMT},
		{"layout", s.judgeLayout},
		{"governor", s.judgeGovernor},
		{"turbo", s.judgeBoost},
		{"other load", s.judgeLoad},
		{"clock cost", s.judgeClock},
		{"noise", s.judgeNoise},
	}
	var all []Finding
	for _, check := range checks {
		status, value, advice := check.judge()
		all = append(all, Finding{check.topic, status, value, advice})
	}
	return all
}

// hidden is the value of what this host does not show.
func (s symptoms) hidden() string {
	if s.host.OS != "linux" {
		return "unavailable on " + s.host.OS
	}
	return "not shown by this kernel or virtual machine"
}

func (s symptoms) judgeCPUs() (status Status, value, advice string) {
	value = fmt.Sprint(s.host.CPUs)
	advice = fmt.Sprintf("Core counts above %d are marked oversubscribed.", s.host.CPUs)
	if s.host.CPUs < fewestCPUs {
		return Warn, value, advice + " To see scaling, use a larger host."
	}
	return OK, value, advice
}

func (s symptoms) judgeQuota() (status Status, value, advice string) {
	h := s.host
	switch {
	case h.OS != "linux":
		return Unknown, s.hidden(), "Run outside any container that limits CPU time."
	case h.Quota == 0:
		return OK, "none", "No sample is paused for using too much CPU time."
	case h.Quota >= float64(len(h.Topology)):
		return OK, fmt.Sprintf("%.3g CPUs", h.Quota), "The quota covers every allowed CPU."
	}
	return Warn, fmt.Sprintf("%.3g of %s", h.Quota, count(len(h.Topology), "CPU")),
		"The kernel pauses a sample that passes it. Limit by cpuset instead, or use --pin compact."
}

func (s symptoms) judgeSMT() (status Status, value, advice string) {
	threads := len(s.host.Topology)
	cores := len(groupBy(s.host.Topology, func(p Processor) int { return p.Core }))
	switch threads {
	case 0:
		return Unknown, s.hidden(), "If cores have two threads, expect a bend past half the CPUs."
	case cores:
		return OK, "no allowed CPUs share a core", "A virtual machine may still share cores with its neighbours."
	}
	return Warn, fmt.Sprintf("%s on %s", count(threads, "CPU"), count(cores, "core")),
		"Siblings slow each other. Use --pin spread, which takes them last, or turn SMT off."
}

func (s symptoms) judgeLayout() (status Status, value, advice string) {
	cpus := s.host.Topology
	if len(cpus) == 0 {
		return Unknown, s.hidden(), "Several sockets, or fast and slow cores, widen the intervals."
	}
	sockets := len(groupBy(cpus, func(p Processor) int { return p.Socket }))
	nodes := len(groupBy(cpus, func(p Processor) int { return p.Node }))
	hybrid := slices.ContainsFunc(cpus, func(p Processor) bool { return p.Efficiency != cpus[0].Efficiency })
	value = count(sockets, "socket") + ", " + count(nodes, "NUMA node")
	if hybrid {
		value += ", fast and efficiency cores"
	}
	if hybrid || sockets > 1 || nodes > 1 {
		return Warn, value, "A hand-off's cost depends on where threads land. Use --pin compact or --pin spread."
	}
	return OK, value, "Where a thread lands matters little."
}

func (s symptoms) judgeGovernor() (status Status, value, advice string) {
	switch value = strings.Join(s.governors, ", "); value {
	case "":
		return Unknown, s.hidden(), "The clock rate may move with load; on a laptop, use mains power."
	case "performance":
		return OK, value, "The clock rate does not drop while a core waits."
	}
	return Warn, value, "Cores slow down while they wait. Run: sudo cpupower frequency-set -g performance"
}

func (s symptoms) judgeBoost() (status Status, value, advice string) {
	switch s.boost {
	case "on":
		return Warn, s.boost, "Few busy cores run faster than many, which bends scaling curves. Turn it off if you can."
	case "off":
		return OK, s.boost, "One busy core runs no faster than many."
	}
	return Unknown, s.hidden(), "If it is on, few busy cores run faster than many."
}

func (s symptoms) judgeLoad() (status Status, value, advice string) {
	if !s.loadKnown {
		return Unknown, s.hidden(), "Close other programs before a sweep."
	}
	value = fmt.Sprintf("%.2f CPUs", s.load)
	if s.load > busiestHost {
		return Warn, value, "Other processes or the hypervisor are taking CPU time. Stop them, or wait."
	}
	return OK, value, "A sweep warns if this rises part-way."
}

func (s symptoms) judgeClock() (status Status, value, advice string) {
	value = fmt.Sprintf("%v a read, steps of %v", s.clock.cost, s.clock.step)
	if s.clock.source != "" {
		value += " (" + s.clock.source + ")"
	}
	if s.clock.cost > slowestClock || s.clock.step > 10*slowestClock {
		return Warn, value, "Short waits will read wrong; throughput will not. On Linux, prefer the tsc clock source."
	}
	return OK, value, "Each sampled wait includes about one read; throughput includes none."
}

func (s symptoms) judgeNoise() (status Status, value, advice string) {
	value = fmt.Sprintf("fixed work varies by %.1f%%, at worst %.1f%%", 100*s.noise.spread, 100*s.noise.worst)
	if s.noise.spread > widestNoise {
		return Warn, value, "Raise --count, and judge changes with check --base, which measures in pairs."
	}
	return OK, value, "Contended cells vary more than this; their intervals show how much."
}

package overview

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A status says whether a finding needs attention.
type status string

const (
	ok      status = "ok"
	warn    status = "warn"
	unknown status = "unknown"
)

// A finding is what a host shows of one topic, and what to do about it.
type finding struct {
	status        status
	value, advice string
}

// Past these limits a finding is a warning.
const (
	fewestCPUs   = 4
	busiestHost  = 0.1 // CPUs.
	slowestClock = 100 * time.Nanosecond
	widestNoise  = 0.03
)

var topics = []struct {
	name string
	find func(symptoms) finding
}{
	{"usable CPUs", symptoms.cpus},
	{"cgroup quota", symptoms.quota},
	{"SMT", symptoms.smt},
	{"layout", symptoms.layout},
	{"core distance", symptoms.distance},
	{"core speed", symptoms.speed},
	{"governor", symptoms.governor},
	{"turbo", symptoms.boost},
	{"other load", symptoms.load},
	{"clock cost", symptoms.clock},
	{"noise", symptoms.noise},
}

// Doctor says what on a host will disturb a measurement, with advice.
func Doctor(w io.Writer, s host.Symptoms) error {
	findings, warnings := doc.Untitled(3), 0
	for _, topic := range topics {
		f := topic.find(symptoms(s))
		findings.AddText(string(f.status), topic.name, f.value)
		findings.AddText("", "", f.advice)
		if f.status == warn {
			warnings++
		}
	}
	d := doc.Doc{doc.Heading(s.String()), doc.Gap{}, findings, doc.Gap{}, doc.Sentence(human.Count(warnings, "warning"))}
	return d.Terminal(w, doc.Unwrapped)
}

type symptoms host.Symptoms

// hidden returns the finding on a topic that cannot be read on this host.
func (s symptoms) hidden(advice string) finding {
	if s.OS != "linux" {
		return finding{unknown, "unavailable on " + s.OS, advice}
	}
	return finding{unknown, "not shown by this kernel or virtual machine", advice}
}

func (s symptoms) cpus() finding {
	value := fmt.Sprint(s.CPUs)
	advice := fmt.Sprintf("Core counts above %d are marked oversubscribed.", s.CPUs)
	if s.CPUs < fewestCPUs {
		return finding{warn, value, advice + " To see scaling, use a larger host."}
	}
	return finding{ok, value, advice}
}

func (s symptoms) quota() finding {
	switch {
	case s.OS != "linux":
		return s.hidden("Run outside any container that limits CPU time.")
	case s.Quota == 0:
		return finding{ok, "none", "No sample is paused for using too much CPU time."}
	case s.Quota >= float64(len(s.Topology)):
		return finding{ok, fmt.Sprintf("%.3g CPUs", s.Quota), "The quota covers every allowed CPU."}
	}
	return finding{warn, fmt.Sprintf("%.3g of %s", s.Quota, human.Count(len(s.Topology), "CPU")),
		"The kernel pauses a sample that passes it. Limit by cpuset instead, or use --pin compact."}
}

func (s symptoms) smt() finding {
	threads := len(s.Topology)
	cores := len(group.By(s.Topology, func(p host.Processor) int { return p.Core }))
	switch threads {
	case 0:
		return s.hidden("If cores have two threads, expect a bend past half the CPUs.")
	case cores:
		return finding{ok, "no allowed CPUs share a core", "A virtual machine may still share cores with its neighbours."}
	}
	return finding{warn, fmt.Sprintf("%s on %s", human.Count(threads, "CPU"), human.Count(cores, "core")),
		"Siblings slow each other. Use --pin spread, which takes them last, or turn SMT off."}
}

func (s symptoms) layout() finding {
	cpus := s.Topology
	if len(cpus) == 0 {
		return s.hidden("Several sockets, or fast and slow cores, widen the intervals.")
	}
	sockets := len(group.By(cpus, func(p host.Processor) int { return p.Socket }))
	nodes := len(group.By(cpus, func(p host.Processor) int { return p.Node }))
	hybrid := slices.ContainsFunc(cpus, func(p host.Processor) bool { return p.Efficiency != cpus[0].Efficiency })
	value := human.Count(sockets, "socket") + ", " + human.Count(nodes, "NUMA node")
	if hybrid {
		value += ", fast and efficiency cores"
	}
	if hybrid || sockets > 1 || nodes > 1 {
		return finding{warn, value, "A hand-off's cost depends on where threads land. Use --pin compact or --pin spread."}
	}
	return finding{ok, value, "A virtual machine may hide its real layout; the core distance shows it."}
}

func (s symptoms) distance() finding {
	states, typical := host.FindStates(s.Readings), host.Typical(s.Readings)
	switch {
	case s.CPUs == 1:
		return finding{ok, "one core, so one state", "No cache line has to travel."}
	case typical.Trip == 0:
		return finding{unknown, "two threads never ran side by side", "Stop other work, and try again."}
	case states.Far == 0:
		return finding{ok, fmt.Sprintf("one state: a cache line's round trip takes %d ns", typical.Trip), "A sweep probes for longer, and says if it finds two."}
	}
	value := fmt.Sprintf("two states: a cache line's round trip takes %d ns near (%.0f%% of the time) and %d ns far", states.Near, 100*states.Share(host.Near), states.Far)
	return finding{warn, value, "The winner can change with the state. A sweep answers for each."}
}

func (s symptoms) speed() finding {
	fast, slow, share := host.FindSpeeds(s.Readings)
	if slow == 0 {
		return finding{ok, "one state", "No neighbour was seen to come and go on the same physical core."}
	}
	return finding{warn, fmt.Sprintf("two states: fixed work takes %.1f times as long for %.0f%% of the time", float64(slow)/float64(fast), 100*share),
		"A neighbour shares the physical core. Ratios measured side by side still hold; times from different runs do not."}
}

func (s symptoms) governor() finding {
	value := strings.Join(s.Governors, ", ")
	switch value {
	case "":
		return s.hidden("The clock rate may move with load; on a laptop, use mains power.")
	case "performance":
		return finding{ok, value, "The clock rate does not drop while a core waits."}
	}
	return finding{warn, value, "Cores slow down while they wait. Run: sudo cpupower frequency-set -g performance"}
}

func (s symptoms) boost() finding {
	switch s.Boost {
	case "on":
		return finding{warn, s.Boost, "Few busy cores run faster than many, which bends scaling curves. Turn it off if you can."}
	case "off":
		return finding{ok, s.Boost, "One busy core runs no faster than many."}
	}
	return s.hidden("If it is on, few busy cores run faster than many.")
}

func (s symptoms) load() finding {
	if !s.LoadKnown {
		return s.hidden("Close other programs before a sweep.")
	}
	value := fmt.Sprintf("%.2f CPUs", s.Load)
	if s.Load > busiestHost {
		return finding{warn, value, "Other processes or the hypervisor are taking CPU time. Stop them, or wait."}
	}
	return finding{ok, value, "A sweep warns if this rises part-way."}
}

func (s symptoms) clock() finding {
	value := fmt.Sprintf("%v a read, steps of %v", s.Clock.Cost, s.Clock.Step)
	if s.Clock.Source != "" {
		value += " (" + s.Clock.Source + ")"
	}
	if s.Clock.Cost > slowestClock || s.Clock.Step > 10*slowestClock {
		return finding{warn, value, "Short waits will read wrong; throughput will not. On Linux, prefer the tsc clock source."}
	}
	return finding{ok, value, "Each sampled wait includes about one read; throughput includes none."}
}

func (s symptoms) noise() finding {
	value := fmt.Sprintf("fixed work varies by %.1f%%, at worst %.1f%%", 100*s.Noise.Spread, 100*s.Noise.Worst)
	if s.Noise.Spread > widestNoise {
		return finding{warn, value, "Raise --budget, and judge changes with check --base, which measures in pairs."}
	}
	return finding{ok, value, "Contended cells vary more than this; their intervals show how much."}
}

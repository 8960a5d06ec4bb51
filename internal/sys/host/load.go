package host

import (
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// statTick is the unit of /proc/stat, whatever the kernel's own clock rate.
	statTick = 10 * time.Millisecond
	// shortestLoadWindow keeps one statTick below 5% of a CPU.
	shortestLoadWindow = 25 * statTick
)

// A LoadMeter measures the work that competes with a sweep.
// It is not safe for concurrent use.
type LoadMeter struct {
	read func() (usage, bool)
	// share is the usable CPUs over the allowed ones. Under a quota we use
	// only that share of the CPUs, and so meet that share of their load.
	share float64
	last  usage
	ready bool
}

// usage is a reading of two cumulative CPU times.
type usage struct {
	at   time.Time
	busy time.Duration // Of the allowed CPUs, by anyone.
	own  time.Duration // By this process and the children that it waited for.
}

// NewLoadMeter returns a meter that counts from now.
func NewLoadMeter() *LoadMeter {
	allowed, _ := allowedCPUs()
	m := &LoadMeter{
		read:  func() (usage, bool) { return readUsage(allowed) },
		share: float64(Detect().CPUs) / float64(max(1, len(allowed))),
	}
	m.last, m.ready = m.read()
	return m
}

// Others returns how many CPUs' worth of time other processes, or a hypervisor,
// took from the usable CPUs since the last reading. Call it between children:
// a child's time is known to be ours only once it has been waited for.
//
// It returns false off Linux, and within a quarter of a second of the last
// reading; that time then counts towards the next.
func (m *LoadMeter) Others() (cpus float64, ok bool) {
	now, ok := m.read()
	window := now.at.Sub(m.last.at)
	if !ok || !m.ready || window < shortestLoadWindow {
		return 0, false
	}
	others := (now.busy - m.last.busy) - (now.own - m.last.own)
	m.last = now
	return max(0, others.Seconds()/window.Seconds()) * m.share, true
}

// busyTime adds up the time that the given CPUs were not idle, from the text
// of /proc/stat. Some sandboxes show only zeros there, which is no reading.
func busyTime(stat string, cpus []int) (busy time.Duration, ok bool) {
	for line := range strings.Lines(stat) {
		f := strings.Fields(line)
		if len(f) < 9 {
			continue
		}
		id, err := strconv.Atoi(strings.TrimPrefix(f[0], "cpu"))
		if err != nil || !slices.Contains(cpus, id) {
			continue
		}
		// User, nice, system, irq, softirq and steal. Guest time is in user.
		for _, column := range []int{1, 2, 3, 6, 7, 8} {
			ticks, _ := strconv.ParseInt(f[column], 10, 64)
			busy += time.Duration(ticks) * statTick
		}
	}
	return busy, busy > 0
}

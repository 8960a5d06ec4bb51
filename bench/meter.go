package bench

import (
	"runtime"
	"runtime/metrics"
	"time"
)

// A meter measures the CPU time and allocations of the process between start and stop.
type meter struct {
	cpuTime        time.Duration
	mallocs, bytes uint64

	cpu cpuClock
	mem runtime.MemStats
}

func newMeter() *meter {
	m := &meter{cpu: newCPUClock()}
	// Reading the allocations stops the world, the first time for up to a
	// millisecond. That is long enough to change the mode of a sync.Mutex.
	m.start()
	return m
}

func (m *meter) start() {
	runtime.ReadMemStats(&m.mem)
	m.mallocs, m.bytes = m.mem.Mallocs, m.mem.TotalAlloc
	m.cpuTime = m.cpu.read()
}

func (m *meter) stop() {
	m.cpuTime = m.cpu.read() - m.cpuTime
	runtime.ReadMemStats(&m.mem)
	m.mallocs, m.bytes = m.mem.Mallocs-m.mallocs, m.mem.TotalAlloc-m.bytes
}

// collectGarbage collects the garbage of the set-up and of earlier samples, so that it does
// not trigger a collection in the window. It does nothing if there is little garbage, because
// a collection takes half as long as a short window.
func collectGarbage() {
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/goal:bytes"}}
	metrics.Read(heap)
	live, used, goal := heap[0].Value.Uint64(), heap[1].Value.Uint64(), heap[2].Value.Uint64()
	if 8*used > 7*live+goal { // An eighth of the way to the next collection.
		runtime.GC()
	}
}

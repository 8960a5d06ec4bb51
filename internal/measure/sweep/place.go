package sweep

import (
	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// place returns the CPUs to which a comparison's samples are bound, or nil.
// The JVM has no GOMAXPROCS, so only binding holds it to a core count. Its
// rivals are then bound to the same CPUs, whatever --pin says.
func (s *sweep) place(load bench.Cell) []int {
	cpus := s.machine.Host.Place(s.plan.Pin, load.Cores)
	if cpus == nil && s.withJava[load.String()] {
		return s.machine.Host.Place(host.PinCompact, load.Cores)
	}
	return cpus
}

func comparisonsWithJava(cells []bench.Cell) map[string]bool {
	with := make(map[string]bool)
	for _, cell := range cells {
		if java.IsContender(cell.Impl) {
			with[withoutImpl(cell).String()] = true
		}
	}
	return with
}

func withoutImpl(cell bench.Cell) bench.Cell {
	cell.Impl = ""
	return cell
}

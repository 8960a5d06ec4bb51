// Package suite is the built-in catalogue: the workloads crossed with the
// synchronizers of package locks and their rivals, and the presets.
//
// To race a lock of your own, add it and hand the catalogue to the command:
//
//	catalogue := suite.Catalogue()
//	catalogue.Add(suite.Locker("spin", "my spin lock", func() sync.Locker { return new(spinLock) })...)
//	cli.Main(catalogue)
package suite

import (
	"slices"
	"sync"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks/park"
	"github.com/lockbench/lockbench/workloads"
)

// Catalogue returns a new copy of the built-in catalogue.
func Catalogue() bench.Catalogue {
	c := bench.Catalogue{
		Workloads: []bench.Workload{
			counterWorkload(), queueWorkload(), latchWorkload(), ringWorkload(), semaphoreWorkload(), rwlockWorkload(),
			barrierWorkload(), broadcastWorkload(), cancelWorkload(), poolWorkload(), leaWorkload(),
		},
		Presets: []bench.Preset{quick(), standard(), full(), fairness(), lea(), hammer()},
		Floor: bench.Cell{
			Workload: "counter", Impl: "empty", Goroutines: 1, Cores: 1,
			Params: []bench.Setting{{Name: "inside", Value: "0"}, {Name: "outside", Value: "0"}},
		},
		FloorWorkload: workloads.Counter(lockOf("empty", "a lock that does nothing", func() sync.Locker { return new(emptyLock) }).counter()),
		Traits:        traits(),
		Facts:         map[string]string{"goroutine identity": "goid"},
	}
	addChoices(c.Traits, c.Workloads)
	for _, w := range slices.Concat(c.Workloads, []bench.Workload{c.FloorWorkload}) {
		for i, contender := range w.Contenders {
			w.Contenders[i] = contender.Trusted()
		}
	}
	if !park.FastIdentity() {
		c.Facts["goroutine identity"] = "runtime.Stack"
		c.Warnings = append(c.Warnings,
			"goroutine identity comes from runtime.Stack, which costs microseconds a call: the reentrant locks will look far slower than they are")
	}
	return c
}

type emptyLock struct{}

func (*emptyLock) Lock()   {}
func (*emptyLock) Unlock() {}

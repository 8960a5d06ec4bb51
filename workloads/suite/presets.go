package suite

import (
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
)

// set gives a grid's values by parameter.
type set = map[string][]string

// fourAnd returns the contenders that every workload has, and more.
func fourAnd(more ...string) []string {
	return append([]string{"aqs-fair", "aqs-nonfair", "mutex-cond", "chan"}, more...)
}

// over returns the grids with the given goroutine counts.
func over(goroutines []int, grids ...bench.Grid) []bench.Grid {
	for i := range grids {
		grids[i].Goroutines = goroutines
	}
	return grids
}

func quick() bench.Preset {
	return bench.Preset{
		Name: "quick",
		Doc:  "throughput of counter, queue, latch and rwlock",
		Grids: slices.Concat(
			over([]int{1, 4, 16, 64, 256, 1024},
				bench.Grid{Workload: "counter", Impls: fourAnd("aqs-adaptive", "aqs-mutex")},
				bench.Grid{Workload: "queue", Impls: fourAnd("aqs-mutex", "aqs-queue-adaptive")},
				bench.Grid{Workload: "latch", Impls: fourAnd("aqs-latch", "waitgroup")},
			),
			over([]int{4, 64}, bench.Grid{Workload: "rwlock", Impls: fourAnd("aqs-rwmutex", "rwmutex")}),
		),
	}
}

func standard() bench.Preset {
	return bench.Preset{
		Name:  "standard",
		Doc:   "every workload and contender, with waits, fairness and open-loop load",
		Waits: true, Confirm: true,
		Grids: slices.Concat(
			over([]int{1, 4, 16, 64, 256, 1024},
				bench.Grid{Workload: "counter"},
			),
			over([]int{4, 16, 64, 256},
				bench.Grid{Workload: "queue"},
				bench.Grid{Workload: "latch"},
			),
			over([]int{4, 16, 64},
				bench.Grid{Workload: "ring"},
				bench.Grid{Workload: "semaphore"},
				bench.Grid{Workload: "rwlock"},
				bench.Grid{Workload: "barrier"},
				bench.Grid{Workload: "broadcast"},
				bench.Grid{Workload: "cancel"},
				bench.Grid{Workload: "pool"},
			),
			over([]int{1, 256}, bench.Grid{Workload: "lea"}),
			openLoop(4),
		),
	}
}

func openLoop(goroutines ...int) []bench.Grid {
	return over(goroutines,
		bench.Grid{Workload: "counter", Rates: []int{500_000, 1_000_000, 2_000_000, 4_000_000}},
		bench.Grid{Workload: "queue", Rates: []int{500_000, 1_000_000, 2_000_000, 4_000_000}},
	)
}

func full() bench.Preset {
	return bench.Preset{
		Name:  "full",
		Doc:   "standard, with each parameter varied and more and longer samples",
		Count: 10, Benchtime: 50 * time.Millisecond, Waits: true, Confirm: true,
		Grids: slices.Concat(
			over([]int{1, 2, 4, 16, 64, 256, 1024},
				bench.Grid{Workload: "counter", Set: set{"inside": {"0", "100", "1000"}, "outside": {"0", "100", "1000"}}},
				bench.Grid{Workload: "queue", Set: set{"cap": {"1", "10", "1024"}}},
				bench.Grid{Workload: "latch"},
				bench.Grid{Workload: "ring"},
				bench.Grid{Workload: "semaphore", Set: set{"permits": {"1", "4", "16"}}},
				bench.Grid{Workload: "rwlock", Set: set{"reads": {"50", "90", "99", "100"}}},
				bench.Grid{Workload: "barrier"},
				bench.Grid{Workload: "broadcast"},
				bench.Grid{Workload: "cancel", Set: set{"by": {"timer", "context"}}},
				bench.Grid{Workload: "pool", Set: set{"task": {"100", "1000", "10000"}}},
				bench.Grid{Workload: "lea"},
			),
			over([]int{4, 16, 64},
				bench.Grid{Workload: "counter", Set: set{"lines": {"8"}}},
				bench.Grid{Workload: "queue", Set: set{"producers": {"1"}}},
				bench.Grid{Workload: "queue", Set: set{"consumers": {"1"}}},
				bench.Grid{Workload: "queue", Set: set{"size": {"256"}}},
				bench.Grid{Workload: "queue", Set: set{"cap": {"1024"}, "batch": {"32"}}},
				bench.Grid{Workload: "queue", Set: set{"service": {"bimodal"}}},
				bench.Grid{Workload: "queue", Set: set{"context": {"own", "shared"}}},
				bench.Grid{Workload: "semaphore", Set: set{"weight": {"4"}}},
			),
			openLoop(4, 64),
		),
	}
}

func fairness() bench.Preset {
	return bench.Preset{
		Name:  "fairness",
		Doc:   "what fair ordering costs in throughput, and buys in waits and shares",
		Study: true, Waits: true,
		Grids: over([]int{4, 16, 64},
			bench.Grid{Workload: "counter", Set: set{"inside": {"100", "10000"}}},
			bench.Grid{Workload: "queue", Impls: []string{"aqs-queue-fair", "aqs-queue-nonfair", "aqs-queue-adaptive", "mutex-cond", "chan"}},
			bench.Grid{Workload: "semaphore", Set: set{"weight": {"4"}}},
		),
	}
}

func lea() bench.Preset {
	return bench.Preset{
		Name:  "lea",
		Doc:   "Doug Lea's experiment: the cost of a lock alone, and saturated by 256 goroutines",
		Study: true, Count: 10,
		Grids: over([]int{1, 4, 16, 256},
			bench.Grid{Workload: "lea", Set: set{"shared": {"0", "8", "125", "1000"}}},
		),
	}
}

func hammer() bench.Preset {
	return bench.Preset{
		Name:  "hammer",
		Doc:   "a grid of work inside and outside the lock, as Arm's lockhammer runs",
		Study: true,
		Grids: over([]int{2, 16},
			bench.Grid{Workload: "counter", Set: set{"inside": {"0", "200", "1000", "5000"}, "outside": {"0", "200", "1000", "5000"}}},
		),
	}
}

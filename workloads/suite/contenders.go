package suite

import (
	"slices"
	"sync"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/baseline"
	"github.com/lockbench/lockbench/locks/lockdebug"
	"github.com/lockbench/lockbench/workloads"
)

func counterWorkload() bench.Workload {
	return workloads.Counter(append(
		eachPolicy(func(p locks.Policy) bench.Contender { return reentrantLock(p).counter() }),
		mutexLock.counter(),
		chanLock.counter(),
		counted(ownerlessLock(locks.Adaptive).counter()),
		counted(ownerlessLock(locks.Fair).counter()),
	)...)
}

func leaWorkload() bench.Workload {
	return workloads.Lea(append(
		eachPolicy(func(p locks.Policy) bench.Contender { return reentrantLock(p).lea() }),
		mutexLock.lea(),
		chanLock.lea(),
		counted(lockOf("aqs-mutex", "the paper's Mutex: a nonfair lock with no owner, built on package aqs",
			func() sync.Locker { return new(plainMutex) }).lea()),
	)...)
}

func queueWorkload() bench.Workload {
	const watch = "; context.AfterFunc watches the context"
	return workloads.Queue(slices.Concat(
		eachPolicy(func(p locks.Policy) bench.Contender { return reentrantMonitor(p).queue() }),
		[]bench.Contender{noting(mutexCond.queue(), watch), chanBuffer.queue(), singleCond.queue(), counted(ownerlessMonitor.queue())},
		eachPolicy(func(p locks.Policy) bench.Contender { return blockingQueue(p).queue() }),
	)...)
}

func poolWorkload() bench.Workload {
	return workloads.Pool(slices.Concat(
		eachPolicy(func(p locks.Policy) bench.Contender { return reentrantMonitor(p).pool() }),
		[]bench.Contender{mutexCond.pool(), bufferKind{name: "chan", doc: "a buffered channel"}.pool(), counted(ownerlessMonitor.pool())},
		eachPolicy(func(p locks.Policy) bench.Contender { return blockingQueue(p).pool() }),
	)...)
}

func latchWorkload() bench.Workload {
	return workloads.Latch(append(
		eachPolicy(func(p locks.Policy) bench.Contender { return reentrantMonitor(p).latch() }),
		mutexCond.latch(),
		counted(ownerlessMonitor.latch()),
		latchOf("chan", "a channel that the last of an atomic count closes",
			func(count int) workloads.CountDown { return baseline.NewChanLatch(count) }),
		counted(latchOf("aqs-latch", "CountDownLatch",
			func(count int) workloads.CountDown { return locks.NewCountDownLatch(count) })),
		latchOf("waitgroup", "sync.WaitGroup",
			func(count int) workloads.CountDown { return baseline.NewWaitGroupLatch(count) }),
	)...)
}

func ringWorkload() bench.Workload {
	return workloads.Ring(append(
		eachPolicy(func(p locks.Policy) bench.Contender { return reentrantMonitor(p).ring() }),
		mutexCond.ring(),
		counted(ownerlessMonitor.ring()),
		ringOf("chan", "a channel for each goroutine",
			func(seats int) workloads.Turns { return baseline.NewChanRing(seats) }),
		singleCond.ring(),
	)...)
}

func semaphoreWorkload() bench.Workload {
	return workloads.Semaphore(append(
		eachPolicy(func(p locks.Policy) bench.Contender {
			return semaphoreOf(aqsName(p), p.String()+" Semaphore",
				func(permits int) workloads.Permits { return locks.NewSemaphore(permits, p) })
		}),
		mutexCond.semaphore(),
		counted(ownerlessMonitor.semaphore()),
		semaphoreOf("chan", "a channel of tokens; a caller that needs several gathers them under a second channel",
			func(permits int) workloads.Permits { return baseline.NewChanSemaphore(permits) }),
		semaphoreOf("x-semaphore", "golang.org/x/sync/semaphore",
			func(permits int) workloads.Permits { return baseline.NewWeightedSemaphore(permits) }),
	)...)
}

func rwlockWorkload() bench.Workload {
	return workloads.RWLock(append(
		eachPolicy(func(p locks.Policy) bench.Contender {
			return rwlockOf(aqsName(p), p.String()+" ReentrantReadWriteLock",
				func() workloads.RWLocker { return locks.NewReentrantReadWriteLock(p) })
		}),
		mutexCond.rwlock(),
		rwlockOf("chan", "a write token that the first reader takes for all, and a channel that holds their count; readers go first",
			func() workloads.RWLocker { return baseline.NewChanRWLock() }),
		rwlockOf("rwmutex", "sync.RWMutex", func() workloads.RWLocker { return new(sync.RWMutex) }),
		counted(rwlockOf("aqs-rwmutex", "locks.RWMutex", func() workloads.RWLocker { return new(locks.RWMutex) })),
	)...)
}

func barrierWorkload() bench.Workload {
	return workloads.Barrier(append(
		eachPolicy(func(p locks.Policy) bench.Contender { return reentrantMonitor(p).barrier() }),
		mutexCond.barrier(),
		counted(ownerlessMonitor.barrier()),
		barrierOf("chan", "a channel for each round, which the last of an atomic count closes",
			func(parties int) workloads.Rendezvous { return baseline.NewChanBarrier(parties) }),
		counted(barrierOf("aqs-barrier", "CyclicBarrier",
			func(parties int) workloads.Rendezvous { return cyclicBarrier{locks.NewCyclicBarrier(parties, nil)} })),
	)...)
}

func broadcastWorkload() bench.Workload {
	return workloads.Broadcast(append(
		eachPolicy(func(p locks.Policy) bench.Contender { return reentrantMonitor(p).broadcast() }),
		mutexCond.broadcast(),
		counted(ownerlessMonitor.broadcast()),
		broadcastOf("chan", "a channel for each signal, closed to send it",
			func() workloads.Event { return baseline.NewChanEvent() }),
	)...)
}

func cancelWorkload() bench.Workload {
	return workloads.Cancel(append(
		eachPolicy(func(p locks.Policy) bench.Contender {
			return cancelOf(aqsName(p), p.String()+" ReentrantLock",
				func() workloads.TimedLocker { return locks.NewReentrantLock(p) })
		}),
		mutexCond.cancel(),
		counted(cancelOf(ownerlessName, ownerlessDoc, func() workloads.TimedLocker { return new(locks.Mutex) })),
		cancelOf("chan", "a channel with room for one token, in a select with the timer or the context",
			func() workloads.TimedLocker { return baseline.NewChanLock() }),
		cancelOf("x-semaphore", "golang.org/x/sync/semaphore with one permit; a timed wait makes a context",
			func() workloads.TimedLocker { return baseline.NewWeightedLock() }),
	)...)
}

func aqsName(p locks.Policy) string { return "aqs-" + p.String() }

func eachPolicy(newContender func(locks.Policy) bench.Contender) []bench.Contender {
	var all []bench.Contender
	for _, p := range []locks.Policy{locks.Fair, locks.Nonfair, locks.Adaptive} {
		all = append(all, counted(newContender(p)))
	}
	return all
}

// counted adds parks and barges to the waits pass. The time pass runs the
// library as a program that does not ask for them would.
func counted(c bench.Contender) bench.Contender {
	setup := c.Setup
	c.Setup = func(t *bench.Trial) {
		if t.Pass == bench.PassWaits {
			counter := lockdebug.StartCounter()
			t.Cleanup(counter.Stop)
			t.Count(bench.UnitParks, counter.Parks)
			t.Count(bench.UnitBarges, counter.Barges)
		}
		setup(t)
	}
	return c
}

func noting(c bench.Contender, more string) bench.Contender {
	c.Doc += more
	return c
}

// traits repeats a colour or a marker only for contenders that share no workload.
// The colours are from Okabe and Ito's and Paul Tol's palettes for colour-blind readers.
func traits() map[string]bench.Traits {
	// Package baseline is not among them: it calls synchronizers, ours or Go's.
	ours := []string{library, library + "/aqs", library + "/park", library + "/internal/..."}
	return map[string]bench.Traits{
		"mutex-cond":         {Base: true, Color: "#333333", DarkColor: "#e0e0e0", Marker: "square"},
		"chan":               {Color: "#009e73", DarkColor: "#2cc596", Marker: "diamond"},
		"aqs-fair":           {Color: "#0072b2", DarkColor: "#3d9be0", Marker: "up", Packages: ours},
		"aqs-nonfair":        {Color: "#d55e00", DarkColor: "#f07a2a", Marker: "circle", Packages: ours},
		"aqs-adaptive":       {Color: "#cc79a7", DarkColor: "#e59cc5", Marker: "down", Packages: ours},
		"aqs-queue-fair":     {Color: "#56b4e9", DarkColor: "#9fd8fa", Marker: "left", Packages: ours},
		"aqs-queue-nonfair":  {Color: "#e69f00", DarkColor: "#f5c04a", Marker: "star", Packages: ours},
		"aqs-queue-adaptive": {Color: "#882255", DarkColor: "#d1548f", Marker: "right", Packages: ours},
		"aqs-latch":          {Color: "#e69f00", DarkColor: "#f5c04a", Marker: "right", Packages: ours},
		"aqs-barrier":        {Color: "#e69f00", DarkColor: "#f5c04a", Marker: "left", Packages: ours},
		"aqs-mutex":          {Color: "#6f4cc3", DarkColor: "#b79cff", Marker: "hourglass", Packages: ours},
		"aqs-mutex-fair":     {Color: "#56b4e9", DarkColor: "#9fd8fa", Marker: "left", Packages: ours},
		"aqs-rwmutex":        {Color: "#6f4cc3", DarkColor: "#b79cff", Marker: "hourglass", Packages: ours},
		"monitor":            {Color: "#888888", DarkColor: "#999999", Marker: "cross"},
		"waitgroup":          {Color: "#56b4e9", DarkColor: "#9fd8fa", Marker: "cross"},
		"rwmutex":            {Color: "#56b4e9", DarkColor: "#9fd8fa", Marker: "star"},
		"x-semaphore":        {Color: "#882255", DarkColor: "#d1548f", Marker: "cross"},
		"java-fair":          {Color: "#332288", DarkColor: "#9a8cf0", Marker: "plus"},
		"java-nonfair":       {Color: "#999933", DarkColor: "#bdbd55", Marker: "hourglass"},
	}
}

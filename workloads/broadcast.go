package workloads

import (
	"sync/atomic"

	"github.com/lockbench/lockbench/bench"
)

// An Event is a version number, zero at first, whose changes can be awaited.
type Event interface {
	// Publish raises the version by one and wakes every waiter.
	Publish()
	// Await waits until the version differs from seen, and returns it.
	Await(seen uint64) uint64
}

// Broadcast describes the workload that [SetupBroadcast] runs.
func Broadcast(contenders ...bench.Contender) bench.Workload {
	return bench.Workload{
		Name: "broadcast",
		Doc: "One extra goroutine wakes all the others with one signal. " +
			"An operation is one signal seen by all, and a wait runs from the signal to a wake-up.",
		Params:     []bench.Param{workParam("work", 0, "busy work of each goroutine for a signal")},
		Contenders: contenders,
		Strict:     true,
	}
}

// SetupBroadcast runs the broadcast workload.
func SetupBroadcast(t *bench.Trial, event Event) {
	listeners, work := int64(t.Goroutines), t.Work(t.Int("work"))
	conformEvent(t, event)
	// Listeners acknowledge in the same way for every contender: they count down, and the last
	// one sends.
	allHeard := make(chan struct{}, 1)
	shared := new(struct {
		_         linePad
		published atomic.Uint64
		sentAt    bench.Wait // These two are written before each signal.
		last      bool
		_         linePad
		heard     atomic.Int64
		_         linePad
	})

	t.Go(1, func(w *bench.Worker) {
		for more := true; more; {
			more = w.Next()
			w.Wait()
			shared.sentAt, shared.last = w.Delegate(), !more
			shared.published.Add(1)
			event.Publish()
			<-allHeard
			w.Done()
		}
	})
	t.Go(t.Goroutines, func(w *bench.Worker) {
		for seen, last := uint64(0), false; !last; seen++ {
			version := event.Await(seen)
			if published := shared.published.Load(); version != seen+1 || version != published {
				w.Failf("a goroutine that had seen signal %d woke for signal %d, when %d had been sent", seen, version, published)
				return
			}
			last = shared.last
			w.Adopt(shared.sentAt)
			w.Acquired()
			w.Work(work)
			if shared.heard.Add(1) == listeners {
				shared.heard.Store(0)
				allHeard <- struct{}{}
			}
		}
	})
}

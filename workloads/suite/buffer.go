package suite

import (
	"errors"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/baseline"
	"github.com/lockbench/lockbench/workloads"
)

// A bufferKind makes a contender for each workload that needs a queue. It holds
// no constructor, as a function value cannot be generic in the type of item.
type bufferKind struct {
	name, doc string
	// A queue is built on newMonitor, or is a BlockingQueue with policy, or else is a channel.
	newMonitor func() baseline.Monitor
	policy     *locks.Policy
}

var chanBuffer = bufferKind{name: "chan", doc: "a buffered channel; a select watches the context, and receives that do not block fill a batch"}

func blockingQueue(p locks.Policy) bufferKind {
	return bufferKind{name: "aqs-queue-" + p.String(), doc: p.String() + " BlockingQueue", policy: &p}
}

func newBuffer[T any](k bufferKind) func(capacity int) workloads.Buffer[T] {
	return func(capacity int) workloads.Buffer[T] {
		switch {
		case k.newMonitor != nil:
			return baseline.NewCondQueue[T](k.newMonitor(), capacity)
		case k.policy != nil:
			return locks.NewBlockingQueue[T](capacity, *k.policy)
		default:
			return baseline.NewChanQueue[T](capacity)
		}
	}
}

func (k bufferKind) queue() bench.Contender {
	c := contender(k.name, k.doc, func(t *bench.Trial) {
		switch t.Int("size") {
		case 16:
			setupQueue[workloads.Size16](t, k)
		case 64:
			setupQueue[workloads.Size64](t, k)
		case 256:
			setupQueue[workloads.Size256](t, k)
		case 1024:
			setupQueue[workloads.Size1024](t, k)
		}
	})
	c.Accept = func(cell bench.Config) error {
		if cell.Int("cap") == 0 && (k.newMonitor != nil || k.policy != nil) {
			return errors.New("has no unbuffered form, so it needs a cap of 1 or more")
		}
		return nil
	}
	return c
}

func setupQueue[Payload any](t *bench.Trial, k bufferKind) {
	workloads.SetupQueue(t, newBuffer[workloads.Item[Payload]](k))
}

func (k bufferKind) pool() bench.Contender {
	return contender(k.name, k.doc, func(t *bench.Trial) { workloads.SetupPool(t, newBuffer[workloads.Task](k)) })
}

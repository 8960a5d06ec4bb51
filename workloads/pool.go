package workloads

import (
	"context"
	"sync/atomic"

	"github.com/lockbench/lockbench/bench"
)

// A Task is what the pool workload queues.
type Task struct {
	label
	work bench.Work
}

// Pool describes the workload that [SetupPool] runs.
func Pool(contenders ...bench.Contender) bench.Workload {
	return bench.Workload{
		Name: "pool",
		Doc: "The goroutines are workers that drain a task queue, which extra goroutines fill. " +
			"An operation is one task done, and a wait runs from its submission to its start.",
		Params: []bench.Param{
			headline(workParam("task", 1000, "mean busy work in a task")),
			serviceParam(),
			capParam(1, 64),
			{Name: "submitters", Doc: "extra goroutines that submit tasks", Default: "1", Min: 1, Max: 1 << 16},
		},
		Contenders: contenders,
		Strict:     true,
		OpenLoop:   true,
	}
}

// SetupPool runs the pool workload.
func SetupPool(t *bench.Trial, newBuffer func(capacity int) Buffer[Task]) {
	tasks, service, submitters := newBuffer(t.Int("cap")), newService(t, "task"), t.Int("submitters")
	ledger := newLedger(submitters, t.Goroutines)
	var submitting atomic.Int64
	submitting.Store(int64(submitters))

	t.Go(submitters, func(w *bench.Worker) {
		sender := ledger.sender(w)
		for w.Next() {
			task := Task{sender.next(), service.next(w)}
			w.Wait()
			task.wait = w.Delegate()
			if err := tasks.Put(task); err != nil {
				w.Failf("a put failed: %v", err)
				break
			}
			w.Acquired()
		}
		sender.leave()
		if submitting.Add(-1) == 0 {
			tasks.Close()
		}
	})
	t.Go(t.Goroutines, func(w *bench.Worker) {
		receiver := ledger.receiver(w)
		defer receiver.leave()
		for {
			task, err := tasks.Take()
			if err != nil {
				if submitting.Load() > 0 {
					w.Failf("a take failed before the queue was closed: %v", err)
				}
				return
			}
			receiver.accept(task.label)
			w.Work(task.work)
			w.Done()
		}
	})
	t.Check(ledger.check)
	conformBuffer(t, tasks, func(task *Task) *label { return &task.label }, bufferUse{submitters, t.Goroutines, 1, context.Background()})
}

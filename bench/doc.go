// Package bench defines workloads, contenders and samples, and measures one sample. It takes a
// [Catalogue] and a [Request], and gives a [Sample]. It imports no lock and no workload.
//
// A [Catalogue] lists workloads, each with its parameters and contenders.
// [Catalogue.Measure] takes one sample of one [Cell]:
//
//  1. The contender's Setup fills a [Trial] with goroutines and a check.
//  2. The goroutines meet at a start gate, then warm up.
//  3. The window opens as one operation ends, and closes as another does.
//  4. The goroutines leave, and the check runs.
//
// Each goroutine tells its [Worker] what it is doing:
//
//	t.Go(t.Goroutines, func(w *bench.Worker) {
//		for w.Next() {
//			w.Wait()
//			mu.Lock()
//			w.Acquired()
//			w.Work(inside)
//			mu.Unlock()
//			w.Done()
//		}
//	})
//
// That one loop serves every pass: throughput, waits and fairness, and open-loop load.
package bench

package workloads_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/locks/baseline"
	"github.com/lockbench/lockbench/workloads"
)

// conform runs the conformance pass, and requires the given kind of failure with the given words. No kind means a pass.
func conform(t *testing.T, w bench.Workload, settings string, kind bench.FailureKind, words string) {
	t.Helper()
	req := bench.Request{Cell: bench.Cell{Goroutines: 4, Cores: 2}, Pass: bench.PassConform}
	sample := measure(w, req, strings.Fields(settings)...)
	var got bench.Failure
	if sample.Failure != nil {
		got = *sample.Failure
	}
	if got.Kind != kind || !strings.Contains(got.Message, words) || len(sample.Measures) > 0 {
		t.Errorf("%s %s: got %q: %s; want %q with %q", w.Name, settings, got.Kind, got.Message, kind, words)
	}
}

// A thriftyQueue is sound until it is told to save on a signal.
type thriftyQueue struct {
	workloads.Buffer[item] // The methods that it lacks.
	thrift                 string
	mu                     sync.Mutex
	notEmpty, notFull      sync.Cond
	items                  []item
	capacity               int
	closed                 bool
}

func thrifty(thrift string) bench.Workload {
	return queueOf(func(capacity int) workloads.Buffer[item] {
		q := &thriftyQueue{thrift: thrift, capacity: capacity}
		q.notEmpty.L, q.notFull.L = &q.mu, &q.mu
		return q
	})
}

func (q *thriftyQueue) Put(it item) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.items) == q.capacity {
		q.notFull.Wait()
	}
	if q.items = append(q.items, it); len(q.items) == 1 || q.thrift != "put" {
		q.notEmpty.Signal()
	}
	return nil
}

func (q *thriftyQueue) Take() (item, error) {
	var one [1]item
	_, err := q.TakeBatch(context.Background(), one[:])
	return one[0], err
}

func (q *thriftyQueue) TakeBatch(_ context.Context, batch []item) (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.items) == 0 {
		if q.closed {
			return 0, errors.New("closed")
		}
		q.notEmpty.Wait()
	}
	n := copy(batch, q.items)
	q.items = q.items[n:]
	if q.thrift == "batch" {
		q.notFull.Signal()
	} else {
		q.notFull.Broadcast()
	}
	return n, nil
}

func (q *thriftyQueue) Close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed = true; q.thrift == "close" {
		q.notEmpty.Signal()
	} else {
		q.notEmpty.Broadcast()
	}
}

func queueOf(newBuffer func(int) workloads.Buffer[item]) bench.Workload {
	return workloads.Queue(using(func(t *bench.Trial) { workloads.SetupQueue(t, newBuffer) }))
}

func chanQueue(capacity int) workloads.Buffer[item] { return baseline.NewChanQueue[item](capacity) }

func TestAQueueThatSignalsOnlyWhenItStopsBeingEmptyIsWrong(t *testing.T) {
	conform(t, thrifty("put"), "", bench.Wrong, "puts in a row wake a consumer each")
	conform(t, thrifty("put"), "consumers=1", "", "") // One consumer needs no more.
}

func TestOtherLostSignalsOfAQueueAreWrong(t *testing.T) {
	conform(t, thrifty("batch"), "batch=4", bench.Wrong, "TakeBatch wakes a producer for each item")
	conform(t, thrifty("close"), "", bench.Wrong, "Close wakes every consumer")
}

func TestEveryKindOfFaultyContenderFailsToConform(t *testing.T) {
	for words, w := range map[string]bench.Workload{
		"Lock returned when it should wait": workloads.Counter(using(func(t *bench.Trial) {
			workloads.SetupCounter(t, func() sync.Locker { return open{} })
		})),
		"Q3: Lock waits": workloads.Cancel(using(func(t *bench.Trial) { workloads.SetupCancel(t, open{}) })),
		"R1: ": workloads.RWLock(using(func(t *bench.Trial) {
			lock := new(lawlessReaders)
			workloads.SetupRWLock(t, func() workloads.RWLocker { return lock })
		})),
		"5 acquires of 4 permits": semaphoreOf(func(n int) workloads.Permits { return baseline.NewChanSemaphore(n + 1) }),
		"Await returned when it should wait": workloads.Latch(using(func(t *bench.Trial) {
			workloads.SetupLatch(t, func(int) workloads.CountDown { return open{} })
		})),
		"yet to arrive": workloads.Barrier(using(func(t *bench.Trial) {
			workloads.SetupBarrier(t, func(int) workloads.Rendezvous { return open{} })
		})),
		"with Publish as": workloads.Broadcast(using(func(t *bench.Trial) { workloads.SetupBroadcast(t, new(neverWaits)) })),
		"out of turn": workloads.Ring(using(func(t *bench.Trial) {
			workloads.SetupRing(t, func(int) workloads.Turns { return new(anyTurn) })
		})),
	} {
		if w.Name == "rwlock" && raceDetector {
			continue // The fault is a data race.
		}
		conform(t, w, "", bench.Wrong, words)
	}
}

func TestAQueueIsNeverTimedWithAnotherSizeOfItem(t *testing.T) {
	conform(t, queueOf(chanQueue), "size=1024", bench.Unfit, "needs size=16")
	sample := measure(queueOf(chanQueue), bench.Request{Cell: bench.Cell{Goroutines: 2, Cores: 1}}, "size=1024")
	if sample.Failure == nil || sample.Failure.Kind != bench.Unfit || len(sample.Measures) > 0 {
		t.Errorf("the time pass gave %+v", sample)
	}
}

type oneAtATime struct{ workloads.Buffer[item] }

func (q oneAtATime) TakeBatch(ctx context.Context, batch []item) (int, error) {
	return q.Buffer.TakeBatch(ctx, batch[:1])
}

type deafPuts struct{ workloads.Buffer[item] }

func (q deafPuts) PutContext(_ context.Context, it item) error { return q.Put(it) }

// weightless takes one permit, whatever it is asked for.
type weightless chan struct{}

func (s weightless) Acquire(int) { s <- struct{}{} }
func (s weightless) Release(int) { <-s }

func semaphoreOf(newSemaphore func(int) workloads.Permits) bench.Workload {
	return workloads.Semaphore(using(func(t *bench.Trial) { workloads.SetupSemaphore(t, newSemaphore) }))
}

type hasty struct{ baseline.ChanLock }

func (l hasty) TryLockFor(time.Duration) bool { return l.TryLock() }

type contextless struct{ baseline.ChanLock }

func (contextless) LockContext(context.Context) error { return errors.ErrUnsupported }

func TestAContenderIsUnfitJustWhereItIgnoresAParameter(t *testing.T) {
	handWritten := func(t *bench.Trial) {
		outside := t.Work(t.Int("outside"))
		t.Go(t.Goroutines, func(w *bench.Worker) {
			for w.Next() {
				w.Work(outside)
				w.Done()
			}
		})
	}
	for _, tc := range []struct {
		workload           bench.Workload
		fit, unfit, reason string
	}{
		{queueOf(func(int) workloads.Buffer[item] { return chanQueue(16) }), "cap=16", "cap=10", "more items than the parameter cap"},
		{workloads.Pool(using(func(t *bench.Trial) {
			workloads.SetupPool(t, func(int) workloads.Buffer[workloads.Task] { return baseline.NewChanQueue[workloads.Task](8) })
		})), "cap=8", "cap=9", "fewer items than the parameter cap"},
		{queueOf(func(n int) workloads.Buffer[item] { return oneAtATime{chanQueue(n)} }), "batch=1", "batch=4", "needs batch=1"},
		{queueOf(func(n int) workloads.Buffer[item] { return deafPuts{chanQueue(n)} }), "context=none", "context=own", "needs context=none: a put"},
		{thrifty(""), "batch=4", "context=shared", "needs context=none: a take: panic"},
		{semaphoreOf(func(int) workloads.Permits { return baseline.NewChanSemaphore(4) }), "permits=4", "permits=2", "has 4 permits"},
		{semaphoreOf(func(n int) workloads.Permits { return make(weightless, n) }), "weight=1", "weight=2", "needs weight=1"},
		{workloads.Cancel(using(func(t *bench.Trial) { workloads.SetupCancel(t, hasty{baseline.NewChanLock()}) })), "by=context", "by=timer", "before its time"},
		{workloads.Cancel(using(func(t *bench.Trial) { workloads.SetupCancel(t, contextless{baseline.NewChanLock()}) })), "by=timer", "by=context", "needs by=timer"},
		{workloads.Counter(using(handWritten)), "inside=0 outside=7", "lines=8", "never reads the parameter lines"},
	} {
		conform(t, tc.workload, tc.fit, "", "")
		conform(t, tc.workload, tc.unfit, bench.Unfit, tc.reason)
	}
}

func TestAContenderMayBuildItsSynchronizerAhead(t *testing.T) {
	queue, semaphore := chanQueue(10), baseline.NewChanSemaphore(4)
	conform(t, queueOf(func(int) workloads.Buffer[item] { return queue }), "", "", "")
	conform(t, semaphoreOf(func(int) workloads.Permits { return semaphore }), "", "", "")
}

//go:build !lockbench_explore

package proof

// A fault is a change to the text of the library, and the scenario that must
// catch it. In new, OLD stands for the old text, and FAULT is true while this
// fault is switched on.
type fault struct {
	name, caughtBy string
	file, old, new string
}

var faults = []fault{
	{
		"lost wake-up", "TestLockTwoGoroutinesTwice",
		"lock.go", "l.sync.Wake()", "if !FAULT { OLD }",
	},
	{
		"no second look before parking", "TestLockHeadIsBeatenByTryLock",
		"aqs/acquire.go", "n.status.Store(parked)", "OLD; if FAULT && !limit.Park(n.wakeups, nil, 0) { return false }",
	},
	{
		"no propagation", "TestSemaphoreOneReleaseAdmitsAllThatFit",
		"aqs/acquire.go", "s.propagate(r.shared)", "if !FAULT { OLD }",
	},
	{
		"propagation decided before the head moves", "TestSemaphoreTwoReleasesRaceTwoAcquires",
		"aqs/acquire.go", "s.advanceHead(n, r)", "spent := FAULT && s.State() == 0; OLD; if spent { return true }",
	},
	{
		"tail set without compare-and-swap", "TestLockFourGoroutines",
		"aqs/queue.go", "s.tail.CompareAndSwap(tail, n)", "FAULT && s.tail.Swap(n) != nil || !FAULT && OLD",
	},
	{
		"canceller keeps its wake-up", "TestLockNeighboursGiveUpAheadOfAWaiter",
		"aqs/queue.go", "next.wake()", "if !FAULT { OLD }",
	},
	{
		"canceller looks before it announces", "TestLockGivingUpRacesArrivalAndRelease",
		"aqs/queue.go", "n.status.Store(cancelled)", "alone := FAULT && n.next.Load() == nil; OLD; if alone { s.trimTail(); return }",
	},
	{
		"canceller stays counted", "TestLockNeighboursGiveUpAndLeaveNoPhantom",
		"aqs/queue.go", "func (s *Sync) cancel(n *node) {", "OLD if FAULT && n.next.Load() != nil { s.queued.Add(1) };",
	},
	{
		"trimming unlinks a newcomer", "TestLockGivingUpRacesArrivalAndRelease",
		"aqs/queue.go", "tail.prev.next.CompareAndSwap(tail, nil)", "if FAULT { tail.prev.next.Store(nil) }; OLD",
	},
	{
		"one spare node for two waiters", "TestLockFourGoroutines",
		"internal/wait/freelist.go", "s := f.top.Swap(nil)", "var seen *Spare[T]; if FAULT { seen = f.top.Load() }; OLD; if FAULT { s = seen }",
	},
	{
		"fair lock barges", "TestLockOrder/^fair",
		"aqs/policy.go", "s.ordered.Store(p == Fair)", "s.ordered.Store(p == Fair && !FAULT)",
	},
	{
		"overdue head is overtaken", "TestAdaptiveOverdueHeadIsNotOvertaken",
		"aqs/adaptive.go", "s.ordered.Store(overdue)", "s.ordered.Store(overdue && !FAULT)",
	},
	{
		"head that has not run is overtaken", "TestAdaptiveMutexWaitsForAHeadThatHasNotRun",
		"aqs/adaptive.go", "s.ordered.Store(true)", "if !FAULT { OLD }",
	},
	{
		"release by another goroutine is missed", "TestKitIsReleasedByAnotherBeforeAcquireReturns",
		"aqs/acquire.go", "r.userHooks && s.released.Load():", "!FAULT && OLD",
	},
	{
		"new holder of a Mutex leaves the fast paths open", "TestLockNeighboursGiveUpAheadOfAWaiter",
		"aqs/acquire.go", "r.compact != nil && r.compact.FlagWaiters()", "!FAULT && OLD",
	},
	{
		"waiter of a Fair Mutex is reused too soon", "TestFairMutexIsUnlockedBeforeItsHolderParks",
		"fairqueue.go", "q.ledger.Bill()", "if FAULT { q.served.Store(w) }; OLD",
	},
	{
		"waiter of a Fair RWMutex is counted before it is flagged", "TestFairRWMutexIsNotTakenAheadOfACountedWaiter",
		"aqs/acquire.go", "r.compact != nil && s.ordered.Load()", "!FAULT && OLD",
	},
	{
		"writer leaves the stripes open", "TestRWMutexReadersAndWriters",
		"stripes.go", "s.counts[i].holds.Swap(closed)", "func() int32 { if FAULT { return s.counts[i].holds.Load() }; return OLD }()",
	},
	{
		"reader passes a waiting writer of an RWMutex", "TestRWMutexReadersWaitBehindAWriter",
		"rwword.go", "h.state.Load()&rwWaitingWriters != 0", "!FAULT && OLD",
	},
	{
		"signal lost to a cancelled waiter", "TestConditionSignalRacesGivingUp",
		"aqs/condition.go", "if c.signalOldest() {", "if c.signalOldest() || FAULT {",
	},
	{
		"signalled waiter reports a time-out", "TestConditionSignalRacesGivingUp",
		"aqs/condition.go", "limit = nil", "OLD; if FAULT { defer func() { signalled = false }() }",
	},
	{
		"signaller misses a cancelled predecessor", "TestConditionWaiterIsMovedBehindOneThatGivesUp",
		"aqs/condition.go", "prev.status.Load() == cancelled", "!FAULT && OLD",
	},
	{
		"await unlocks before it joins", "TestConditionTurns",
		"aqs/condition.go", "c.joinAndRelease(n, r.arg)", "if FAULT { s.Release(c.hooks, r.arg); s.Acquire(c.hooks, r.arg) }; OLD",
	},
	{
		"gate skips a waiter on its way in", "TestLatchCountDownsRaceAwaits",
		"internal/wait/gate.go", "s.waiters.Add(1) < 0", "OLD && !FAULT",
	},
	{
		"drain wakes nobody", "TestSemaphoreDrainOfADebtWakes",
		"semaphore.go", "if have < 0 {", "if have < 0 && !FAULT {",
	},
	{
		"reader passes a queued writer", "TestRWLockNewReaderWaitsBehindAWriter",
		"rwstate.go", "!h.sync.FirstIsExclusive()", "(FAULT || OLD)",
	},
	{
		"two readers claim one slot", "TestRWLockReadersRaceForASlot",
		"readholds.go", "window[i].CompareAndSwap(0, id)", "(OLD || FAULT)",
	},
	{
		"late cancellation breaks the next round", "TestBarrierCancelRacesTheLastArrival",
		"barrier.go", "!woken && !mine.hasEnded()", "!woken && (FAULT || !mine.hasEnded())",
	},
	{
		"put passes a second blocked consumer", "TestQueueAllBlockedConsumersAreServed",
		"queue.go", "if w := q.consumers.popLive(); w != nil {", "if FAULT && q.consumers.len > 1 { q.items.push(v); q.guard.Unlock(); return nil }; OLD",
	},
	{
		"served waiter reports a time-out", "TestQueuePutRacesAConsumerGivingUp",
		"line.go", "return inLine", "OLD || FAULT",
	},
}

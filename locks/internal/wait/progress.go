package wait

// A Queue is an *aqs.Sync. This package cannot name that type, because aqs imports it.
type Queue interface{ HasWaiters() bool }

// CheckProgress stops barging on an Adaptive queue that no waiter has left for a while.
// Package aqs sets it, so that package locks can call a method that aqs does not export.
var CheckProgress func(Queue)

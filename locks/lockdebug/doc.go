// Package lockdebug shows who waits on what, who owns it, and which goroutines
// are deadlocked, as a Java thread dump does. It also counts parks and barges, and
// has a contention profile: see [SetProfileRate].
//
// Turn it on early, as a wait that began before [Enable] is not seen:
//
//	lockdebug.Enable()
//	http.Handle("/debug/locks", lockdebug.Handler())
//
// It sees the types of package locks, parkers, and any synchronizer built on
// package aqs. To name the owner of one of your own, give its hooks a method
//
//	Owner() int64
//
// that returns a [park.GoroutineID], or zero, and is safe on any goroutine.
// It does not see package sync or channels, nor a cycle that passes through
// them or through a type with no owner, such as a Mutex or a semaphore.
//
// A cycle may pass through readers, a reader queued behind a writer, or an await that
// must lock again. A lock with no waiter is not listed, and a waiter's time counts from
// its last park.
//
// While it is on, each park allocates an entry in a map. An acquire
// that does not wait costs nothing more. A program that does not import this
// package links none of it, and no net/http.
package lockdebug

// Package proof holds the interleaving tests of the synchronizers, and the
// faults that are planted to show that those tests can fail.
//
// The scenarios need the build tag lockbench_explore. A plain go test builds
// them with it and runs a bounded part. With the tag, these flags go deeper:
//
//	-deeper N           adds N to every bound; one more is about ten times the schedules
//	-samples N -seed N  random schedules for each large case, and their seed
//	-replay SCHEDULE    runs one schedule of the case that -run names
//
// A schedule such as 3:1,17:2 lists where a run left the scheduler's first choice, and
// "first" means nowhere. It is valid until the scenario or the library's steps change.
//
// A switch away from a goroutine that could go on is a preemption, and so is a jump of
// the clock that makes a waiter overdue. Who runs after a block, when a context ends or
// a timer fires, and which side wins a select are all free. A spin is cut to one turn,
// and the observer behind lockdebug is off.
//
// The search does not branch twice from one state, which it knows by a 64-bit hash of
// which write each step saw. A scenario with a race lists its legal outcomes, and fails
// unless each is reached. Faults are planted with go test -overlay, so the library has
// no hooks for them.
package proof

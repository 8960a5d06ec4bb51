// Package copied copies every synchronizer, for go vet to find.
package copied

import (
	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/aqs"
	"github.com/lockbench/lockbench/locks/park"
)

func reentrantLock(locks.ReentrantLock)                   {}
func reentrantReadWriteLock(locks.ReentrantReadWriteLock) {}
func mutex(locks.Mutex)                                   {}
func rwMutex(locks.RWMutex)                               {}
func condition(locks.Condition)                           {}
func semaphore(locks.Semaphore)                           {}
func countDownLatch(locks.CountDownLatch)                 {}
func cyclicBarrier(locks.CyclicBarrier)                   {}
func blockingQueue(locks.BlockingQueue[int])              {}
func sync(aqs.Sync)                                       {}
func parker(park.Parker)                                  {}

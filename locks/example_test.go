package locks_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/lockbench/lockbench/locks"
)

// Three goroutines count to 75 in turns of five. Each has a condition of its
// own, so a signal wakes only the one whose turn it is.
func Example_countInTurns() {
	const players, perTurn, limit = 3, 5, 75

	var lock locks.ReentrantLock
	var myTurn [players]*locks.Condition
	for i := range myTurn {
		myTurn[i] = lock.NewCondition()
	}
	count := 0

	var wg sync.WaitGroup
	for me := range players {
		wg.Go(func() {
			lock.Lock()
			defer lock.Unlock()
			for range limit / perTurn / players {
				for count/perTurn%players != me {
					myTurn[me].Await()
				}
				fmt.Printf("%c:", 'A'+me)
				for range perTurn {
					count++
					fmt.Print(" ", count)
				}
				fmt.Println()
				myTurn[(me+1)%players].Signal()
			}
		})
	}
	wg.Wait()
	// Output:
	// A: 1 2 3 4 5
	// B: 6 7 8 9 10
	// C: 11 12 13 14 15
	// A: 16 17 18 19 20
	// B: 21 22 23 24 25
	// C: 26 27 28 29 30
	// A: 31 32 33 34 35
	// B: 36 37 38 39 40
	// C: 41 42 43 44 45
	// A: 46 47 48 49 50
	// B: 51 52 53 54 55
	// C: 56 57 58 59 60
	// A: 61 62 63 64 65
	// B: 66 67 68 69 70
	// C: 71 72 73 74 75
}

func ExampleReentrantLock() {
	lock := locks.NewReentrantLock(locks.Fair)
	balance := 0
	deposit := func(amount int) {
		lock.Lock()
		defer lock.Unlock()
		balance += amount
	}

	// The outer hold makes two deposits one step for everyone else.
	lock.Lock()
	deposit(30)
	deposit(12)
	fmt.Println(balance, lock.HoldCount())
	lock.Unlock()
	// Output: 42 1
}

func ExampleReentrantLock_LockContext() {
	var lock locks.ReentrantLock
	lock.Lock()
	defer lock.Unlock()

	result := make(chan error)
	go func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
		defer cancel()
		err := lock.LockContext(ctx)
		if err == nil {
			defer lock.Unlock()
		}
		result <- err
	}()
	fmt.Println(<-result)
	// Output: context deadline exceeded
}

// A deadline, unlike a duration, stays right however often the loop goes round.
func ExampleCondition() {
	var lock locks.ReentrantLock
	changed := lock.NewCondition()
	ready := false
	go func() {
		lock.Lock()
		defer lock.Unlock()
		ready = true
		changed.SignalAll()
	}()

	lock.Lock()
	defer lock.Unlock()
	deadline := time.Now().Add(time.Hour)
	for !ready {
		if !changed.AwaitUntil(deadline) {
			break
		}
	}
	fmt.Println(ready)
	// Output: true
}

// A writer downgrades, so that no other writer comes between its update and its read.
func ExampleReentrantReadWriteLock() {
	var lock locks.ReentrantReadWriteLock
	cached := ""

	lock.RLock()
	if cached == "" {
		lock.RUnlock() // There is no upgrade.
		lock.Lock()
		if cached == "" { // Another writer may have come first.
			cached = "fresh"
		}
		lock.RLock()
		lock.Unlock()
	}
	fmt.Println(cached)
	lock.RUnlock()
	// Output: fresh
}

func ExampleSemaphore() {
	megabytes := locks.NewSemaphore(100, locks.Fair)
	megabytes.Acquire(70)
	fmt.Println(megabytes.TryAcquireFor(50, time.Millisecond), megabytes.Available())
	megabytes.Release(70)
	fmt.Println(megabytes.TryAcquire(50), megabytes.Available())
	// Output:
	// false 30
	// true 50
}

func ExampleCountDownLatch() {
	squares := make([]int, 4)
	start, done := locks.NewCountDownLatch(1), locks.NewCountDownLatch(len(squares))
	for i := range squares {
		go func() {
			defer done.CountDown()
			start.Await()
			squares[i] = i * i
		}()
	}
	start.CountDown()
	done.Await()
	fmt.Println(squares)
	// Output: [0 1 4 9]
}

func ExampleCyclicBarrier() {
	cells := []int{1, 2, 3}
	// The action runs between rounds, while every party is stopped.
	barrier := locks.NewCyclicBarrier(len(cells), func() { fmt.Println(cells) })
	var wg sync.WaitGroup
	for i := range cells {
		wg.Go(func() {
			for range 3 {
				cells[i] *= 2
				if _, err := barrier.Await(); err != nil {
					return
				}
			}
		})
	}
	wg.Wait()
	// Output:
	// [2 4 6]
	// [4 8 12]
	// [8 16 24]
}

func ExampleBlockingQueue() {
	jobs := locks.NewBlockingQueue[string](2, locks.Nonfair)
	go func() {
		defer jobs.Close()
		for _, job := range []string{"fetch", "build", "test"} {
			if jobs.Put(job) != nil {
				return
			}
		}
	}()
	for {
		job, err := jobs.Take()
		if errors.Is(err, locks.ErrClosed) {
			break
		}
		fmt.Println(job)
	}
	// Output:
	// fetch
	// build
	// test
}

func ExampleMutex() {
	var mu locks.Mutex
	mu.Lock()

	ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
	defer cancel()
	fmt.Println(mu.LockContext(ctx))

	go mu.Unlock() // It has no owner.
	fmt.Println(mu.TryLockFor(time.Minute))
	// Output:
	// context deadline exceeded
	// true
}

func ExampleRWMutex() {
	var rw locks.RWMutex
	rw.RLock()
	fmt.Println("a second reader:", rw.TryRLock())
	fmt.Println("a writer:", rw.TryLockFor(time.Millisecond))
	// Output:
	// a second reader: true
	// a writer: false
}

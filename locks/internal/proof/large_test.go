//go:build lockbench_explore

package proof

import (
	"strings"
	"testing"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/sched"
)

func TestLargeLock(t *testing.T) {
	eachLock(t, func(t *testing.T, k lockKind) {
		sample(t, func() string {
			l, r := k.make(), new(room)
			for range 2 {
				sched.Go(times(3, under(l, r.alone)))
				sched.Go(times(3, func() { cancel.tryUnder(l, r.alone) }))
				sched.Go(times(3, func() { timeout.tryUnder(l, r.alone) }))
			}
			under(l, sched.Settle)()
			under(l, r.alone)()
			sched.Join()
			requireSound(l)
			return ""
		})
	})
}

// A bounded buffer stalls if a single signal is lost.
func TestLargeConditions(t *testing.T) {
	eachLock(t, func(t *testing.T, k lockKind) {
		sample(t, func() string {
			l, r := k.make(), new(room)
			conditions, items := []*locks.Condition{l.NewCondition(), l.NewCondition()}, 0
			for side, c := range conditions {
				for _, first := range []func(){
					c.Await,
					func() { cancel.wait(c.AwaitContext, nil) },
					func() { timeout.wait(nil, c.AwaitFor) },
				} {
					sched.Go(times(2, under(l, func() {
						for await := first; items != side; await = c.Await {
							await()
						}
						r.alone()
						items = 1 - side
						conditions[items].Signal()
					})))
				}
			}
			sched.Join()
			requireSound(l)
			return ""
		})
	})
}

func TestLargeRWLock(t *testing.T) {
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		sample(t, func() string {
			l := newRWLock(p)
			for _, f := range []func(){
				l.read, l.read, l.write,
				under(l.RLocker(), l.read),
				func() { l.tryRead(timeout) },
				func() { cancel.tryUnder(l, l.alone) },
				func() {
					l.Lock()
					l.alone()
					l.RLock()
					l.Unlock()
					l.shared()
					l.RUnlock()
				},
			} {
				sched.Go(times(2, f))
			}
			under(l.RLocker(), sched.Settle)()
			sched.Join()
			l.requireSound()
			return ""
		})
	})
}

func TestLargeSemaphore(t *testing.T) {
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		sample(t, func() string {
			s, r := locks.NewSemaphore(0, p), new(room)
			for n, lim := range []limit{cancel, timeout, cancel, timeout} {
				use := func() { r.visit(n, 3); s.Release(n) }
				sched.Go(times(2, func() { s.Acquire(n); use() }))
				sched.Go(times(2, func() {
					if lim.acquire(s, n) {
						use()
					}
				}))
			}
			sched.Settle()
			s.Release(3)
			sched.Join()
			requirePermits(s, 3)
			return ""
		})
	})
}

func TestLargeBarrier(t *testing.T) { sample(t, barrierRounds(6, 6, 3)) }

func TestLargeQueue(t *testing.T) {
	eachPolicy(t, func(t *testing.T, p locks.Policy) {
		sample(t, func() string {
			q := newQueue(2, p, "")
			sources := []string{"abc", "def", "ghi"}
			var got [3]string
			for i, lim := range []limit{cancel, timeout} {
				sched.Go(func() {
					for _, item := range []byte(sources[i]) {
						if !q.tryPut(lim, item) {
							q.putting(string(item))()
						}
					}
				})
				sched.Go(times(3, func() {
					item := q.tryTake(lim)
					if got[i] += item; item == "" {
						q.taking(1, &got[i])()
					}
				}))
			}
			together(q.putting(sources[2]), q.taking(3, &got[2]))
			require(sorted(strings.Join(got[:], "")+q.rest()) == strings.Join(sources, ""), "the consumers got %q", got)
			for _, items := range got {
				for _, source := range sources {
					own := strings.Map(func(item rune) rune {
						if strings.ContainsRune(source, item) {
							return item
						}
						return -1
					}, items)
					require(own == sorted(own), "one producer's items came as %q", own)
				}
			}
			return ""
		})
	})
}

package limit

import (
	"slices"
	"testing"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
)

const ms = time.Millisecond

func either(fixed bool, broken, mended int) int {
	if fixed {
		return mended
	}
	return broken
}

// withIdleWorkers adds what every service has, and what has the largest total of waiting.
func withIdleWorkers(main func(*g)) func(*g) {
	return func(me *g) {
		chores := items(0)
		me.loop(100, "app.idleWorker", func(me *g) { me.take(chores) })
		me.loop(1, "app.ticker", func(me *g) { me.sleep(50 * ms); me.give(chores) })
		main(me)
		me.take(items(0))
	}
}

func TestTheGainIsThatOfTheFix(t *testing.T) {
	for name, c := range map[string]struct {
		cores         int
		program       func(me *g, fixed bool)
		waiter, cause string
		cure          results.Cure
		next          results.NextKind
	}{
		"a lock over I/O": {2, func(me *g, fixed bool) {
			mu := mutex()
			me.clients(12, func(me *g) {
				me.sleep(10 * ms)
				me.hold("app.save", mu, fixed, func() { me.call("app.write", func() { me.sleep(10 * ms) }) })
			})
		}, "app.save", "app.write", results.HoldSpansIO, results.NextGoroutines},

		"a long hold on 64 cores": {64, func(me *g, fixed bool) {
			mu := mutex()
			me.clients(200, func(me *g) {
				me.compute(7 * ms)
				me.hold("app.index", mu, fixed, func() { me.compute(ms) })
			})
		}, "app.index", "app.index", results.LongHold, results.NextCores},

		"a rare long hold": {4, func(me *g, fixed bool) {
			mu := mutex()
			me.loop(1, "app.janitor", func(me *g) {
				me.sleep(30 * ms)
				me.hold("app.compact", mu, fixed, func() { me.sleep(60 * ms) })
			})
			me.clients(8, func(me *g) { me.hold("app.get", mu, fixed, func() {}); me.sleep(3 * ms) })
		}, "app.get", "app.compact", results.HoldSpansIO, results.NextGoroutines},

		"a small pool": {2, func(me *g, fixed bool) {
			pool := items(either(fixed, 3, 24))
			me.clients(24, func(me *g) { me.hold("app.query", pool, false, func() { me.sleep(20 * ms) }) })
		}, "app.query", "app.query", results.SmallPool, results.NextGoroutines},

		"a pool inside a lock for each client": {2, func(me *g, fixed bool) {
			pool := items(either(fixed, 2, 24))
			me.clients(16, func(me *g) {
				me.hold("app.session", mutex(), false, func() { me.hold("app.query", pool, false, func() { me.sleep(20 * ms) }) })
			})
		}, "app.query", "app.query", results.SmallPool, results.NextGoroutines},

		"a lock inside busier locks": {2, func(me *g, fixed bool) {
			journal := mutex()
			for range 4 {
				account := mutex()
				me.clients(4, func(me *g) {
					me.hold("app.deposit", account, false, func() { me.hold("app.append", journal, fixed, func() { me.sleep(5 * ms) }) })
				})
			}
		}, "app.append", "app.append", results.HoldSpansIO, results.NextGoroutines},

		"the second of three stages": {16, func(me *g, fixed bool) {
			raw, rawRoom, parsed, parsedRoom := items(0), room(4), items(0), room(4)
			me.clients(4, func(me *g) { me.take(rawRoom); me.give(raw) })
			me.loop(1, "app.parse", func(me *g) {
				me.call("app.next", func() { me.take(raw); me.give(rawRoom) })
				me.compute(2 * ms)
				me.take(parsedRoom)
				me.give(parsed)
			})
			me.loop(either(fixed, 1, 12), "app.resize", func(me *g) { me.take(parsed); me.give(parsedRoom); me.compute(10 * ms) })
		}, "app.parse", "app.resize", results.SlowStage, results.NextGoroutines},

		"workers that reply": {2, func(me *g, fixed bool) {
			var replies []*counter
			jobs := items(0)
			me.loop(either(fixed, 2, 20), "app.worker", func(me *g) {
				me.take(jobs)
				reply := replies[0]
				replies = replies[1:]
				me.sleep(20 * ms)
				me.give(reply)
			})
			me.clients(20, func(me *g) {
				me.call("app.ask", func() {
					reply := items(0)
					replies = append(replies, reply)
					me.give(jobs)
					me.take(reply)
				})
			})
		}, "app.ask", "app.worker", results.SlowStage, results.NextGoroutines},
	} {
		t.Run(name, func(t *testing.T) {
			v, before := simulate(t, c.cores, withIdleWorkers(func(me *g) { c.program(me, false) }))
			_, after := simulate(t, c.cores, withIdleWorkers(func(me *g) { c.program(me, true) }))
			if v.Limit != results.LimitWaiting || len(v.Bottlenecks) == 0 || len(v.Bottlenecks) > 1 && v.Bottlenecks[1].Gain > LeastGain {
				t.Fatalf("the limit is %s, with %+v", v.Limit, v.Bottlenecks)
			}
			b, gain := v.Bottlenecks[0], float64(after)/float64(before)
			if b.Name != c.waiter || b.Cause.Function != c.cause || !slices.Equal(b.Cures, []results.Cure{c.cure}) || b.Next.Kind != c.next {
				t.Errorf("got %+v", b)
			}
			if max(b.Gain/gain, gain/b.Gain) > 1.15 || gain < b.GainLow || gain > b.GainHigh {
				t.Errorf("predicted %v (%v to %v), and the fix gains %.2f", b.Gain, b.GainLow, b.GainHigh, gain)
			}
			if !slices.ContainsFunc(v.Trace.Path, func(s results.Step) bool { return s.At == c.cause && s.State != "waiting" }) {
				t.Errorf("the path misses %s: %+v", c.cause, v.Trace.Path)
			}
		})
	}
}

func TestTheCeilingIsTheCPUTimeOverTheTimeHeld(t *testing.T) {
	v, _ := simulate(t, 64, func(me *g) {
		mu := mutex()
		me.clients(100, func(me *g) { me.compute(12 * ms); me.hold("app.index", mu, false, func() { me.compute(2 * ms) }) })
	})
	if len(v.Bottlenecks) != 1 || v.Bottlenecks[0].Ceiling < 6.5 || v.Bottlenecks[0].Ceiling > 7.7 {
		t.Errorf("a lock that is held for a seventh of the time gives %+v", v.Bottlenecks)
	}
}

func TestHealthyProgramsHaveNoBottleneck(t *testing.T) {
	for name, c := range map[string]struct {
		program func(*g)
		want    results.Limit
	}{
		"a queue for a lock while the cores are full": {func(me *g) {
			mu := mutex()
			me.clients(32, func(me *g) { me.compute(10 * ms); me.hold("app.note", mu, false, func() { me.sleep(ms) }) })
		}, results.LimitCPU},
		"one busy goroutine": {func(me *g) { me.clients(1, func(me *g) { me.compute(ms) }) }, results.LimitCPU},
		"only I/O":           {func(me *g) { me.clients(32, func(me *g) { me.compute(ms / 10); me.sleep(20 * ms) }) }, results.LimitOutside},
		"bursts from a timer, which a lock keeps up with": {func(me *g) {
			mu := mutex()
			me.loop(1, "app.source", func(me *g) {
				me.sleep(20 * ms)
				for range 4 {
					me.start("app.handle", func(me *g) { me.hold("app.save", mu, false, func() { me.sleep(3 * ms) }) })
				}
			})
		}, results.LimitOutside},
	} {
		t.Run(name, func(t *testing.T) {
			if v, _ := simulate(t, 2, withIdleWorkers(c.program)); v.Limit != c.want || len(v.Bottlenecks) > 0 || v.Trace.Idle < 99 {
				t.Errorf("the limit is %s, with %v idle and %+v", v.Limit, v.Trace.Idle, v.Bottlenecks)
			}
		})
	}
}

func TestAWaitThatNeverEndsCounts(t *testing.T) {
	v, _ := simulate(t, 2, withIdleWorkers(func(me *g) {
		mu := mutex()
		me.take(mu)
		me.loop(8, "app.victim", func(me *g) { me.take(mu) })
		me.clients(2, func(me *g) { me.compute(ms) })
	}))
	if len(v.Bottlenecks) != 1 || v.Bottlenecks[0].Cures[0] != results.Stuck || v.Bottlenecks[0].Waiting != 8 {
		t.Errorf("got %+v", v.Bottlenecks)
	}
}

func TestEachOfTwoEqualBottlenecksGainsLittle(t *testing.T) {
	v, _ := simulate(t, 2, func(me *g) {
		first, second := mutex(), mutex()
		me.clients(6, func(me *g) {
			me.hold("app.first", first, false, func() { me.sleep(5 * ms) })
			me.hold("app.second", second, false, func() { me.sleep(5 * ms) })
		})
	})
	if v.Limit != results.LimitWaiting || v.Bottlenecks[0].Next.Kind != results.NextSynchronizer || v.Bottlenecks[0].GainLow > 1.3 {
		t.Errorf("got %+v", v.Bottlenecks)
	}
}

func TestWaitsThatTimeOutCount(t *testing.T) {
	v, _ := simulate(t, 2, func(me *g) {
		slot := items(1)
		slot.reason, slot.take = "select", "runtime.selectgo"
		me.clients(16, func(me *g) {
			me.call("app.handle", func() {
				timedOut := false
				if slot.free < 1 {
					waits := me.waits + 1
					me.after(5*ms, func() {
						if i := slices.Index(slot.waiters, me); i >= 0 && me.waits == waits {
							slot.waiters, slot.free, timedOut = slices.Delete(slot.waiters, i, i+1), slot.free+1, true
							me.scheduler().wake(me)
						}
					})
				}
				if me.take(slot); !timedOut {
					me.sleep(20 * ms)
					me.give(slot)
				}
			})
		})
	})
	if len(v.Bottlenecks) != 1 || v.Bottlenecks[0].Cures[0] != results.SmallPool || v.Bottlenecks[0].Waiting < 14 {
		t.Errorf("got %+v", v.Bottlenecks)
	}
}

func TestTimeWithoutLoadIsLeftOut(t *testing.T) {
	v, _ := simulate(t, 2, func(me *g) {
		me.sleep(simulated / 2)
		mu := mutex()
		me.clients(10, func(me *g) { me.hold("app.save", mu, false, func() { me.sleep(5 * ms) }) })
	})
	if len(v.Bottlenecks) != 1 || v.Bottlenecks[0].Gain < 6 {
		t.Errorf("got %+v", v.Bottlenecks)
	}
	if v, _ := simulate(t, 2, withIdleWorkers(func(*g) {})); !v.Trace.Unused || v.Limit != results.LimitOutside {
		t.Errorf("with no load at all, the limit is %s: %+v", v.Limit, v.Trace)
	}
}

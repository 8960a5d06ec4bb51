package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"text/tabwriter"
	"time"

	"github.com/lockbench/lockbench/locks"
)

// longestBurst keeps each burst short. A lost wake-up is hidden while goroutines run, because
// the next release wakes the waiter anyway. So a hang shows only when a burst ends.
const longestBurst = time.Second

// longestLimit bounds how long a wait that is to be cancelled may last.
const longestLimit = 200 * time.Microsecond

// cancelShare is the share of waits that are cancelled.
const cancelShare = 0.3

// churn runs bursts of every load under every policy until the time is up.
func churn(c config, out io.Writer) error {
	type row struct {
		load   load
		policy locks.Policy
		tally
	}
	var rows []*row
	for _, l := range loads {
		for _, p := range policies {
			if l.hasPolicy || p == locks.Nonfair {
				rows = append(rows, &row{load: l, policy: p})
			}
		}
	}
	length := min(longestBurst, c.churnTime/time.Duration(len(rows)))
	fmt.Fprintf(out, "churn: %d goroutines for %v, %.0f%% of waits cancelled within %v\n",
		c.goroutines, c.churnTime, 100*cancelShare, longestLimit)

	for start, i := time.Now(), 0; i < len(rows) || time.Since(start) < c.churnTime; i++ {
		r := rows[i%len(rows)]
		if err := runBurst(c, r.load.start(r.policy), length, &r.tally); err != nil {
			return fmt.Errorf("%s, %v: %w", r.load.name, r.policy, err)
		}
	}

	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "type\tpolicy\twaits\tcancelled\tgave up")
	for _, r := range rows {
		policy := "-"
		if r.load.hasPolicy {
			policy = r.policy.String()
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%d\n", r.load.name, policy, r.waits, r.cancelled, r.gaveUp)
	}
	return table.Flush()
}

// A tally counts waits. A cancellation may come too late to make one give up.
type tally struct{ waits, cancelled, gaveUp int64 }

// A worker is one goroutine of a burst.
type worker struct {
	index int
	tally
	sum int64 // the load's own record of what this worker did
}

// wait calls plain, or for the share of waits that are cancelled, limited.
func (w *worker) wait(plain func(), limited func(context.Context) error) (succeeded bool) {
	w.waits++
	if rand.Float64() >= cancelShare {
		plain()
		return true
	}
	w.cancelled++
	ctx, cancel := context.WithTimeout(context.Background(), rand.N(longestLimit))
	defer cancel()
	if limited(ctx) != nil {
		w.gaveUp++
		return false
	}
	return true
}

func runBurst(c config, b burst, length time.Duration, total *tally) error {
	workers := make([]worker, c.goroutines)
	begin := make(chan struct{})
	var over atomic.Bool
	var running atomic.Int64
	var wg sync.WaitGroup
	running.Store(int64(len(workers)))
	for i := range workers {
		workers[i] = worker{index: i}
		wg.Go(func() {
			defer running.Add(-1)
			<-begin
			for b.step(&workers[i]); !over.Load(); {
				b.step(&workers[i])
			}
		})
	}
	if b.tend != nil {
		wg.Go(func() {
			for running.Load() > 0 {
				time.Sleep(longestLimit)
				b.tend(over.Load())
			}
		})
	}
	close(begin)
	time.Sleep(length)
	over.Store(true)
	if err := finish(&wg); err != nil {
		return err
	}

	var sum int64
	for _, w := range workers {
		sum += w.sum
		total.waits += w.waits
		total.cancelled += w.cancelled
		total.gaveUp += w.gaveUp
	}
	return b.check(sum)
}

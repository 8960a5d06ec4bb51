package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"runtime/debug"
	"text/tabwriter"
	"time"
)

// maxGrowth is the most that the cost of a waiter may grow when there are ten times as many.
// Linear work gives 1, plus cache misses; quadratic work gives 10.
const maxGrowth = 4

// scaling times a crowd of waiters as it queues, and then as it is let through
// or cancelled all at once.
func scaling(c config, out io.Writer) error {
	small, large := c.waiters/10, c.waiters
	fmt.Fprintln(out, "scaling: ns a waiter, from its start to its end, best of", scalingRuns)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "synchronizer\tending\t%d\t%d\tgrowth\n", small, large)
	// A collection would scan every stack, in one crowd and not in the other.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))

	var failures error
	for _, kind := range obstacles {
		for _, end := range []ending{released, cancelled} {
			few, many := math.Inf(1), math.Inf(1)
			for range scalingRuns {
				a, errSmall := timeCrowd(kind.build(), small, end)
				b, errLarge := timeCrowd(kind.build(), large, end)
				if err := errors.Join(errSmall, errLarge); err != nil {
					return fmt.Errorf("%s, %s: %w", kind.name, end, err)
				}
				few, many = min(few, a), min(many, b)
				runtime.GC()
			}
			fmt.Fprintf(table, "%s\t%s\t%.0f\t%.0f\t%.2f\n", kind.name, end, few, many, many/few)
			if many/few > maxGrowth {
				failures = errors.Join(failures, fmt.Errorf("%s, %s: a waiter costs %.1f times as much", kind.name, end, many/few))
			}
		}
	}
	return errors.Join(failures, table.Flush())
}

const scalingRuns = 3

type ending string

const (
	released  ending = "released"
	cancelled ending = "cancelled"
)

// timeCrowd returns the nanoseconds for each waiter.
func timeCrowd(o obstacle, n int, end ending) (float64, error) {
	start := time.Now()
	c, err := gather(o, n)
	if err != nil {
		return 0, err
	}
	if end == released {
		o.clear()
		err = c.disperse(n)
	} else {
		c.cancel()
		err = c.disperse(0)
	}
	return float64(time.Since(start)) / float64(n), errors.Join(err, equal("waiters left", o.waiters(), 0))
}

package main

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/lockbench/lockbench/bench"
)

// addRivals adds three workloads in which the usual choice has one rival of known worth.
func addRivals(c *bench.Catalogue) {
	usual := bench.Traits{Choices: make(map[string]bench.Choice)}
	for name, setup := range map[string]func(*bench.Trial){"faster": mutexCounting(10, 10), "twin": mutexCounting(8, 10), "starver": starving} {
		usual.Choices[name] = bench.Choice{Usual: true}
		c.Add(bench.Workload{Name: name, Doc: "Goroutines take one sync.Mutex.", Params: []bench.Param{workParam}, Contenders: []bench.Contender{
			{Name: "usual", Doc: "counts eight operations of ten", Setup: mutexCounting(8, 10)},
			{Name: "rival", Doc: "is what the workload is called", Setup: setup},
		}})
	}
	c.Traits["usual"] = usual
}

// starving lets one goroutine do all the work, and has the others wait until that has ended.
func starving(t *bench.Trial) {
	work, mu := t.Work(t.Int("work")), new(sync.Mutex)
	t.Hold(mu.Lock, mu.Unlock)
	t.Go(t.Goroutines, func(w *bench.Worker) {
		if !w.Next() {
			return
		}
		mu.Lock()
		defer mu.Unlock()
		for more := true; more; more = w.Next() {
			w.Acquired()
			w.Work(work)
			w.Done()
		}
	})
}

// advice counts how often the bare runs agree, and how often each planted rival is advised.
func (t trial) advice() error {
	idle, loaded, err := t.bareRuns()
	if err != nil {
		return err
	}
	bare := slices.Concat(idle, loaded)
	row("the advice of ten bare runs", "%v", tally(bare))
	same, loads := 0, 0
	for first := range len(idle) - 2 {
		for i, v := range idle[first].verdicts {
			pick := func(s sweep) string { return s.verdicts[i].Pick().Cell.Impl }
			if loads++; v.Pick().Cell.Impl == pick(idle[first+1]) && pick(idle[first+1]) == pick(idle[first+2]) {
				same++
			}
		}
	}
	row("loads with the same pick in three runs", "%d of %d", same, loads)
	var planted []sweep
	for i := range 10 {
		s, err := t.take(sweep{name: fmt.Sprint("rivals-", i), planted: true, flags: "--workload faster,twin,starver --cores 2 --goroutines 4,16,64"})
		if err != nil {
			return err
		}
		planted = append(planted, s)
	}
	row("the advice on planted rivals, in ten runs", "%v", tally(planted))
	return nil
}

func tally(runs []sweep) []string {
	counts := make(map[string]int)
	for _, s := range runs {
		for _, a := range s.advice {
			counts[a.Cell.Workload+": "+a.Use.Impl]++
		}
	}
	var lines []string
	for _, advice := range slices.Sorted(maps.Keys(counts)) {
		lines = append(lines, fmt.Sprint(advice, " ", counts[advice], ";"))
	}
	return lines
}

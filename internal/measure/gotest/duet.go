package gotest

import (
	"context"
	"slices"

	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

// solitary reports whether a call's processor time is all there is to know of it: it was short,
// stayed on one thread that never slept, kept its timer running, and made no figure of its own from the clock.
func (c call) solitary() bool {
	return c.Event == paced.Ran && c.Ran > 0 && c.Ran <= 2*shortWindow && len(c.Metrics) == 0 &&
		c.Ran <= c.Timed+c.Timed/50 && c.Whole <= c.Ran+c.Ran/10
}

// canDuet reports whether two sides wait at a benchmark that has been solitary on each.
func (f *Function) canDuet(name string, players []*player) bool {
	return f.Duets && len(players) == 2 && !slices.ContainsFunc(players, func(p *player) bool {
		return !p.survey.solitary[name] || !p.owed[name] || f.resultName(p.at) != name
	})
}

// duet takes windows of both sides at once, bound to one processor, to be judged by processor time.
// Neither side then meets another host than its rival does, which halves the noise of taking turns.
//
// Processor time is blind to waiting, so a window in which a side slept does not count.
// It returns none if most did, or if a side failed.
func (f *Function) duet(ctx context.Context, name string, players []*player, ns []int, windows int) (calls [][]call) {
	at, calls := players[0].at, make([][]call, len(players))
	for w := range windows {
		for i, p := range players {
			p.order(paced.Order{N: ns[i], Bound: true})
		}
		for i := range players {
			players[(i+w)%len(players)].running.Thaw()
		}
		var window []call
		broke := false
		for _, p := range players {
			c := p.outcome(ctx)
			window, broke = append(window, c), broke || c.Event != paced.Ran || p.at != at
		}
		if broke {
			f.clashed = true
			return nil
		}
		if !slices.ContainsFunc(window, func(c call) bool { return c.Ran == 0 }) {
			for i, c := range window {
				calls[i] = append(calls[i], c)
			}
		}
		if slept := w + 1 - len(calls[0]); slept > windows/2 {
			players[0].survey.solitary[name] = false
			return nil
		}
	}
	return calls
}

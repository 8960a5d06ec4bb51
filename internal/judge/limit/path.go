package limit

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/waits"
)

// path returns a stretch of the critical path that leads to a wait for a bottleneck or, if c is nil, to any wait of the work.
func (a *analysis) path(c *candidate) (steps []results.Step) {
	var chosen *waits.Tally
	var most float64
	for _, w := range a.allWaits {
		if c == nil && a.idle(w) || c != nil && !slices.Contains(c.queue, w) {
			continue
		}
		var direct float64 // Waits for other waits make a path that shows no cause.
		for cause, time := range a.causesOf(w) {
			if cause.State != waits.Waiting {
				direct += time
			}
		}
		if direct > most && w.dominant != nil && w.dominant.Path != nil {
			chosen, most = w.dominant, direct
		}
	}
	if chosen == nil {
		return nil
	}
	spans := chosen.Path
	start := spans[0].From // A wait may have begun long before the path.
	if i := slices.IndexFunc(spans, func(s waits.Span) bool { return s.State != waits.Waiting }); i >= 0 {
		spans, start = spans[i:], spans[i].From
	}
	for _, s := range spans {
		step := results.Step{
			Goroutine: s.Goroutine, Group: a.groupName(a.group(s.Group)), State: s.State.String(), At: a.place(s.Stack).Function,
			FromNs: int64(max(s.From-start, 0)), ToNs: int64(s.To - start),
		}
		if w := a.waitOf[s.Activity]; w != nil {
			step.At = w.at.Name
		}
		steps = append(steps, step)
	}
	return steps
}

package gate

import (
	"fmt"
	"math"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// AddLong checks the verdicts of short samples against one round of long ones. Call [Live.EndShort] first.
func (l *Live) AddLong(contests []*Contest, round []results.Record) {
	for c, pair := range pairsIn(contests, round) {
		if l.recordLoss(c.ID, pair[0], pair[1]) {
			c.trials, c.Doubted = nil, false
			continue
		}
		c.LongPairs++
		for _, t := range c.trials {
			if t.long == nil {
				t.long = &trial{step: t.step}
			}
			t.long.add(t.Unit, pair)
		}
		alpha, due := l.looks.From(stats.FewestPairs, c.LongPairs)
		c.Doubted = l.checkByLong(c, alpha) || !due && c.LongPairs > stats.FewestPairs
	}
}

// checkByLong reports whether more long samples could change a verdict of the contest.
func (l *Live) checkByLong(c *Contest, alpha float64) (doubted bool) {
	for _, t := range c.trials {
		if t.long != nil && len(t.long.before) > 0 && !t.negative() && !t.long.negative() {
			doubted = t.checkByLong(alpha*t.share, l.report.policy) && !t.Muted || doubted
		}
	}
	return doubted
}

// checkByLong lets long samples overrule short ones, where they stray further from
// the short ones' interval than their own noise explains, and lead to another verdict.
// Until there are enough of them to decide, the interval spans both.
func (t *trial) checkByLong(alpha float64, policy Policy) (doubted bool) {
	long, pairs := t.long, len(t.long.before)
	ratio := stats.EarlyRatio(long.before, long.after, alpha)
	long.Row = t.Row
	long.judge(stats.Interval{Estimate: ratio.Estimate, Lo: ratio.Estimate, Hi: ratio.Estimate}, 0, policy)
	agrees := long.Verdict == t.Verdict || long.Verdict == OK && t.Verdict.Unclear()
	long.Verdict = "" // It does not stand.

	// The two of a long pair are as far apart in time as short samples of different rounds.
	var noise float64
	if n := len(t.before); n > 1 {
		noise = math.Log(stats.Scatter(t.before[1:], t.after[:n-1])) / math.Sqrt(float64(pairs))
	}
	gap := max(math.Log(ratio.Estimate/float64(t.High)), math.Log(float64(t.Low)/ratio.Estimate))
	switch {
	case agrees || !(gap > max(noise, t.Threshold/2)):
		return false
	case gap < 2*noise:
		return pairs < stats.FewestPairs
	case ratio.Bounded():
		settled := long.judge(ratio, 0, policy)
		long.Note = fmt.Sprintf("by long samples; short ones showed %+.1f%%", 100*(t.Ratio-1))
		return !settled
	}
	margin := math.Exp(2 * noise)
	ratio.Lo, ratio.Hi = min(float64(t.Low), ratio.Estimate/margin), max(float64(t.High), ratio.Estimate*margin)
	long.judge(ratio, 0, policy)
	long.Note = fmt.Sprintf("short samples showed %+.1f%%, and long ones are too few to decide", 100*(t.Ratio-1))
	return true
}

// final returns the trial whose verdict stands.
func (t *trial) final() *trial {
	if t.long != nil && t.long.Verdict != "" {
		return t.long
	}
	return t
}

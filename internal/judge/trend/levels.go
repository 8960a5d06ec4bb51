package trend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// levels searches values that were each measured alone: those of one host, or ratios to a release.
//
//  1. Pull outliers in toward a running median.
//  2. Fit flat and sloped pieces to the series, with a penalty for each cut and each slope.
//  3. If the residuals are autocorrelated, the machine's own speed varies: raise the penalty and fit again.
//  4. A jump between pieces is a step. A rise or fall made of slopes and smaller jumps is a drift.
//     Either is reported only if its confidence interval passes [search.isChange].
type levels struct {
	*search
	trend  *Trend
	scale  scale
	y      []float64
	noise  float64 // the standard deviation from one commit to the next
	spikes int     // the number of isolated outliers
	run    int     // the fewest points that make a level
}

const (
	spikeSize = 4 // standard deviations from the running median that make a value an outlier
	clipSize  = 3 // standard deviations from the running median to which every value is clipped
	jumpSize  = 5 // a move is a jump at this many standard deviations, as estimated from the smallest moves
	// slopePlaces is the number of tests for drift that one trend counts as. Slopes over
	// nearby stretches are nearly the same test, so it need not grow with the length.
	slopePlaces = 8
)

func (s *search) searchLevels(peers []*Trend) {
	var series []*levels
	spikes, points := 0, 0
	for _, t := range peers {
		l := s.newLevels(t)
		series, spikes, points = append(series, l), spikes+l.spikes, points+len(l.y)
	}
	series = slices.DeleteFunc(series, func(l *levels) bool { return !l.clip(float64(spikes) / float64(points)) })

	// Estimate how far autocorrelation inflates the variance. Use the median over
	// the peers, because an overfitted series underestimates it.
	inflations := make([]float64, len(series))
	for i, l := range series {
		m, _, _ := l.fit(1)
		inflations[i] = m.variance / (l.noise * l.noise)
	}
	inflation := stats.Median(inflations)
	for _, l := range series {
		l.findChanges(inflation)
	}
	for _, t := range peers {
		if t.Kind == history.Release {
			t.startAtRelease()
		}
	}
}

func (s *search) newLevels(t *Trend) *levels {
	l := &levels{search: s, trend: t, scale: newScale(t.Points), y: make([]float64, len(t.Points))}
	var moves []float64
	for i, p := range t.Points {
		t.Points[i].Level = p.Value
		if l.y[i] = l.scale.in(p.Value); i > 0 {
			moves = append(moves, (l.y[i]-l.y[i-1])/math.Sqrt2)
		}
	}
	l.noise = s.spread(moves)
	if len(l.y) >= MinCommits {
		// The last two may be the start of a step, and the first two the end of one.
		for i, median := range runningMedian(l.y, 5)[2 : len(l.y)-2] {
			if math.Abs(l.y[i+2]-median) > spikeSize*l.noise {
				l.spikes++
			}
		}
		l.spikes = max(l.spikes, l.excursions(moves))
	}
	return l
}

// excursions counts how often a benchmark with two speeds jumps to the rarer one. Frequent jumps
// inflate the estimate of the noise, so that no value looks like an outlier. This count
// therefore estimates the noise from the smallest moves only.
func (l *levels) excursions(moves []float64) int {
	const lowerQuartile = 0.3186 // of |Z|
	size, jumps := max(jumpSize*sizeQuantile(moves, 0.25)/lowerQuartile, l.threshold), 0
	for _, move := range moves {
		if math.Abs(move) > size {
			jumps++
		}
	}
	if jumps <= 2 { // A step, and its revert.
		return 0
	}
	return (jumps + 1) / 2
}

// shortestRun returns how many points a level needs so as not to be a run of outliers.
// At the observed rate, outliers are then unlikely to fill half of a window anywhere in the report.
func (l *levels) shortestRun(peerSpikeRate float64) int {
	n := float64(len(l.y))
	rate := min(max(float64(l.spikes)/n, peerSpikeRate), 0.3)
	run := MinCommits / 2
	for rate > 0 && 2*run <= len(l.y) {
		filled := distuv.Binomial{N: float64(2*run - 1), P: 1 - rate}.CDF(float64(run - 1))
		if n*filled < l.alpha/float64(l.trends) {
			break
		}
		run++
	}
	return run
}

// runningMedian returns the median around each value. Near either end the window stops moving, so that it keeps its size.
func runningMedian(xs []float64, window int) []float64 {
	medians := make([]float64, len(xs))
	sorted := slices.Sorted(slices.Values(xs[:window]))
	for i := range xs {
		if entering := i + window/2; entering >= window && entering < len(xs) {
			at, _ := slices.BinarySearch(sorted, xs[entering-window])
			sorted = slices.Delete(sorted, at, at+1)
			at, _ = slices.BinarySearch(sorted, xs[entering])
			sorted = slices.Insert(sorted, at, xs[entering])
		}
		medians[i] = sorted[window/2]
	}
	return medians
}

// clip pulls outliers in, and reports whether the trend is long enough to search.
func (l *levels) clip(peerSpikeRate float64) bool {
	if l.run = l.shortestRun(peerSpikeRate); len(l.y) < 2*l.run {
		l.trend.TooShort = true
		return false
	}
	for i, median := range runningMedian(l.y, 2*l.run-1) {
		l.y[i] = min(max(l.y[i], median-clipSize*l.noise), median+clipSize*l.noise)
	}
	return true
}

// fit fits the model, given the factor by which autocorrelation inflates the variance.
func (l *levels) fit(inflation float64) (m *model, steps, slopes test) {
	n := float64(len(l.y))
	// The peers help to estimate the inflation, so the degrees of freedom shrink only by its square root.
	effective := n / math.Sqrt(inflation)
	rule := cutRule{shortest: l.run}
	if l.run == MinCommits/2 { // Among frequent outliers, a short level proves nothing.
		rule.expected = l.trend.goChanges()
	}
	// A step needs a whole level on each side, unless it lies beside an expected cut.
	places := n - float64(2*l.run-1)
	if len(rule.expected) > 0 {
		places = n
	}
	steps, slopes = l.newTest(effective, places), l.newTest(effective, slopePlaces)
	return fit(l.y, inflation*l.noise*l.noise, rule, steps.critical, slopes.critical), steps, slopes
}

func (l *levels) findChanges(inflation float64) {
	t, n := l.trend, len(l.y)
	m, steps, slopes := l.fit(inflation)
	for _, piece := range m.pieces {
		for i := piece.from; i < piece.to; i++ {
			t.Points[i].Level = l.scale.out(piece.at(i))
		}
	}

	found := func(drift bool, from, to int, before, after, standardError float64, by test) bool {
		sure := l.isChange(t, by.interval(after-before, standardError))
		if sure {
			p := by.p((after - before) / standardError)
			t.Changes = append(t.Changes, Change{Drift: drift, From: from, To: to, Before: l.scale.out(before), After: l.scale.out(after), P: p})
		}
		return sure
	}
	path, start, goChanges := m.path(), 0, t.goChanges()
	findDrifts := func(end int) {
		for _, swing := range swings(path[start:end], l.threshold) {
			if from, to := start+swing[0], start+swing[1]; to-from > 1 {
				found(true, from, to, path[from], path[to], m.standardError(from, to), slopes)
			}
		}
		start = end
	}
	for i, piece := range m.pieces[1:] {
		cut := piece.from
		first, last := m.cutRange(i + 1)
		for _, at := range goChanges {
			if l.onlyOutliersTellApart(cut, at) {
				first, last = min(first, at), max(last, at)
			}
		}
		if found(false, first-1, last, path[cut-1], path[cut], m.standardError(cut-1, cut), steps) {
			findDrifts(cut)
		}
	}
	findDrifts(n)
	if t.Kind == history.Release {
		// The release is the level before the first commit, and may differ from it already.
		found(false, -1, 0, 0, path[0], math.Sqrt(m.variance*m.pieces[0].leverage(0)), slopes)
	}
	slices.SortStableFunc(t.Changes, func(a, b Change) int { return a.From - b.From })
}

// onlyOutliersTellApart reports whether two places for a step are close, with a value between them
// that was pulled in. An outlier beside a step moves the running median's edge, and so the cut.
func (l *levels) onlyOutliersTellApart(a, b int) bool {
	if max(a, b)-min(a, b) >= l.run {
		return false
	}
	for i := min(a, b); i < max(a, b); i++ {
		if l.y[i] != l.scale.in(l.trend.Points[i].Value) {
			return true
		}
	}
	return false
}

// swings returns the stretches over which path rises or falls by at least
// size, with no move of that size the other way. Each is as short as it can be.
func swings(path []float64, size float64) (found [][2]int) {
	lowest, highest := 0, 0 // used only until the first swing is found
	way := 0.0
	tip, tipEnd := 0, 0 // the first and last index at the current extreme
	for i, y := range path {
		switch move := (y - path[tip]) * way; {
		case way == 0:
			if y <= path[lowest] {
				lowest = i
			}
			if y >= path[highest] {
				highest = i
			}
			if y-path[lowest] >= size {
				found, way, tip, tipEnd = append(found, [2]int{lowest, i}), +1, i, i
			} else if path[highest]-y >= size {
				found, way, tip, tipEnd = append(found, [2]int{highest, i}), -1, i, i
			}
		case move > 0:
			found[len(found)-1][1], tip, tipEnd = i, i, i
		case move == 0:
			tipEnd = i
		case move <= -size:
			found, way, tip, tipEnd = append(found, [2]int{tipEnd, i}), -way, i, i
		}
	}
	return found
}

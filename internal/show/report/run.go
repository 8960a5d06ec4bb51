package report

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// Write writes a run's page to path, and its plots into the folder plots.
// If one of the two fails, the other is still written.
func Write(path, plots string, run *results.Run) error {
	if _, isLocks := run.Kind.(*results.Locks); isLocks || run.OfCommits() {
		page, err := OfRun(run)
		if err != nil {
			return err
		}
		return page.Write(path)
	}
	p := newRunPage(run)
	drawn := make(chan error)
	go func() { drawn <- p.writePlots(plots) }() // Both only read the workloads.
	p.fill()
	return errors.Join(p.Write(path), <-drawn)
}

// OfRun returns the page of a run.
func OfRun(run *results.Run) (*Page, error) {
	switch _, isLocks := run.Kind.(*results.Locks); {
	case run.OfCommits():
		return ofCommits(run)
	case isLocks:
		return ofLocks(run), nil
	}
	p := newRunPage(run)
	p.fill()
	return p.Page, nil
}

// A runPage builds the page and the plots of a run.
type runPage struct {
	*Page
	run       *results.Run
	advice    []*verdict.Picks
	workloads []*workload
}

// A workload is the part of a run that the page shows at one time. The open-loop cells of
// a workload count as a separate one, because their charts are of latency against offered load.
type workload struct {
	name, id string
	openLoop bool
	verdicts []*verdict.Verdict // one for each load
	entries  []*entry
	ratios   *ratios
	spans    []span
}

func newRunPage(run *results.Run) runPage {
	p := runPage{Page: newPage(run.Name, run.Impls(), run.Traits), run: run, advice: verdict.PicksOf(run)}
	judged := make(map[*results.Comparison]*verdict.Verdict)
	for _, a := range p.advice {
		for _, v := range a.Verdicts {
			judged[v.Comparison] = v
		}
	}
	for i, comparisons := range group.By(run.Comparisons, func(c *results.Comparison) string { return titleOfCell(c.Cell) }) {
		p.workloads = append(p.workloads, p.workload(comparisons, judged, i))
	}
	return p
}

// fill adds the page's sections.
func (p runPage) fill() {
	p.SeriesNoun, p.Subtitles = "Contenders", p.subtitles()
	profiles, problems := p.loadProfiles()
	warnings := append(p.run.AllWarnings(), problems...)
	units := leadingWith(bench.UnitThroughput, p.run.Units)

	for _, w := range p.workloads {
		s, measures := newSection(w.id, w.title()), units
		s.Series = legendOf(w.entries)
		if w.openLoop {
			s.say(doc.Aside("Operations arrive at a fixed rate a second, and each wait counts from the planned arrival."))
			measures = leadingWith(bench.UnitWaitP99, units)
		}
		s.add(byMeasure(w.entries, measures, w.addCurves)...)
		s.add(w.ratios.section(), w.tradeOff(), w.distributions(), w.scaling(), p.profiles(w, profiles))
		s.add(cellTable(w.id, w.entries, units, "contender").foldedAway())
		p.Workloads = append(p.Workloads, s)
	}
	p.addChoices("Workload", units)
	if _, ok := p.run.Kind.(*results.Swap); ok {
		p.openWith(p.swapAnswer())
	} else {
		p.openWith(p.adviceSection(warnings))
		if len(p.advice) > 0 {
			p.Closing = []*section{p.answer(profiles, warnings)}
		}
	}
	if _, ok := p.run.Check(); ok {
		p.addCheck(p.run)
	}
	p.Closing = append(p.Closing, p.about(warnings))
}

func (p runPage) subtitles() []string {
	var lines []string
	for _, h := range p.run.Hosts {
		lines = append(lines, h.String())
	}
	cells := len(slices.Collect(p.run.Series()))
	return append(lines, fmt.Sprintf("%s · %s · %s", p.run.Date.UTC().Format("2 January 2006"), human.Count(cells, "cell"), p.run.Plan.Sampling(func(d time.Duration) string { return human.Duration(float64(d)) })))
}

func titleOfCell(c bench.Cell) string {
	if c.Rate > 0 {
		return c.Workload + ", open loop"
	}
	return c.Workload
}

func (w *workload) title() string { return titleOfCell(w.verdicts[0].Cell) }

func (w *workload) has(v *verdict.Verdict) bool { return titleOfCell(v.Cell) == w.title() }

// leadingWith moves the named unit to the front.
func leadingWith(name string, units []results.Unit) []results.Unit {
	is := func(u results.Unit) bool { return u.Name == name }
	return append(filter(units, is), slices.DeleteFunc(slices.Clone(units), is)...)
}

func (p runPage) workload(comparisons []*results.Comparison, judged map[*results.Comparison]*verdict.Verdict, index int) *workload {
	first := comparisons[0].Cell
	w := &workload{name: first.Workload, openLoop: first.Rate > 0, id: "w" + strconv.Itoa(index+1)}
	boundaries := make([][]host.Boundary, len(p.run.Hosts))
	for i, h := range p.run.Hosts {
		boundaries[i] = h.Boundaries(p.run.Plan.Pin)
	}
	for _, c := range comparisons {
		load := p.loadOf(judged[c])
		verdicts := &loadVerdicts{answer: judged[c], byUnit: make(map[string]*verdict.Verdict)}
		w.verdicts = append(w.verdicts, judged[c])
		for _, s := range c.Series {
			e := p.entry(s, load, boundaries[c.Host])
			e.verdicts, w.entries = verdicts, append(w.entries, e)
		}
	}
	w.spans = spansOf(w.verdicts, p.loadOf)
	w.ratios = ratiosOf(w)
	return w
}

func loadOfCell(c bench.Cell) load {
	var l load
	for _, p := range c.Params {
		l = append(l, dimension{p.Name, p.Value})
	}
	if c.Rate > 0 {
		l = append(l, dimension{rateKey, strconv.Itoa(c.Rate)})
	}
	if c.Goroutines > 0 {
		l = append(l, dimension{goroutinesKey, strconv.Itoa(c.Goroutines)})
	}
	return append(l, dimension{coresKey, strconv.Itoa(c.Cores)})
}

// loadOf counts the host as part of the load, so unlike hosts are never pooled.
func (p runPage) loadOf(v *verdict.Verdict) load {
	if len(p.run.Hosts) == 1 {
		return loadOfCell(v.Cell)
	}
	return append(loadOfCell(v.Cell), dimension{hostKey, p.run.Hosts[v.Host].String()})
}

func (p runPage) entry(s *results.Series, l load, boundaries []host.Boundary) *entry {
	e := &entry{
		series: p.seriesByName[s.Cell.Impl], load: l, figures: make(map[string]verdict.Estimate, len(p.run.Units)),
		hollow: s.Hollow(), oversubscribed: s.Oversubscribed, samples: s, boundaries: boundaries,
	}
	for _, u := range p.run.Units {
		if f, ok := verdict.Measure(s, u.Name); ok {
			e.figures[u.Name] = f
		}
	}
	if f := s.Failure(); f != nil {
		e.remarks = append(e.remarks, "failed: "+string(f.Kind))
	}
	if s.Oversubscribed {
		e.remarks = append(e.remarks, "oversubscribed")
	}
	if s.Flagged(bench.Uncontended) {
		e.remarks = append(e.remarks, "did not contend")
	}
	if s.Flagged(bench.FewRan) {
		e.remarks = append(e.remarks, "few goroutines ran")
	}
	if _, e.starves = verdict.Starves(s); e.starves {
		e.remarks = append(e.remarks, "starves waiters")
	}
	return e
}

// addCurves adds the charts of one measure, against each dimension that varies.
func (w *workload) addCurves(s *section, unit results.Unit) {
	axes := w.axes()
	for i, x := range axes {
		c := curves{unit: unit, x: x, beside: []string{coresKey, hostKey}}
		if x.name == coresKey {
			c.beside = []string{goroutinesKey, hostKey}
		}
		if i > 0 && x.isParameter() && (len(x.values) < 3 || !x.numeric) {
			continue // The charts above already set two values side by side.
		}
		if drawn := c.section(w.entries); drawn != nil {
			if i > 0 && (x.isParameter() || len(x.values) < 3) {
				drawn.foldedAway()
			}
			s.add(drawn)
		}
	}
}

var mainAxes = []string{rateKey, goroutinesKey, coresKey}

func (s span) isParameter() bool { return !slices.Contains(mainAxes, s.name) && s.name != hostKey }

// axes lists the dimensions that vary, the main ones first. The host is never
// an axis. If nothing varies, it lists the first main one.
func (w *workload) axes() []span {
	var axes []span
	for _, name := range mainAxes {
		axes = append(axes, filter(w.spans, func(s span) bool { return s.name == name })...)
	}
	axes = append(axes, filter(w.spans, span.isParameter)...)
	if varying := filter(axes, func(s span) bool { return len(s.values) > 1 }); len(varying) > 0 {
		return varying
	}
	return axes[:1]
}

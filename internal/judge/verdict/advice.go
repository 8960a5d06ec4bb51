package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/compare"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// WorthChanging is how much faster than the usual choice another contender must be, as a fraction.
const WorthChanging = 0.1

// Advice is the one decision for a workload with one set of parameters, on one host.
// A user picks one synchronizer for all the loads that their program will meet.
type Advice struct {
	Cell bench.Cell // with no contender, goroutines or cores
	Host int        // index into Run.Hosts
	Unit string

	// Loads are those that the host has the cores for. Contended are those of them that decide.
	Loads, Contended []*Verdict

	// Base is the usual choice or, if that did not run, the one that is preferred among those that did.
	// Use is the one to use. Ranking has every contender, fastest first. All are nil if no load has figures.
	Base, Use *Option
	Ranking   []*Option
}

// An Option is one contender over all the loads of a piece of advice. Its ratios are over the base's, so lower is better.
type Option struct {
	bench.Choice
	Impl string

	Ratio   stats.Interval // over the contended loads together
	InState map[host.State]stats.Interval
	OnLoad  map[*Verdict]stats.Interval

	// Gains and Losses are the loads on which it is surely faster, or slower, by [WorthChanging].
	// Starving are those on which it starved waiters while the base did not.
	Gains, Losses, Starving []*Verdict
	// Screened reports that its waits were sampled, so that starvation would have shown.
	Screened bool
	// Unfit is set if it failed or was left out on some load, or is not written in Go.
	Unfit bool
}

// Safe reports whether nothing but speed speaks against the option.
func (o *Option) Safe() bool { return !o.Unfit && !o.CanStarve && len(o.Starving) == 0 }

// Advise returns the advice for each host, workload and set of parameters.
func Advise(run *results.Run, picks []*Picks) (all []*Advice) {
	for _, p := range picks {
		for _, alike := range group.By(p.Verdicts, func(v *Verdict) string { return scenarioOf(v.Cell).String() }) {
			a := &Advice{Cell: scenarioOf(alike[0].Cell), Host: p.Host, Unit: alike[0].Unit}
			a.Loads = slices.DeleteFunc(alike, func(v *Verdict) bool { return v.Oversubscribed || len(v.Ranking) == 0 })
			a.Contended = deciding(a.Loads, func(v *Verdict) bench.Cell { return v.Cell })
			if all = append(all, a); len(a.Loads) > 0 {
				a.decide(run)
			}
		}
	}
	return all
}

// Deciding returns, for each piece of advice, those of a plan's loads on which it will rest. cpus is the host's.
func Deciding(loads []bench.Cell, cpus int) (byAdvice [][]bench.Cell) {
	loads = slices.DeleteFunc(slices.Clone(loads), func(c bench.Cell) bool { return c.Cores > cpus })
	for _, alike := range group.By(loads, func(c bench.Cell) string { return scenarioOf(c).String() }) {
		byAdvice = append(byAdvice, deciding(alike, func(c bench.Cell) bench.Cell { return c }))
	}
	return byAdvice
}

// deciding returns the loads in which several goroutines run side by side or, if there are none, those that come nearest to that.
func deciding[T any](loads []T, cell func(T) bench.Cell) []T {
	several := prefer(loads, func(load T) bool { return cell(load).Goroutines > 1 })
	return prefer(several, func(load T) bool { return min(cell(load).Goroutines, cell(load).Cores) > 1 })
}

func scenarioOf(c bench.Cell) bench.Cell {
	return bench.Cell{Workload: c.Workload, Params: c.Params, Rate: c.Rate}
}

func (a *Advice) decide(run *results.Run) {
	for _, v := range a.Contended {
		for _, s := range v.Series {
			if v.ranks(s.Cell.Impl) && !slices.ContainsFunc(a.Ranking, func(o *Option) bool { return o.Impl == s.Cell.Impl }) {
				o := &Option{Choice: run.Traits.Choice(s.Cell), Impl: s.Cell.Impl}
				o.Unfit = slices.Contains(run.Docs[s.Cell.Workload].OnJVM, o.Impl) || slices.ContainsFunc(a.Loads, func(v *Verdict) bool { return !v.ranks(o.Impl) })
				a.Ranking = append(a.Ranking, o)
			}
		}
	}
	byPreference := func(o, other *Option) int {
		return preference(o.Choice) - preference(other.Choice)
	}
	a.Base = slices.MinFunc(prefer(a.Ranking, func(o *Option) bool { return !o.Unfit }), byPreference)
	for _, o := range a.Ranking {
		a.weigh(o)
	}
	slices.SortStableFunc(a.Ranking, func(o, other *Option) int { return cmp.Compare(o.Ratio.Center, other.Ratio.Center) })

	a.Use = a.Base
	if better := slices.DeleteFunc(slices.Clone(a.Ranking), func(o *Option) bool { return !a.replacesBase(o) }); len(better) > 0 {
		a.Use = best(better, (*Option).standing)
	}
}

// best returns the preferred one of the items whose ratio is not worth changing from the lowest.
func best[T any](items []T, of func(T) (bench.Choice, float64)) T {
	lowest := math.Inf(1)
	for _, item := range items {
		_, ratio := of(item)
		lowest = min(lowest, ratio)
	}
	return slices.MinFunc(items, func(a, b T) int {
		rank := func(item T) int {
			if choice, ratio := of(item); ratio <= lowest*(1+WorthChanging) {
				return preference(choice)
			}
			return math.MaxInt
		}
		return cmp.Compare(rank(a), rank(b))
	})
}

// preference orders contenders that are level: the usual one, then the standard library, then
// a direct replacement, and then any that cannot starve a waiter.
func preference(c bench.Choice) int {
	return slices.Index([]bool{c.Usual, c.Standard, c.Direct && !c.CanStarve, !c.CanStarve, true}, true)
}

// ranks reports whether a contender has figures on the load.
func (v *Verdict) ranks(impl string) bool {
	_, ok := v.standingOf(impl)
	return ok
}

// weigh compares an option with the base.
func (a *Advice) weigh(o *Option) {
	o.OnLoad, o.InState = make(map[*Verdict]stats.Interval), make(map[host.State]stats.Interval)
	var contended []compare.Result
	for _, v := range a.Loads {
		own, hasOwn := v.standingOf(o.Impl)
		base, hasBase := v.standingOf(a.Base.Impl)
		if !hasOwn || !hasBase {
			continue
		}
		r := v.ranker.compare(own.Series, base.Series)
		switch o.OnLoad[v] = r.Interval; r.Side(WorthChanging) {
		case -1:
			o.Gains = append(o.Gains, v)
		case +1:
			o.Losses = append(o.Losses, v)
		}
		_, starves := Starves(own.Series)
		if _, baseStarves := Starves(base.Series); starves && !baseStarves {
			o.Starving = append(o.Starving, v)
		}
		if slices.Contains(a.Contended, v) {
			contended, o.Screened = append(contended, r), o.Screened || len(waitSamples(own.Series)) > 0 || v.Cell.Rate > 0
		}
	}
	shared := alpha / float64(max(len(a.Ranking)-1, 1))
	if o.Ratio = compare.Pool(contended, shared); o == a.Base {
		o.Ratio = stats.Exactly(1)
		return
	}
	for _, state := range a.Contended[0].ranker.states() {
		var in []compare.Result
		for _, r := range contended {
			in = append(in, r.In(state))
		}
		o.InState[state] = compare.Pool(in, 2*alpha) // These can only stop a change, so they need not share the error rate.
	}
}

// replacesBase reports whether an option is surely and safely better than the base. The gain must hold in each
// state of the host, or it would depend on how long this run happened to spend in each.
func (a *Advice) replacesBase(o *Option) bool {
	for state, r := range o.InState {
		if common := a.Contended[0].States.Share(state) >= worthRacing; common && !r.Better(WorthChanging) || r.N > 0 && r.Center > 1 {
			return false
		}
	}
	return o.Safe() && len(o.Losses) == 0 && o.Ratio.Better(WorthChanging)
}

// An Exception is a gain over the advised contender that holds only in one state of the host, or on some loads.
type Exception struct {
	*Option
	State host.State // All, if it is for some loads
	Loads []*Verdict
	Ratio float64
}

// Exceptions returns the largest gain in one state, and a gain that holds on many loads. A contender that is not safe has none.
func (a *Advice) Exceptions() []Exception {
	if a.Use != a.Base || a.Use == nil {
		return nil
	}
	var inState, onLoads []Exception
	for _, o := range a.Ranking {
		if !o.Safe() {
			continue
		}
		for _, state := range []host.State{host.Near, host.Far} {
			if r, ok := o.InState[state]; ok && len(o.InState) > 1 && r.Better(WorthChanging) {
				inState = append(inState, Exception{Option: o, State: state, Ratio: r.Center})
			}
		}
		var ratios []float64
		for _, v := range o.Gains {
			ratios = append(ratios, o.OnLoad[v].Center)
		}
		if ratios != nil {
			onLoads = append(onLoads, Exception{o, host.All, o.Gains, stats.GeoMean(ratios)})
		}
	}
	var all []Exception
	for _, kind := range [][]Exception{inState, onLoads} {
		if len(kind) == 0 {
			continue
		}
		most := len(slices.MaxFunc(kind, func(e, other Exception) int { return len(e.Loads) - len(other.Loads) }).Loads)
		kind = slices.DeleteFunc(kind, func(e Exception) bool { return 2*len(e.Loads) < most })
		all = append(all, best(kind, func(e Exception) (bench.Choice, float64) { return e.Choice, e.Ratio }))
		if len(axisOfCores(a.Contended)) == 1 { // The state then explains a gain on some loads too.
			break
		}
	}
	return all
}

func axisOfCores(loads []*Verdict) []int {
	return group.Keys(loads, func(v *Verdict) int { return v.Cell.Cores })
}

// RunnerUp returns the best of the safe options other than the base and the advised one, or else the base.
func (a *Advice) RunnerUp() *Option {
	others := slices.DeleteFunc(slices.Clone(a.Ranking), func(o *Option) bool { return o == a.Base || o == a.Use || !o.Safe() })
	if len(others) == 0 {
		return a.Base
	}
	return best(others, (*Option).standing)
}

func (o *Option) standing() (bench.Choice, float64) { return o.Choice, o.Ratio.Center }

// Challengers returns the options that the advice would name if they were safe.
func (a *Advice) Challengers() []*Option {
	return slices.DeleteFunc(slices.Clone(a.Ranking), func(o *Option) bool {
		return o.Unfit || o.CanStarve || len(o.Gains) == 0 &&
			!slices.ContainsFunc([]stats.Interval{o.Ratio, o.InState[host.Near], o.InState[host.Far]}, func(r stats.Interval) bool { return r.N > 0 && r.Better(WorthChanging) })
	})
}

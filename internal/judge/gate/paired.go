package gate

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// The indexes of the two sides.
const (
	Old = iota
	New
)

// A Cell is a benchmark that can be measured on both sides.
type Cell struct {
	ID            series.ID
	Sweep         bool // it comes from a catalogue
	SourceChanged bool
	// Sample measures one side once, in a fresh process. An error ends the check.
	Sample func(ctx context.Context, side int, turn Turn) (Sample, error)
	// Build, if set, makes sure that both sides exist in this many layouts.
	Build func(ctx context.Context, layouts int) error
}

// A Turn is one pair of a cell. Both fields count from 0.
type Turn struct{ Pair, Layout int }

// A Sample holds a cell's values, or says why it has none.
type Sample struct {
	Values  []Value
	Flags   []string // shown on the cell's rows if most samples have them
	Absent  string   // why this side has no such benchmark
	Failure string
	Output  string // of a failure
}

// A Value is a number in a tidied unit.
type Value struct {
	Unit   string
	Better series.Direction
	X      float64
}

// Sampling says how to spend time on the cells.
type Sampling struct {
	Budget   time.Duration
	MinPairs int // no cell stops with fewer, while the budget lasts
	Layouts  int // builds that each side takes turns among, at first
	Seed     uint64
	// Progress, if set, is called after each pair.
	Progress func(settled, cells int, spent time.Duration)
}

// A contest is the state of one cell.
type contest struct {
	Cell
	trials []*trial
	pairs  int
	flags  map[string]int
	spent  time.Duration

	uses      []int // pairs taken in each layout
	heldLooks int   // looks in a row at which only the layouts kept it open
}

// layoutGrowth is how many times the first number of layouts a cell may get.
const layoutGrowth = 4

// Measure samples the cells in pairs until each is clear or the budget is
// spent, and adds their rows to the report.
func (r *Report) Measure(ctx context.Context, cells []Cell, s Sampling) error {
	all := make([]*contest, len(cells))
	for i, cell := range cells {
		all[i] = &contest{Cell: cell, flags: make(map[string]int), uses: make([]int, max(s.Layouts, 1))}
	}
	var (
		open  = slices.Clone(all)
		coin  = rand.New(rand.NewPCG(s.Seed, 0))
		looks stats.Looks // set once every cell has shown its units
		spent time.Duration
	)
	for len(open) > 0 {
		// Cells get equal time, not equal pairs, so a slow one starves no other.
		c := slices.MinFunc(open, func(a, b *contest) int {
			return cmp.Or(cmp.Compare(min(a.pairs, 1), min(b.pairs, 1)), cmp.Compare(a.spent, b.spent))
		})
		if spent+c.spent/time.Duration(max(c.pairs, 1)) > s.Budget {
			break
		}
		if c.pairs > 0 && looks == 0 {
			looks = r.shareAlpha(all)
		}
		start := time.Now()
		alive, err := r.measurePair(ctx, c, coin.IntN(2))
		if err != nil {
			return err
		}
		// A hung sample is not charged: it would leave nothing for the others.
		if took := time.Since(start); alive {
			c.spent, spent = c.spent+took, spent+took
		}
		if alive && c.pairs > 1 && c.pairs >= s.MinPairs {
			if alpha, due := looks.Early(c.pairs); due {
				alive = !r.look(c, looks, alpha)
			}
		}
		if !alive {
			open = slices.DeleteFunc(open, func(other *contest) bool { return other == c })
		} else if c.wantsLayouts(s, (s.Budget-spent)/time.Duration(len(open))) {
			if err := c.Build(ctx, 2*len(c.uses)); err != nil {
				return err
			}
			c.uses, c.heldLooks = append(c.uses, make([]int, len(c.uses))...), 0
		}
		if s.Progress != nil {
			s.Progress(len(all)-len(open), len(all), spent)
		}
	}

	looks = cmp.Or(looks, r.shareAlpha(all))
	for _, c := range open {
		r.lookLast(c, looks)
	}
	for _, c := range all {
		for _, t := range c.trials {
			t.SourceChanged, t.Note = c.SourceChanged, joinNotes(append(c.usualFlags(), t.Note))
			for i := range t.before {
				t.Pairs = append(t.Pairs, [2]float64{t.before[i], t.after[i]})
			}
			r.Rows = append(r.Rows, t.Row)
		}
	}
	r.Seconds += spent.Seconds()
	return nil
}

// wantsLayouts reports whether twice the layouts would help the cell more than
// further pairs in those it has. One look may be chance, and new layouts need
// time to catch up with the old.
func (c *contest) wantsLayouts(s Sampling, timeLeft time.Duration) bool {
	caughtUp := slices.Max(c.uses)-slices.Min(c.uses) <= 1
	return c.Build != nil && c.heldLooks >= 2 && caughtUp && len(c.uses) < layoutGrowth*s.Layouts && timeLeft > c.spent/2
}

// measurePair measures both sides back to back, and reports whether the cell
// can go on. The caller tosses a coin for the first side: that is what makes a
// drifting machine favour neither.
func (r *Report) measurePair(ctx context.Context, c *contest, first int) (alive bool, err error) {
	var pair [2]Sample
	layout := slices.Index(c.uses, slices.Min(c.uses))
	c.uses[layout]++
	for _, side := range []int{first, 1 - first} {
		if pair[side], err = c.Sample(ctx, side, Turn{c.pairs, layout}); err != nil {
			return false, err
		}
	}
	if r.recordLoss(c.ID, pair) {
		c.trials = nil
		return false, nil
	}
	if c.pairs++; c.pairs == 1 {
		r.openTrials(c, pair)
	}
	for _, t := range c.trials {
		before, ok1 := pair[Old].value(t.Unit)
		after, ok2 := pair[New].value(t.Unit)
		if !ok1 || !ok2 {
			r.Notef("%s: pairs with no finite %s (NaN, Inf or absent) were left out", c.ID, t.Unit)
			continue
		}
		t.before, t.after, t.layouts = append(t.before, before), append(t.after, after), append(t.layouts, layout)
	}
	for _, flag := range slices.Concat(pair[Old].Flags, pair[New].Flags) {
		c.flags[flag]++
	}
	return len(c.trials) > 0, nil
}

// recordLoss reports whether a side of the pair has no values, and records why.
func (r *Report) recordLoss(id series.ID, pair [2]Sample) bool {
	fail := func(side Side, s Sample) {
		r.Failed = append(r.Failed, Entry{id.Pkg, id.Name, "in " + side.Label + ": " + s.Failure, s.Output})
	}
	switch {
	case pair[New].Failure != "":
		fail(r.New, pair[New])
	case pair[New].Absent != "":
		r.Missing = append(r.Missing, NewEntry(id, pair[New].Absent))
	case pair[Old].Failure != "":
		fail(r.Old, pair[Old])
	case pair[Old].Absent != "":
		r.Added = append(r.Added, NewEntry(id, pair[Old].Absent))
	default:
		return false
	}
	return true
}

func (r *Report) openTrials(c *contest, pair [2]Sample) {
	for side, sample := range pair {
		for _, v := range sample.Values {
			if !slices.ContainsFunc(pair[1-side].Values, func(other Value) bool { return other.Unit == v.Unit }) {
				r.noteOneSided(v.Unit, side == New, c.Sweep)
			} else if side == New {
				r.openTrial(c, v)
			}
		}
	}
}

func (r *Report) openTrial(c *contest, v Value) {
	if t := r.newTrial(c.ID, v.Unit, v.Better, c.Sweep); t != nil {
		if t.share = 1; Slack(t.Unit) > 0 {
			t.share = countShare
		}
		c.trials = append(c.trials, t)
	}
}

func (s Sample) value(unit string) (x float64, ok bool) {
	for _, v := range s.Values {
		if v.Unit == unit {
			return v.X, Number(v.X).finite()
		}
	}
	return 0, false
}

func (c *contest) usualFlags() []string {
	var flags []string
	for flag, samples := range c.flags {
		if samples > c.pairs {
			flags = append(flags, flag)
		}
	}
	slices.Sort(flags)
	return flags
}

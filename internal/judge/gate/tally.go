package gate

import (
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/series"
)

// A Tally lists the names of a report's benchmarks by their gravest row, so that a steady
// allocs/op cannot outvote a time that nobody could judge. Muted rows do not count.
type Tally struct {
	Regressed []string
	Accepted  []string // regressed as intended
	Unjudged  []string // too noisy, or with too few samples
	Undecided []string
	Improved  []string
	Unchanged []string
}

// Tally sorts the report's benchmarks by what it found of each.
func (r *Report) Tally() (t Tally) {
	unmuted := slices.DeleteFunc(slices.Clone(r.Rows), func(row Row) bool { return row.Muted })
	for _, rows := range group.By(unmuted, func(row Row) series.ID { return row.ID() }) {
		has := func(v Verdict) bool { return slices.ContainsFunc(rows, func(row Row) bool { return row.Verdict == v }) }
		list := &t.Unchanged
		switch {
		case slices.ContainsFunc(rows, func(row Row) bool { return row.Fails() }):
			list = &t.Regressed
		case has(Regression):
			list = &t.Accepted
		case has(Noisy), has(TooFew):
			list = &t.Unjudged
		case has(Undecided):
			list = &t.Undecided
		case has(Improvement):
			list = &t.Improved
		}
		*list = append(*list, rows[0].Name)
	}
	return t
}

func (t Tally) cleared() int { return len(t.Accepted) + len(t.Improved) + len(t.Unchanged) }
func (t Tally) unclear() int { return len(t.Unjudged) + len(t.Undecided) }

// clearsAnything reports whether the check may say "pass". Identical binaries
// are enough for that only if nothing else was left in doubt.
func (r *Report) clearsAnything(t Tally) bool {
	return t.cleared() > 0 || len(r.Skipped) > 0 && t.unclear()+len(r.Unmeasured) == 0
}

package gate

import (
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
)

// A standing is what a report says of one benchmark, over all its units.
type standing int

// The standings, gravest first.
const (
	regressed standing = iota
	accepted
	unjudged
	undecided
	improved
	unchanged
)

func (row *Row) standing() standing {
	switch {
	case row.Accepted:
		return accepted
	case row.Verdict == Regression:
		return regressed
	case row.Verdict == Noisy, row.Verdict == TooFew:
		return unjudged
	case row.Verdict == Undecided:
		return undecided
	case row.Verdict == Improvement:
		return improved
	}
	return unchanged
}

// A tally lists the benchmarks by their gravest row, so that a steady
// allocs/op cannot outvote a time that nobody could judge.
type tally [unchanged + 1][]string

func (r *Report) tally() (t tally) {
	heard := slices.DeleteFunc(slices.Clone(r.Rows), func(row Row) bool { return row.Muted })
	for _, rows := range group.By(heard, func(row Row) series.ID { return row.ID() }) {
		gravest := unchanged
		for _, row := range rows {
			gravest = min(gravest, row.standing())
		}
		t[gravest] = append(t[gravest], rows[0].Name)
	}
	return t
}

func (t tally) count(standings ...standing) (n int) {
	for _, s := range standings {
		n += len(t[s])
	}
	return n
}

// clearsAnything reports whether the check has earned the word "pass". Identical
// binaries earn it only if nothing else was left in doubt.
func (r *Report) clearsAnything(t tally) bool {
	return t.count(accepted, improved, unchanged) > 0 || len(r.Skipped) > 0 && t.count(unjudged, undecided)+len(r.Unmeasured) == 0
}

// summarize counts what the check found, and names what it could not clear.
func (r *Report) summarize(t tally) string {
	counted := func(n int, what string) string {
		if n == 0 {
			return ""
		}
		return human.Integer(n) + " " + what
	}
	named := func(names []string, what string) string {
		if len(names) == 0 {
			return ""
		}
		return fmt.Sprintf("%s (%s)", counted(len(names), what), firstFew(names))
	}
	found := human.Join(", ",
		counted(t.count(regressed), "regressed"), counted(t.count(accepted), "regressed and accepted"),
		counted(len(r.Failed), "failed"), counted(len(r.Missing), "missing"),
		counted(t.count(improved), "improved"), counted(t.count(unchanged), "ok"), counted(len(r.Skipped), "skipped as identical"))
	doubts := human.Join(", ",
		named(t[unjudged], "could not be judged"), named(t[undecided], "undecided"),
		named(namesOf(r.Added), "new"), named(namesOf(r.Unmeasured), "not measured"))
	switch {
	case found+doubts == "":
		doubts = "every benchmark is muted"
	case doubts != "":
		doubts = "not cleared: " + doubts
	}
	if r.Verdict == Uncleared {
		found = human.Join(", ", "no regression was found", found)
	}
	summary := string(r.Verdict) + ": " + human.Join("; ", found, doubts)
	if r.Advisory && r.Verdict != Passed && r.Verdict != Uncleared {
		summary += " (advisory, so the exit code is 0)"
	}
	return summary
}

func namesOf(entries []results.Entry) (names []string) {
	for _, e := range entries {
		names = append(names, e.Name)
	}
	return names
}

// firstFew lists three names, and counts the others.
func firstFew(names []string) string {
	const most = 3
	if len(names) > most {
		names = append(names[:most:most], human.Integer(len(names)-most)+" more")
	}
	return human.Printable(human.List(names))
}

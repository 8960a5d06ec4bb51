package programs

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// WriteSwap writes each build's time against the original's, the answer, and the edits that it asks of the user's own files.
func WriteSwap(w io.Writer, run *results.Run) error {
	swap, s := run.Kind.(*results.Swap), verdict.OfSwap(run)
	d := doc.Doc{doc.Sentence(SwapHeading(swap))}
	for _, v := range s.Loads {
		original, _ := verdict.Measure(v.Pick().Series, v.Unit)
		builds := doc.Untitled(3)
		builds.AddText(results.Original, human.Duration(original.Center)+"/op", "")
		for _, rival := range v.Rivals() {
			builds.AddText(rival.Cell.Impl, Change(rival.Ratio), Risk(swap, rival.Cell.Impl))
		}
		d.Add(doc.Gap{}, doc.Heading(v.Cell.String()), doc.Indent{builds})
	}
	d.Add(doc.Gap{}, doc.Notes("note", SwapNotes(run, s)...), doc.Sentence(SwapAnswer(swap, s)))
	if c := s.Recommended(); c != nil {
		if waits := s.WaitsOf(c); len(waits) > 0 {
			d.Add(doc.Gap{}, WaitTable(waits), doc.Indent{doc.Sentence(WaitsMethod(waits))})
		}
		own, _ := c.SplitPatch()
		d.Add(doc.Gap{}, doc.Verbatim(own), doc.Gap{})
		for _, note := range PatchNotes(swap, c.Build) {
			d.Add(doc.Sentence(note))
		}
	}
	return d.Terminal(w, doc.Wrapped)
}

// Risk returns the words that go with the figures of the build of this name, if it needs any.
func Risk(swap *results.Swap, name string) string {
	if slices.ContainsFunc(swap.Builds, func(b results.Build) bool { return b.Name == name && b.CanStarve }) {
		return "can starve a waiter"
	}
	return ""
}

// SwapHeading says what was replaced.
func SwapHeading(swap *results.Swap) string {
	text := fmt.Sprintf("%s, a %s at %s, against other locks in its place.", swap.Lock, swap.Kind, swap.Position)
	if len(swap.With) > 0 {
		text += fmt.Sprintf(" %s must have the same type, and changed with it.", human.List(swap.With))
	}
	return text + " Each figure is a build's time against the original's, and the intervals hold all together, with 95% confidence."
}

// Change gives a ratio of times as "-12% (-15% to -9%)".
func Change(r stats.Interval) string {
	if !r.Bounded() {
		return fmt.Sprintf("%+.0f%% (no interval from %s)", 100*(r.Center-1), human.Count(r.N, "pair"))
	}
	return fmt.Sprintf("%+.1f%% (%+.1f%% to %+.1f%%)", 100*(r.Center-1), 100*(r.Low-1), 100*(r.High-1))
}

// SwapAnswer says what to use.
func SwapAnswer(swap *results.Swap, s verdict.Swap) string {
	if s.Untaken {
		return "keep what you have: these benchmarks never took this lock, so any difference is chance. The locks command lists those that they do take."
	}
	if c := s.Recommended(); c != nil {
		return human.Join(" ", gainOf(s, c), testsOf(swap, c), c.Caveat, waitsWarning(s.WaitsOf(c)))
	}
	if c := s.Untested(); c != nil {
		why := "the tests were not run with it."
		if swap.Builds[0].Failed != "" {
			why = "the tests fail even as the program stands, so they cannot check it. Choose tests that pass with --run."
		}
		return fmt.Sprintf("keep what you have for now: %s is ahead, but %s", c.Name, why)
	}
	if slices.ContainsFunc(s.Rest, func(c verdict.Candidate) bool { return c.IsBetter() && !c.IsSafe() }) {
		return "keep what you have: nothing that is safe to recommend gains more than " + human.Percent(verdict.WorthSwapping) + " for sure."
	}
	return whyKeep(s)
}

func gainOf(s verdict.Swap, c *verdict.Candidate) string {
	v := slices.MinFunc(c.Gains, func(v, w *verdict.Verdict) int {
		a, _ := v.RatioOf(c.Name)
		b, _ := w.RatioOf(c.Name)
		return cmp.Compare(a.Center, b.Center)
	})
	r, _ := v.RatioOf(c.Name)
	text := fmt.Sprintf("use %s, %s: %s takes %s less time (%s to %s)", c.Name, c.Doc, v.Cell, human.Percent(1-r.Center), human.Percent(1-r.High), human.Percent(1-r.Low))
	if len(s.Loads) > 1 {
		text += fmt.Sprintf(", the %d benchmarks take %s less on average, and none is shown to take more", len(s.Loads), human.Percent(1-c.Time))
	}
	return text + "."
}

// testsOf says which tests passed with a build.
func testsOf(swap *results.Swap, c *verdict.Candidate) string {
	packages := human.Count(len(swap.Packages), "package")
	if len(swap.Packages) == 1 {
		packages = swap.Packages[0]
	}
	switch {
	case swap.NoTests:
		return "These packages have no tests that run, so nothing has checked that it is correct here."
	case len(swap.Packages) == 0: // An older run recorded neither the packages nor the count.
		return "The tests pass with it."
	case c.Passed == 0:
		return "Every test is skipped with it, so nothing has checked that it is correct here."
	case swap.Run != "":
		return fmt.Sprintf("The tests that match %s pass with it (%s in %s); no others were run.", human.Command("--run", swap.Run), human.Count(c.Passed, "test"), packages)
	}
	return fmt.Sprintf("The tests pass with it (%s in %s).", human.Count(c.Passed, "test"), packages)
}

// whyKeep returns the answer when no build is measurably better.
func whyKeep(s verdict.Swap) string {
	worth := human.Percent(verdict.WorthSwapping)
	var hopeful *verdict.Candidate
	for i, c := range s.Rest {
		switch {
		case c.Failed != "" || c.Broke != nil || !c.IsSafe():
		case len(c.Gains) > 0 && len(c.Losses) > 0:
			return fmt.Sprintf("keep what you have, unless one benchmark matters most: %s gains on %s, but loses on %s.", c.Name, c.Gains[0].Cell, c.Losses[0].Cell)
		case len(c.Losses) == 0 && c.Hope > verdict.WorthSwapping && (hopeful == nil || c.Hope > hopeful.Hope):
			hopeful = &s.Rest[i]
		}
	}
	switch {
	case len(s.Loads) == 0 || hopeful != nil && hopeful.Hope >= 1:
		return "keep what you have for now: there are too few samples to tell. Give a larger --budget, or fewer benchmarks, and no more --cores than the host has."
	case hopeful != nil:
		return fmt.Sprintf("keep what you have: nothing gains more than %s for sure. %s might save up to %s, which a larger --budget would settle.", worth, hopeful.Name, human.Percent(hopeful.Hope))
	case slices.ContainsFunc(s.Rest, func(c verdict.Candidate) bool { return c.Hope > verdict.WorthSwapping }):
		return fmt.Sprintf("keep what you have: nothing gains more than %s, but for builds that fail, are unsafe, or lose on another benchmark.", worth)
	}
	return fmt.Sprintf("keep what you have: nothing gains more than %s.", worth)
}

// SwapNotes returns what kept a build from the race or from the answer, and the run's warnings.
func SwapNotes(run *results.Run, s verdict.Swap) (notes []string) {
	for _, why := range run.LeftOut {
		notes = append(notes, "left out: "+why)
	}
	var outdated []string
	for _, c := range s.Rest {
		switch {
		case c.Broke != nil:
			notes = append(notes, fmt.Sprintf("a benchmark fails with %s: %s", c.Name, c.Broke.Message))
		case c.Failed != "":
			notes = append(notes, fmt.Sprintf("%s is ahead, but the tests fail with it: %.400s", c.Name, c.Failed))
		case !c.IsBetter() || s.Untaken:
		case c.CanStarve:
			notes = append(notes, fmt.Sprintf("%s gains, but is never recommended: it can pass over a waiter for ever, and a %s cannot", c.Name, run.Kind.(*results.Swap).Kind))
		case !c.IsSafe():
			outdated = append(outdated, c.Name)
		}
	}
	if len(outdated) > 0 {
		notes = append(notes, "an older benchrun took this run. It did not record which locks can starve a waiter, and its patches for "+human.List(outdated)+
			" change go.mod, which it did not test. So none of those is recommended; run swap again")
	}
	if c := s.Recommended(); c != nil {
		if i := slices.IndexFunc(s.Rest, verdict.Candidate.IsFit); s.Rest[i].Name != c.Name {
			notes = append(notes, fmt.Sprintf("%s is within %s of %s, and is the safer and simpler of the two", c.Name, human.Percent(verdict.WorthSwapping), s.Rest[i].Name))
		}
	}
	return append(notes, run.AllWarnings()...)
}

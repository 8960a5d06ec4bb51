package programs

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
)

// WriteSwap writes each build's time against the original's, and then the answer.
func WriteSwap(w io.Writer, run *results.Run) error {
	var b strings.Builder
	s := verdict.OfSwap(run)
	answers.Wrap(&b, "", SwapHeading(run.Swap))
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, v := range s.Loads {
		original, _ := verdict.Measure(v.Pick().Series, v.Unit)
		fmt.Fprintf(table, "\n%s\n  %s\t%s/op\n", human.Printable(v.Cell.String()), results.Original, human.Duration(original.Center))
		for _, rival := range v.Rivals() {
			fmt.Fprintf(table, "  %s\t%s\n", rival.Cell.Impl, Change(rival.Ratio))
		}
	}
	_ = table.Flush() // A Builder does not fail.
	b.WriteString("\n")
	for _, note := range SwapNotes(run, s) {
		answers.Wrap(&b, "note: ", note)
	}
	answers.Wrap(&b, "", SwapAnswer(s))
	if c := s.Recommended(); c != nil {
		fmt.Fprintf(&b, "\n%s\n%s\n", human.Lines(c.Patch), ApplyingWords(run.Swap))
		patch := filepath.Join(run.Dir, results.PatchFile)
		if abs, err := filepath.Abs(patch); err == nil {
			patch = abs
		}
		for _, command := range Applying(patch, c) {
			fmt.Fprintf(&b, "  %s\n", human.Text(command))
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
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
func Change(r verdict.Ratio) string {
	if !r.Bounded() {
		return fmt.Sprintf("%+.0f%% (no interval from %s)", 100*(r.Center-1), human.Count(r.Pairs, "pair"))
	}
	return fmt.Sprintf("%+.1f%% (%+.1f%% to %+.1f%%)", 100*(r.Center-1), 100*(r.Low-1), 100*(r.High-1))
}

// SwapAnswer says what to use.
func SwapAnswer(s verdict.Swap) string {
	if s.Untaken {
		return "keep what you have: these benchmarks never took this lock, so any difference is chance. The locks command lists those that they do take."
	}
	worth := human.Percent(verdict.WorthSwapping)
	if c := s.Recommended(); c != nil {
		v := slices.MinFunc(c.Gains, func(v, w *verdict.Verdict) int {
			a, _ := v.RatioOf(c.Name)
			b, _ := w.RatioOf(c.Name)
			return int(1e6 * (a.Center - b.Center))
		})
		r, _ := v.RatioOf(c.Name)
		text := fmt.Sprintf("use %s, %s: %s takes %s less time (%s to %s)", c.Name, c.Doc, v.Cell, human.Percent(1-r.Center), human.Percent(1-r.High), human.Percent(1-r.Low))
		if len(s.Loads) > 1 {
			text += fmt.Sprintf(", the %d benchmarks take %s less on average, and none is shown to take more", len(s.Loads), human.Percent(1-c.Time))
		}
		if s.NoTests {
			return text + ". These packages have no tests, so nothing has checked that it is correct here."
		}
		return text + ". The tests pass with it."
	}
	var hopeful *verdict.Candidate
	for i, c := range s.Rest {
		switch {
		case c.Failed != "" || c.Broke != nil:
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
		return fmt.Sprintf("keep what you have: nothing gains more than %s, but for builds that fail, or lose on another benchmark.", worth)
	}
	return fmt.Sprintf("keep what you have: nothing gains more than %s.", worth)
}

// SwapNotes returns what kept a build from the race or from the answer, and the run's warnings.
func SwapNotes(run *results.Run, s verdict.Swap) (notes []string) {
	for _, why := range run.LeftOut {
		notes = append(notes, "left out: "+why)
	}
	for _, c := range s.Rest {
		switch {
		case c.Broke != nil:
			notes = append(notes, fmt.Sprintf("a benchmark fails with %s: %s", c.Name, c.Broke.Message))
		case c.Failed != "":
			notes = append(notes, fmt.Sprintf("%s is ahead, but the tests fail with it: %.400s", c.Name, c.Failed))
		}
	}
	return append(notes, run.AllWarnings()...)
}

// ApplyingWords says where the patch applies.
func ApplyingWords(swap *results.Swap) string {
	if swap.Dependency != "" {
		return "The lock is in " + swap.Dependency + ". To apply the patch, at the root of your own copy of that module:"
	}
	return "To apply the patch, at the root of the module:"
}

// Applying returns the commands that make the change.
func Applying(patch string, c *verdict.Candidate) []string {
	commands := []string{"patch -p1 < " + human.Command(patch)}
	if c.Needs != "" {
		commands = append(commands, human.Command("go", "get", c.Needs)+"  # This raises the go line of go.mod to that module's.")
	}
	return commands
}

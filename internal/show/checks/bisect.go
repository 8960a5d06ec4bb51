package checks

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/judge/bisect"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// mostSuspects bounds the commits that are listed for one step.
const mostSuspects = 10

// WriteBisectText writes a search for a terminal, after the check of its two ends. The commits to blame are its last line.
func WriteBisectText(w io.Writer, r *bisect.Result) error {
	verdict := doc.Doc{doc.Sentence(Summary(r.Ends)), doc.Gap{}}
	return slices.Concat(Document(r.Ends), verdict, BisectDocument(r), doc.Doc{doc.Sentence(Blame(r))}).Terminal(w, doc.Unwrapped)
}

// WriteBisectMarkdown writes a search for a job summary or an issue, and then the check of its two ends.
func WriteBisectMarkdown(w io.Writer, r *bisect.Result) error {
	return slices.Concat(doc.Doc{doc.Heading("Bisect, " + Blame(r))}, BisectDocument(r), doc.Doc{title(r.Ends)}, Document(r.Ends)).Markdown(w)
}

// BisectDocument returns the steps that a search found, and the commits that it could not use.
func BisectDocument(r *bisect.Result) (d doc.Doc) {
	for i, step := range r.Steps {
		suspects := human.AtMost(mostSuspects, group.Keys(step.Suspects, bisect.Commit.String))
		d.Add(doc.Sentence(stepTitle(step)+":"), doc.Notes("", suspects...))
		if step.Inferred() {
			d.Add(doc.Sentence(inferredText))
		}
		// Every check of a search has the same policy, and a stored step has no report of its own.
		d.Add(doc.Gap{}, table(fmt.Sprint("step", i+1), r.Ends, step.Rows))
		d.Add(Causes(step.Causes)...)
		d.Add(doc.Gap{})
	}
	d.Add(doc.Notes("stepped over, as it does not build or run the benchmarks", group.Keys(r.Unusable, bisect.Commit.String)...))
	return d
}

// inferredText explains the blame of a step whose own rows do not show it.
const inferredText = "Its own check was unclear, but the rest of the range cannot account for the change."

func stepTitle(step bisect.Step) string {
	if len(step.Suspects) == 1 {
		return "Worse at"
	}
	return fmt.Sprintf("Worse over %d commits, which could not be told apart", len(step.Suspects))
}

// Blame names in full the commits or ranges at which benchmarks got worse.
func Blame(r *bisect.Result) string {
	var names []string
	for _, step := range r.Steps {
		if len(step.Suspects) == 1 {
			names = append(names, step.To().Hash)
		} else {
			names = append(names, step.From.Hash+".."+step.To().Hash)
		}
	}
	switch {
	case names != nil:
		return "worse at " + strings.Join(names, " ")
	case r.Ends.Verdict == gate.Passed:
		return fmt.Sprintf("no benchmark was found worse at %s than at %s", r.Ends.New, r.Ends.Old)
	case r.Ends.Verdict == gate.Uncleared && len(r.Ends.Rows) > 0:
		return fmt.Sprintf("no benchmark was found worse at %s than at %s, but none was cleared; try a larger --budget", r.Ends.New, r.Ends.Old)
	}
	return fmt.Sprintf("%s and %s could not be compared", r.Ends.Old, r.Ends.New)
}

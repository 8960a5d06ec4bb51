package checks

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/lockbench/lockbench/internal/judge/bisect"
	"github.com/lockbench/lockbench/internal/judge/gate"
)

// mostSuspects bounds the commits that are listed for one step.
const mostSuspects = 10

// WriteBisectText writes a search for a terminal. The commits to blame are its last line.
func WriteBisectText(w io.Writer, r *bisect.Result) error {
	if err := WriteText(w, r.Ends); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	for _, step := range r.Steps {
		fmt.Fprintf(out, "\n%s:\n", stepTitle(step))
		for _, c := range suspects(step) {
			fmt.Fprintln(out, "   ", c)
		}
		if step.Inferred() {
			fmt.Fprintln(out, InferredText)
		}
		writeRows(out, step.Check, step.Rows)
		writeCauses(out, step.Causes)
	}
	fmt.Fprintln(out)
	for _, c := range r.Unusable {
		fmt.Fprintln(out, "stepped over, as it does not build or run the benchmarks:", c)
	}
	fmt.Fprintln(out, Blame(r))
	return out.Flush()
}

// WriteBisectMarkdown writes a search for a job summary or an issue.
func WriteBisectMarkdown(w io.Writer, r *bisect.Result) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "### Bisect, %s\n", Blame(r))
	for _, step := range r.Steps {
		fmt.Fprintf(out, "\n%s:\n", stepTitle(step))
		var items []string
		for _, c := range suspects(step) {
			items = append(items, escape(c))
		}
		markdownList(out, items)
		if step.Inferred() {
			fmt.Fprintf(out, "\n%s\n", InferredText)
		}
		markdownTable(step.Check, out, step.Rows)
		markdownCauses(out, step.Causes)
	}
	var items []string
	for _, c := range r.Unusable {
		items = append(items, "Stepped over: "+escape(c.String()))
	}
	markdownList(out, items)
	fmt.Fprintln(out)
	return errors.Join(out.Flush(), WriteMarkdown(w, r.Ends))
}

// InferredText explains the blame of a step whose own rows do not show it.
const InferredText = "Its own check was unclear, but the rest of the range cannot account for the change."

func stepTitle(step bisect.Step) string {
	if len(step.Suspects) == 1 {
		return "Worse at"
	}
	return fmt.Sprintf("Worse over %d commits, which could not be told apart", len(step.Suspects))
}

func suspects(step bisect.Step) (lines []string) {
	for _, c := range step.Suspects[:min(len(step.Suspects), mostSuspects)] {
		lines = append(lines, c.String())
	}
	if more := len(step.Suspects) - mostSuspects; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	return lines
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

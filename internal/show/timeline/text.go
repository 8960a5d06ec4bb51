package timeline

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/trend"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// maxListed is the most trends that a scope may have for all to be listed. With more, only the changes are.
const maxListed = 30

// writeText writes each scope's changes, with those of one range of commits together.
func writeText(w io.Writer, trends []*trend.Trend) error {
	var d doc.Doc
	for i, scope := range group.By(trends, Caption) {
		if i > 0 {
			d.Add(doc.Gap{})
		}
		d.Add(describeScope(scope)...)
	}
	return d.Terminal(w, doc.Unwrapped)
}

// A finding is one change of one trend.
type finding struct {
	*trend.Trend
	trend.Change
}

// describeScope lists the trends of one host or release, and then their changes.
func describeScope(trends []*trend.Trend) doc.Doc {
	var findings []finding
	commits := make(map[*history.Commit]bool)
	tooShort := 0
	for _, t := range trends {
		if t.TooShort {
			tooShort++
		}
		for _, p := range measured(t) {
			commits[p.Commit] = true
		}
		for _, c := range t.Changes {
			findings = append(findings, finding{t, c})
		}
	}
	outcome := "no change"
	if len(findings) > 0 {
		outcome = human.Count(len(findings), "change")
	}
	if tooShort == len(trends) {
		outcome = fmt.Sprintf("too few to search; that takes %d, or more if there are outliers", trend.MinCommits)
	} else if tooShort > 0 {
		outcome += "; too few commits to search " + human.Count(tooShort, "trend")
	}
	d := doc.Doc{doc.Sentencef("%s over %s, %s: %s", human.Count(len(trends), "trend"), human.Count(len(commits), "commit"), Caption(trends[0]), outcome)}

	if len(trends) <= maxListed {
		all := doc.Untitled(3)
		for _, t := range trends {
			first, last := t.Points[0], t.Points[len(t.Points)-1]
			all.AddText(Title(t), sparkline(t), format(t, first.Value)+" → "+format(t, last.Value))
		}
		d.Add(doc.Gap{}, doc.Indent{all})
	}
	slices.SortStableFunc(findings, func(a, b finding) int {
		return cmp.Or(a.Points[a.To].Commit.Order-b.Points[b.To].Commit.Order, a.Points[a.From].Commit.Order-b.Points[b.From].Commit.Order)
	})
	for _, together := range group.By(findings, finding.heading) {
		changes := doc.Untitled(4)
		for _, f := range together {
			changes.AddText(Title(f.Trend), format(f.Trend, f.Before)+" → "+format(f.Trend, f.After), size(f.Change), verdict(f.Trend, f.Change))
		}
		first := together[0]
		details := doc.Indent{doc.Sentence(first.goAdvice()), doc.Notes("warning", shift(first.Trend, first.Change)), changes}
		d.Add(doc.Gap{}, doc.Indent{doc.Heading(first.heading()), details})
	}
	return d
}

// measured leaves out the base with which a paired trend starts.
func measured(t *trend.Trend) []trend.Point {
	if t.Kind == history.Absolute {
		return t.Points
	}
	return t.Points[1:]
}

func (f finding) heading() string {
	from, _ := f.Range(f.Change)
	last := f.Points[f.To].Commit
	sort, preposition, detail := "step", "in", ""
	if f.Drift {
		sort, preposition = "drift", "over"
	}
	switch {
	case f.To-f.From > 1:
		detail = fmt.Sprintf(" (%d measured commits)", f.To-f.From)
	case f.Kind != history.Parent && AtGoChange(f.Trend, f.Change):
		// The commit's subject would read as blame. Only a paired ratio shows that the commit chose the new Go.
	case last.Parent == from && last.Subject != "":
		detail = fmt.Sprintf(" %q", last.Subject)
	}
	return sort + " " + place(f.Trend, f.Change, preposition) + detail
}

// goAdvice says what a change of Go means for a step.
func (f finding) goAdvice() string {
	switch {
	case !AtGoChange(f.Trend, f.Change):
		return ""
	case f.Kind == history.Parent:
		return "the change itself asks for another Go; to judge its code alone, check it with GOTOOLCHAIN set to one version"
	}
	return "Go may be the whole cause; to judge the code alone, check this range with one version of Go"
}

// AtGoChange reports whether c is a step that coincides with a change of Go.
func AtGoChange(t *trend.Trend, c trend.Change) bool {
	return !c.Drift && t.GoChange(c) != trend.GoChange{}
}

// place says where a change lies: in a range of commits, and at a change of Go if it has one.
func place(t *trend.Trend, c trend.Change, preposition string) string {
	from, to := t.Range(c)
	commits, versions := fmt.Sprintf("%s..%s", history.Short(from), history.Short(to)), t.GoChange(c)
	switch {
	case versions == trend.GoChange{}:
		return preposition + " " + commits
	case c.Drift:
		return fmt.Sprintf("%s %s, while Go changed from %s to %s", preposition, commits, versions.From, versions.To)
	}
	return fmt.Sprintf("at the change of Go from %s to %s, in %s", versions.From, versions.To, commits)
}

func format(t *trend.Trend, value float64) string {
	if t.Kind != history.Absolute {
		return fmt.Sprintf("%.3f×", value)
	}
	return human.Value(value, t.Unit)
}

// sparkline draws the trend in a few characters. A range under a tenth of the
// level is not stretched to full height, or noise would look like change.
func sparkline(t *trend.Trend) string {
	const width = 24
	bars := []rune("▁▂▃▄▅▆▇█")
	means := make([]float64, min(width, len(t.Points)))
	for i := range means {
		part := t.Points[i*len(t.Points)/len(means) : (i+1)*len(t.Points)/len(means)]
		for _, p := range part {
			means[i] += p.Value / float64(len(part))
		}
	}
	low, high := slices.Min(means), slices.Max(means)
	span := max(high-low, high/10)
	line := make([]rune, len(means))
	for i, mean := range means {
		line[i] = bars[0]
		if height := (mean - low) / span; height > 0 && height <= 1 {
			line[i] = bars[int(height*float64(len(bars)-1)+0.5)]
		}
	}
	return string(line)
}

// Describe gives a change as "+12.0% (worse) in a1b2c3d..d4e5f6a".
func Describe(t *trend.Trend, c trend.Change) string {
	text := size(c)
	if c.Drift {
		text = "drift of " + text
	}
	if word := verdict(t, c); word != "" {
		text += " (" + word + ")"
	}
	return human.Join("; ", text+" "+place(t, c, "in"), shift(t, c))
}

func verdict(t *trend.Trend, c trend.Change) string {
	switch {
	case t.Better == series.Unknown:
		return ""
	case c.Worse:
		return "worse"
	}
	return "better"
}

func size(c trend.Change) string {
	if c.Before == 0 {
		return "from zero"
	}
	return fmt.Sprintf("%+.1f%%", 100*(c.After-c.Before)/math.Abs(c.Before))
}

// Title names the trend within its scope.
func Title(t *trend.Trend) string {
	title := t.String() + " " + t.Unit
	if t.Oversubscribed {
		title += " (oversubscribed)"
	}
	return title
}

// Caption names the scope: "on HOST", or "paired with" a release or each parent.
func Caption(t *trend.Trend) string { return t.Kind.Caption(t.Scope) }

// shift warns if the host was in another state after a change than before it, and is otherwise empty.
func shift(t *trend.Trend, c trend.Change) string { return host.Shift(t.HostAround(c)) }

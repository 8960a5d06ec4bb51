package history

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/reader"
)

// maxListed is the most trends of one scope that get a line though they did not change.
const maxListed = 30

// WriteText writes each scope's changes, with those of one range of commits together.
func WriteText(w io.Writer, trends []*Trend) error {
	buffered := bufio.NewWriter(w)
	out := tabwriter.NewWriter(buffered, 0, 0, 2, ' ', 0)
	for i, scope := range group.By(trends, (*Trend).Caption) {
		if i > 0 {
			fmt.Fprintln(out)
		}
		writeScope(out, scope)
	}
	return cmp.Or(out.Flush(), buffered.Flush())
}

type finding struct {
	*Trend
	Change
}

func writeScope(w io.Writer, trends []*Trend) {
	var findings []finding
	commits := make(map[*Commit]bool)
	tooShort := 0
	for _, t := range trends {
		if t.TooShort {
			tooShort++
		}
		for _, p := range t.measured() {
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
		outcome = fmt.Sprintf("too few to search; that takes %d, or more if there are outliers", minCommits)
	} else if tooShort > 0 {
		outcome += "; too few commits to search " + human.Count(tooShort, "trend")
	}
	fmt.Fprintf(w, "%s over %s, %s: %s\n", human.Count(len(trends), "trend"), human.Count(len(commits), "commit"), human.Text(trends[0].Caption()), outcome)

	if len(trends) <= maxListed {
		fmt.Fprintln(w)
		for _, t := range trends {
			first, last := t.Points[0], t.Points[len(t.Points)-1]
			fmt.Fprintf(w, "  %s\t%s\t%s → %s\n", human.Text(t.Title()), t.sparkline(), t.format(first.Value), t.format(last.Value))
		}
	}
	slices.SortStableFunc(findings, func(a, b finding) int {
		return cmp.Or(a.Points[a.To].Commit.order-b.Points[b.To].Commit.order, a.Points[a.From].Commit.order-b.Points[b.From].Commit.order)
	})
	for _, together := range group.By(findings, finding.heading) {
		fmt.Fprintf(w, "\n  %s\n", human.Text(together[0].heading()))
		for _, f := range together {
			line := fmt.Sprintf("    %s\t%s → %s\t%s\t%s", human.Text(f.Title()), f.format(f.Before), f.format(f.After), f.size(), f.verdict(f.Change))
			fmt.Fprintln(w, strings.TrimRight(line, "\t"))
		}
	}
}

// measured leaves out the base with which a paired trend starts.
func (t *Trend) measured() []Point {
	if t.Kind == Absolute {
		return t.Points
	}
	return t.Points[1:]
}

func (f finding) heading() string {
	from, to := f.Range(f.Change)
	last := f.Points[f.To].Commit
	sort, detail := "step in", ""
	if f.Drift {
		sort = "drift over"
	}
	switch {
	case f.To-f.From > 1:
		detail = fmt.Sprintf(" (%d measured commits)", f.To-f.From)
	case last.parent == from && last.Subject != "":
		detail = fmt.Sprintf(" %q", last.Subject)
	}
	return fmt.Sprintf("%s %s..%s%s", sort, Short(from), Short(to), detail)
}

func (t *Trend) format(value float64) string {
	if t.Kind != Absolute {
		return fmt.Sprintf("%.3f×", value)
	}
	return human.Value(value, t.Unit)
}

// sparkline draws the trend in a few characters. A range under a tenth of the
// level is not stretched to full height, or noise would look like change.
func (t *Trend) sparkline() string {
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

// The JSON of `history show` is a public format.
type (
	jsonReport struct {
		Version int         `json:"version"`
		Trends  []jsonTrend `json:"trends"`
	}
	jsonTrend struct {
		Package        string       `json:"package,omitempty"`
		Name           string       `json:"name"`
		Unit           string       `json:"unit"`
		Better         string       `json:"better,omitempty"`
		Kind           Kind         `json:"kind"`
		Scope          string       `json:"scope,omitempty"`
		Oversubscribed bool         `json:"oversubscribed,omitempty"`
		TooShort       bool         `json:"too_short,omitempty"`
		Changes        []jsonChange `json:"changes"`
		Commits        []string     `json:"commits"`
		Values         []float64    `json:"values"`
	}
	jsonChange struct {
		Type   string  `json:"type"`
		From   string  `json:"from"`
		To     string  `json:"to"`
		Before float64 `json:"before"`
		After  float64 `json:"after"`
		P      float64 `json:"p"`
		Worse  bool    `json:"worse"`
	}
)

// WriteJSON writes the trends, with every point and change.
func WriteJSON(w io.Writer, trends []*Trend) error {
	report := jsonReport{Version: 1}
	for _, t := range trends {
		out := jsonTrend{
			Package: t.Pkg, Name: t.Name, Unit: t.Unit, Kind: t.Kind, Scope: t.Scope,
			Oversubscribed: t.Oversubscribed, TooShort: t.TooShort, Changes: []jsonChange{},
		}
		if t.Better != reader.Unknown {
			out.Better = directionName(t.Better)
		}
		for _, p := range t.Points {
			out.Commits, out.Values = append(out.Commits, p.Commit.Hash), append(out.Values, p.Value)
		}
		for _, c := range t.Changes {
			change := jsonChange{Type: "step", Before: c.Before, After: c.After, P: c.P, Worse: c.Worse}
			if change.From, change.To = t.Range(c); c.Drift {
				change.Type = "drift"
			}
			out.Changes = append(out.Changes, change)
		}
		report.Trends = append(report.Trends, out)
	}
	return json.NewEncoder(w).Encode(report)
}

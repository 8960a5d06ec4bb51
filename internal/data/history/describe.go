package history

import (
	"fmt"
	"math"

	"github.com/lockbench/lockbench/internal/data/reader"
)

// Title names the trend within its scope.
func (t *Trend) Title() string {
	title := t.String() + " " + t.Unit
	if t.Oversubscribed {
		title += " (oversubscribed)"
	}
	return title
}

// Caption names the scope: "on HOST", or "paired with" a release or each parent.
func (t *Trend) Caption() string { return caption(t.Kind, t.Scope) }

// Describe gives a change as "+12.0% (worse) in a1b2c3d..d4e5f6a".
func (t *Trend) Describe(c Change) string {
	from, to := t.Range(c)
	size := c.size()
	if c.Drift {
		size = "drift of " + size
	}
	if verdict := t.verdict(c); verdict != "" {
		size += " (" + verdict + ")"
	}
	return fmt.Sprintf("%s in %s..%s", size, Short(from), Short(to))
}

// Range returns the last commit before a change and the first after it.
func (t *Trend) Range(c Change) (from, to string) {
	from, to = t.Points[c.From].Commit.Hash, t.Points[c.To].Commit.Hash
	if t.Kind == Parent {
		from = t.Points[c.From+1].base // The commit before may not have been measured.
	}
	return from, to
}

func (t *Trend) verdict(c Change) string {
	switch {
	case t.Better == reader.Unknown:
		return ""
	case c.Worse:
		return "worse"
	}
	return "better"
}

func (c Change) size() string {
	if c.Before == 0 {
		return "from zero"
	}
	return fmt.Sprintf("%+.1f%%", 100*(c.After-c.Before)/math.Abs(c.Before))
}

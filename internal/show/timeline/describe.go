package timeline

import (
	"fmt"
	"math"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/trend"
)

// Describe gives a change as "+12.0% (worse) in a1b2c3d..d4e5f6a".
func Describe(t *trend.Trend, c trend.Change) string {
	from, to := t.Range(c)
	text := size(c)
	if c.Drift {
		text = "drift of " + text
	}
	if word := verdict(t, c); word != "" {
		text += " (" + word + ")"
	}
	return human.Join("; ", fmt.Sprintf("%s in %s..%s", text, history.Short(from), history.Short(to)), t.Shift(c))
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

package cause

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
)

// profile takes stacks such as "lib.copy Parse* main", innermost first, and their counts.
// A name with a dot is not the user's, and one with a star was touched.
func profile(perOp, busy float64, counts map[string]float64) Profile {
	p := Profile{PerOp: perOp, Busy: busy}
	for stack, count := range counts {
		s := Stack{Count: count, Weight: count}
		for name := range strings.FieldsSeq(stack) {
			name, touched := strings.CutSuffix(name, "*")
			s.Frames = append(s.Frames, Frame{results.Place{Function: name, Touched: touched}, !strings.Contains(name, ".")})
		}
		p.Stacks = append(p.Stacks, s)
	}
	return p
}

func TestOf(t *testing.T) {
	before := profile(100, 1, map[string]float64{"Scan Parse": 250, "Parse": 250})
	many := make(map[string]float64)
	for i := range 20 {
		many[fmt.Sprint("F", i)] = 25
	}
	for name, test := range map[string]struct {
		before, after Profile
		want          string
	}{
		"a library call is its caller's": {before, profile(200, 1, map[string]float64{"Scan Parse*": 125, "Parse*": 125, "lib.copy Parse*": 250}), "functions Parse+100*"},
		"largest first":                  {before, profile(400, 1, map[string]float64{"Scan Parse*": 300, "Parse*": 200}), "functions Scan+190<Parse Parse+110*"},
		"the collector":                  {before, profile(200, 2, map[string]float64{"Scan Parse": 250, "Parse": 250, "gc.mark gc.worker": 500}), "functions gc.worker+100"},
		"everywhere":                     {profile(100, 1, many), profile(120, 1, many), "spread"},
		"too few samples to say":         {profile(100, 1, map[string]float64{"A": 5, "B": 5}), profile(110, 1, map[string]float64{"A": 6, "B": 4}), "spread"},
		"a sleep":                        {before, profile(200, 0.5, map[string]float64{"Scan Parse*": 125, "Parse*": 125}), "waiting"},
		"from nothing":                   {profile(0, 0, nil), profile(3, 0, map[string]float64{"lib.make Parse*": 900}), "functions Parse+3*"},
	} {
		c := Of(test.before, test.after)
		words := []string{string(c.Finding)}
		for _, g := range c.Functions {
			var mark string
			if g.Touched {
				mark = "*"
			} else if g.Caller != nil {
				mark = "<" + g.Caller.Function
			}
			words = append(words, fmt.Sprintf("%s%+.0f%s", g.Function, g.New-g.Old, mark))
		}
		if got := strings.Join(words, " "); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

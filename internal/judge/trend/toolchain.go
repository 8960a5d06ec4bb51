package trend

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/history"
)

// A GoChange is a change in the version of Go with which a trend was measured. It is zero if there was none.
type GoChange struct{ From, To string }

// GoChange returns the change of Go within the range of c, if the history records one.
// A step that has one may be due to Go, and not to the code of its commits.
func (t *Trend) GoChange(c Change) GoChange {
	if t.Kind == history.Parent {
		// Both sides of a ratio were built on one host at one time. So an upgrade of
		// the host's Go cancels out, and only a commit that asks for another Go counts.
		var all GoChange
		for _, p := range t.Points[c.From+1 : c.To+1] {
			if one := changeAmong([]string{p.baseGo, p.Go}); one != (GoChange{}) {
				all = GoChange{cmp.Or(all.From, one.From), one.To}
			}
		}
		return all
	}
	return goChangeIn(t.Points[c.From : c.To+1])
}

// goChangeIn returns the change of Go over points that each stand alone. A ratio to a
// release can also move if only the release is now built with another Go.
func goChangeIn(points []Point) GoChange {
	var own, base []string
	for _, p := range points {
		own, base = append(own, p.Go), append(base, p.baseGo)
	}
	return cmp.Or(changeAmong(own), changeAmong(base))
}

// changeAmong returns the first known version, and the last that differs from it.
func changeAmong(versions []string) (c GoChange) {
	for _, v := range versions {
		if c.From = cmp.Or(c.From, v); v != "" && v != c.From {
			c.To = v
		}
	}
	if c.To == "" {
		return GoChange{}
	}
	return c
}

// goChanges returns the index of each point that was measured with another Go than the point before.
func (t *Trend) goChanges() (at []int) {
	for i := 1; i < len(t.Points); i++ {
		if before, now := t.Points[i-1], t.Points[i]; before.Go != now.Go || before.baseGo != now.baseGo {
			if goChangeIn(t.Points[i-1:i+1]) != (GoChange{}) {
				at = append(at, i)
			}
		}
	}
	return at
}

// joinVersions names all the known versions with which one commit was measured.
func joinVersions(versions []string) string {
	slices.Sort(versions)
	return strings.Join(slices.DeleteFunc(slices.Compact(versions), func(v string) bool { return v == "" }), "+")
}

package trend_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/trend"
)

// upgradeAt gives the version of Go for each commit.
func upgradeAt(at int) func(int) string {
	return func(c int) string {
		if c < at {
			return "go1.25.7"
		}
		return "go1.26.1"
	}
}

// withVersions searches 40 commits of one benchmark. versions gives the Go of a commit, and of its base.
func withVersions(kind history.Kind, errors func() float64, truth func(int) float64, versions func(int) (own, base string)) *trend.Trend {
	store := new(history.Store)
	for c := range 40 {
		e := &history.Entry{Kind: kind, Host: "h", Base: "release", Commit: history.Commit{Hash: fmt.Sprint("c", c), Depth: c + 1}}
		e.Go, e.BaseGo = versions(c)
		value := truth(c) * math.Exp(errors())
		if kind == history.Parent {
			e.Base, value = fmt.Sprint("c", c-1), value/truth(c-1)
		}
		e.Rows = []history.Row{{ID: series.ID{Name: "B"}, Unit: "sec/op", Better: series.Lower, Value: value, Low: value / 1.04, High: value * 1.04}}
		store.Entries = append(store.Entries, e)
	}
	return trend.Find(store, trend.Options{})[0]
}

func both(a, b func(int) float64) func(int) float64 {
	return func(c int) float64 { return a(c) * b(c) }
}

func TestAChangeOfGoIsToldFromACommit(t *testing.T) {
	const upgrade = "at the change of Go from go1.25.7 to go1.26.1, in c19..c20"
	goAt := upgradeAt(20)
	alone := func(c int) (string, string) { return goAt(c), "" }
	ofHost := func(c int) (string, string) { return goAt(c), goAt(c) }
	for _, c := range []struct {
		name     string
		kind     history.Kind
		truth    func(int) float64
		versions func(int) (string, string)
		want     string
	}{
		{"the upgrade alone", history.Absolute, step(20, 1.2), alone, "[+20.0% (worse) " + upgrade + "]"},
		{"a commit alone", history.Absolute, step(21, 1.2), alone, "[+20.0% (worse) in c20..c21]"},
		{"a commit far off", history.Absolute, both(step(20, 0.8), step(30, 1.5)), alone, "[-20.0% (better) " + upgrade + " +50.0% (worse) in c29..c30]"},
		{"the commit after", history.Absolute, both(step(20, 1.2), step(21, 1.5)), alone, "[+20.0% (worse) " + upgrade + " +50.0% (worse) in c20..c21]"},
		{"two commits before", history.Absolute, both(step(20, 1.2), step(18, 1.5)), alone, "[+50.0% (worse) in c17..c18 +20.0% (worse) " + upgrade + "]"},
		{"an outlier at the upgrade", history.Absolute, both(step(20, 2), step(21, 0.5)), alone, "[]"},
		{"a drift", history.Absolute, ramp(0, 39, 1.3), alone, "[drift of +30.0% (worse) in c0..c39, while Go changed from go1.25.7 to go1.26.1]"},
		{"the first version on record", history.Absolute, step(20, 1.2), func(c int) (string, string) {
			return map[bool]string{true: "go1.26.1"}[c >= 20], ""
		}, "[+20.0% (worse) in c19..c20]"},
		{"the host's upgrade cancels in a pair", history.Parent, step(20, 1.2), ofHost, "[+20.0% (worse) in c19..c20]"},
		{"a commit's toolchain line", history.Parent, both(step(20, 1.2), step(21, 1.5)), func(c int) (string, string) {
			return goAt(c), goAt(c - 1)
		}, "[+20.0% (worse) " + upgrade + " +50.0% (worse) in c20..c21]"},
		{"an upgrade that favours the release", history.Release, step(20, 1.2), ofHost, "[+20.0% (worse) " + upgrade + "]"},
		{"a release with an older toolchain", history.Release, step(0, 1.2), func(int) (string, string) {
			return "go1.26.1", "go1.25.7"
		}, "[+20.0% (worse) at the change of Go from go1.25.7 to go1.26.1, in release..c0]"},
	} {
		if got := fmt.Sprint(describeAll(withVersions(c.kind, func() float64 { return 0 }, c.truth, c.versions))); got != c.want {
			t.Errorf("%s: %s, want %s", c.name, got, c.want)
		}
	}
}

func TestNoiseBesideAChangeOfGo(t *testing.T) {
	const histories = 200
	versions := func(c int) (string, string) { return upgradeAt(20)(c), "" }
	blamed := func(errors noise, truth func(int) float64) (count int) {
		for seed := range histories {
			found := withVersions(history.Absolute, errors(rand.New(rand.NewPCG(uint64(seed), 1))), truth, versions)
			for _, c := range found.Changes {
				if !c.Drift && found.GoChange(c) == (trend.GoChange{}) {
					count++
					break
				}
			}
		}
		return count
	}
	for name, errors := range map[string]noise{"normal": normal(0.02), "long tails": longTailed, "outliers": mixture(0.01, 0.05, 0.3)} {
		count := blamed(errors, step(20, 1.2))
		t.Log(name, count)
		if count > histories*trend.DefaultAlpha {
			t.Errorf("%s: a commit was blamed for the upgrade in %d of %d histories", name, count, histories)
		}
	}
	if count := blamed(normal(0.02), both(step(20, 1.2), step(21, 1.3))); count < histories*0.9 {
		t.Errorf("the commit after the upgrade was found in only %d of %d histories", count, histories)
	}
}

package gate

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/stats"
)

// A Policy says what counts as a regression, and what fails the check. A live check stores it with its run.
type Policy struct {
	Threshold    float64        `json:"threshold"`        // a fraction
	Alpha        float64        `json:"alpha"`            // the error rate of the whole report
	Units        []string       `json:"units,omitempty"`  // to judge, in any spelling; none means the usual ones
	Strict       bool           `json:"strict,omitempty"` // one benchmark that could not be judged fails the check
	AllowMissing bool           `json:"allow_missing,omitempty"`
	Advisory     bool           `json:"advisory,omitempty"` // the exit code is 0 whatever the verdict
	Accept       *regexp.Regexp `json:"accept,omitempty"`   // benchmarks whose regressions are intended

	Directions map[string]series.Direction `json:"directions,omitempty"` // by tidied unit; they outrank what the results say
	Overrides  []override                  `json:"overrides,omitempty"`  // later ones win
}

// DefaultPolicy returns the policy of a project with no configuration file.
func DefaultPolicy() Policy { return Policy{Threshold: stats.Threshold, Alpha: 0.05} }

// An override applies to the rows that match both its benchmark and its unit.
type override struct {
	Benchmark *regexp.Regexp `json:"benchmark,omitempty"` // nil for all
	Unit      string         `json:"unit,omitempty"`      // tidied; "" for all
	Threshold *float64       `json:"threshold,omitempty"`
	Mute      *bool          `json:"mute,omitempty"`
}

func (o override) applies(id series.ID, unit string) bool {
	return (o.Unit == "" || o.Unit == unit) && (o.Benchmark == nil || matches(o.Benchmark, id))
}

// pattern returns the expression that selects the benchmarks, or "" if the override is for all.
func (o override) pattern() string {
	if o.Benchmark == nil {
		return ""
	}
	return o.Benchmark.String()
}

// limit returns a row's threshold and whether it is muted.
// With no unit it answers for the benchmark as a whole.
func (p Policy) limit(id series.ID, unit string) (threshold float64, muted bool) {
	threshold = p.Threshold
	for _, o := range p.Overrides {
		if !o.applies(id, unit) {
			continue
		}
		if o.Threshold != nil {
			threshold = *o.Threshold
		}
		if o.Mute != nil {
			muted = *o.Mute
		}
	}
	return threshold, muted
}

// accepts reports whether a regression of the benchmark is intended.
func (p Policy) accepts(id series.ID) bool { return p.Accept != nil && matches(p.Accept, id) }

// matches tries the names that people write: with and without the word
// Benchmark, the package and the -N suffix.
func matches(re *regexp.Regexp, id series.ID) bool {
	bare, _ := series.SplitProcs(id.Name)
	for _, name := range []string{id.Name, bare} {
		if re.MatchString(name) || re.MatchString("Benchmark"+name) || re.MatchString(series.ID{Pkg: id.Pkg, Name: name}.String()) {
			return true
		}
	}
	return false
}

func (p Policy) judges(unit string, sweep bool) bool {
	chosen := p.Units
	if len(chosen) == 0 && sweep {
		chosen = []string{bench.UnitTime, bench.UnitAllocs}
	}
	return len(chosen) == 0 || slices.ContainsFunc(chosen, func(u string) bool { return series.TidyUnit(u) == unit })
}

// ParseThreshold reads a percentage such as "5%", or a fraction such as "0.05".
func ParseThreshold(s string) (float64, error) {
	number, percent := strings.CutSuffix(strings.TrimSpace(s), "%")
	x, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	switch {
	case err != nil || !Number(x).Finite() || x < 0:
		return 0, errors.New("want a percentage of 0 or more, such as 5%")
	case percent:
		return x / 100, nil
	case x >= 1:
		return 0, errors.New("write a percentage with its sign: " + number + "%")
	}
	return x, nil
}

// minAlpha is far below any rate in use, and keeps each row's share computable.
const minAlpha = 1e-9

// ParseAlpha reads an error rate such as "0.05" or "5%".
func ParseAlpha(s string) (float64, error) {
	x, err := ParseThreshold(s)
	if err != nil || x < minAlpha || x >= 1 {
		return 0, errors.New("want an error rate above 0 and below 1, such as 0.05")
	}
	return x, nil
}

package gate

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/series"
)

// A Policy says what counts as a regression, and what fails the check.
type Policy struct {
	Threshold    float64  // a fraction
	Alpha        float64  // the error rate of the whole report
	Units        []string // to judge, in any spelling; none means the usual ones
	Strict       bool     // one benchmark that could not be judged fails the check
	AllowMissing bool
	Advisory     bool           // the exit code is 0 whatever the verdict
	Accept       *regexp.Regexp // benchmarks whose regressions are intended

	directions map[string]series.Direction // by tidied unit; they outrank what the results say
	overrides  []override                  // later ones win
}

// DefaultPolicy returns the policy of a project with no configuration file.
func DefaultPolicy() Policy { return Policy{Threshold: 0.05, Alpha: 0.05} }

// An override applies to the rows that match both its benchmark and its unit.
type override struct {
	benchmark *regexp.Regexp // nil for all
	unit      string         // tidied; "" for all
	threshold *float64
	mute      *bool
}

// limit returns a row's threshold and whether it is muted.
// With no unit it answers for the benchmark as a whole.
func (p Policy) limit(id series.ID, unit string) (threshold float64, muted bool) {
	threshold = p.Threshold
	for _, o := range p.overrides {
		if o.unit != "" && o.unit != unit || o.benchmark != nil && !matches(o.benchmark, id) {
			continue
		}
		if o.threshold != nil {
			threshold = *o.threshold
		}
		if o.mute != nil {
			muted = *o.mute
		}
	}
	return threshold, muted
}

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
	case err != nil || !Number(x).finite() || x < 0:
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

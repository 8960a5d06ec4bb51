package checks

import (
	"errors"
	"fmt"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// Summary returns a report's verdict and its counts in one line.
func Summary(r *gate.Report) string {
	return string(r.Verdict) + ": " + Counts(r)
}

// Counts says how many benchmarks had each result, and names those that the check could not clear.
func Counts(r *gate.Report) string {
	counted := func(n int, what string) string {
		if n == 0 {
			return ""
		}
		return human.Integer(n) + " " + what
	}
	named := func(names []string, what string) string {
		if len(names) == 0 {
			return ""
		}
		return fmt.Sprintf("%s (%s)", counted(len(names), what), human.FirstFew(names))
	}
	t := r.Tally()
	found := human.Join(", ",
		counted(len(t.Regressed), "regressed"), counted(len(t.Accepted), "regressed and accepted"),
		counted(len(r.Failed), "failed"), counted(len(r.Missing), "missing"),
		counted(len(t.Improved), "improved"), counted(len(t.Unchanged), "ok"), counted(len(r.Skipped), "skipped as identical"))
	doubts := human.Join(", ",
		named(t.Unjudged, "could not be judged"), named(t.Undecided, "undecided"),
		named(namesOf(r.Added), "new"), named(namesOf(r.Unmeasured), "not measured"))
	switch {
	case found+doubts == "":
		doubts = "every benchmark is muted"
	case doubts != "":
		doubts = "not cleared: " + doubts
	}
	if r.Verdict == gate.Uncleared {
		found = human.Join(", ", "no regression was found", found)
	}
	text := human.Join("; ", found, doubts)
	if r.Advisory && r.Verdict != gate.Passed && r.Verdict != gate.Uncleared {
		text += " (advisory, so the exit code is 0)"
	}
	return text
}

func namesOf(entries []results.Entry) (names []string) {
	for _, e := range entries {
		names = append(names, e.Name)
	}
	return names
}

// Notes returns the notes that were recorded with a report's samples, and then its caveats in words.
func Notes(r *gate.Report) []string {
	notes := append([]string{}, r.Notes...)
	for _, c := range r.Caveats {
		notes = append(notes, caveatText(c))
	}
	return notes
}

// ErrorText returns an error's message. If a check had nothing to compare, its caveats follow, one on each line.
func ErrorText(err error) string {
	lines := []string{err.Error()}
	if nothing, ok := errors.AsType[*gate.NothingToCompare](err); ok {
		for _, c := range nothing.Caveats {
			lines = append(lines, human.Printable(caveatText(c)))
		}
	}
	return strings.Join(lines, "\n")
}

func caveatText(c gate.Caveat) string {
	switch c.Kind {
	case gate.NoDirection:
		return fmt.Sprintf("%s is not judged: nothing says whether higher or lower is better (set better for it in %s)", c.Unit, gate.ConfigFile)
	case gate.OneSidedUnit:
		return fmt.Sprintf("%s is not judged where only %s has it", c.Unit, c.Subject)
	case gate.NotFinite:
		return fmt.Sprintf("%s: pairs with no finite %s (NaN, Inf or absent) were left out", c.Benchmark, c.Unit)
	case gate.LeftOut:
		return fmt.Sprintf("left out: %s: %s", c.Benchmark, c.Subject)
	case gate.MutedFailure:
		return fmt.Sprintf("%s failed, but is muted", c.Benchmark)
	case gate.MutedAbsence:
		return fmt.Sprintf("%s is missing, but is muted", c.Benchmark)
	case gate.OtherProcs:
		return fmt.Sprintf("%s and %s differ in their GOMAXPROCS suffix, and results at different GOMAXPROCS are not comparable: run both with one -cpu value", c.Benchmark.Name, c.Twin.Name)
	case gate.OtherPackage:
		return fmt.Sprintf("%s is in package %q on one side and %q on the other", c.Benchmark.Name, c.Benchmark.Pkg, c.Twin.Pkg)
	case gate.LooksFarWorse:
		return fmt.Sprintf("%s could not be judged, but its %s looks over %s worse: measure it again with more samples", c.Benchmark, c.Unit, human.Percent(c.Limit))
	case gate.TooNoisy:
		return "too noisy to judge in the time given: raise --budget, or that benchmark's threshold in " + gate.ConfigFile
	case gate.TooFewPairs:
		return fmt.Sprintf("too few samples: a verdict needs at least %d pairs of each benchmark; try --budget %v, or choose fewer benchmarks", c.Samples, c.Budget)
	case gate.TooFewSamples:
		return fmt.Sprintf("too few samples: this report needs at least %d a side; measure with --count %[1]d or more (go test: -count %[1]d, JMH: -f %[1]d)", c.Samples)
	case gate.Interrupted:
		return "the check was interrupted"
	case gate.Unpaired:
		return "these results are unpaired, so they cannot rule out drift of the machine between the two runs; check --base can"
	case gate.HostShifted:
		return "warning: " + host.Shift(c.Host[0], c.Host[1])
	case gate.OtherSetting:
		return fmt.Sprintf("warning: the runs differ in %s, which may explain any change", c.Subject)
	case gate.OtherMachine:
		return fmt.Sprintf("the runs differ in %s (%s, then %s), which may explain any change", c.Subject, c.Old, c.New)
	case gate.OneFork:
		return "results from one JMH fork are judged by its iterations, which hide the variation between JVMs: use more forks"
	case gate.IdleRule:
		var selectors []string
		if c.Subject != "" {
			selectors = append(selectors, "benchmark "+c.Subject)
		}
		if c.Unit != "" {
			selectors = append(selectors, "unit "+c.Unit)
		}
		return fmt.Sprintf("warning: the configuration's rule for %s matches no result", strings.Join(selectors, " and "))
	case gate.IdleAccept:
		return fmt.Sprintf("warning: --accept %s matches no benchmark", c.Subject)
	}
	panic(fmt.Sprintf("checks: no words for a caveat of kind %d", c.Kind))
}

// rowNote returns a row's flags and its note in words.
func rowNote(row gate.Row) string {
	var text string
	switch n := row.Note; n.Kind {
	case gate.Negative:
		text = "a negative value has no ratio"
	case gate.WithinRounding:
		text = "within the rounding of go test's output"
	case gate.WithinSlack:
		text = fmt.Sprintf("within %g %s", n.Amount, row.Unit)
	case gate.WorseWithinThreshold:
		text = "worse, but within the threshold"
	case gate.LongDecided:
		text = "by long samples; short ones showed " + changeText(gate.Number(n.Amount))
	case gate.LongDisputed:
		text = fmt.Sprintf("long samples showed %s, but are too few to decide", changeText(gate.Number(n.Amount)))
	case gate.LayoutsVary:
		text = fmt.Sprintf("varies among its %g code layouts", n.Amount)
	}
	return human.Join("; ", strings.Join(row.Flags, "; "), text)
}

package gotest

import (
	"context"
	"math"
	"os"
	"slices"

	"golang.org/x/perf/benchfmt"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
)

// A benchmark is unpaced if it does not wait for our orders: its source is not the user's, or it
// fails when called twice. Package testing then chooses b.N, and we read the result that it prints.

// unpacedWindow is the -test.benchtime of a short sample. It is two windows long, as the sample has no others.
const unpacedWindow = 2 * shortWindow

// recordOfPrinted returns the last result that a benchmark printed.
func recordOfPrinted(s *series.Series) (r results.Record) {
	for _, m := range s.Metrics {
		if values := s.Values(m.Written); len(values) > 0 {
			r.Measures = append(r.Measures, bench.Measure{Unit: m.Written, Value: values[len(values)-1]})
		} else {
			r.Dropped = append(r.Dropped, m.Written)
		}
	}
	r.Flags = []bench.Flag{results.Rounded}
	return r
}

// printedIterations returns the b.N of the last result that each benchmark printed. A series does not keep it.
func (p *binary) printedIterations() map[string]int64 {
	iterations := make(map[string]int64)
	log, err := os.Open(p.logPath())
	if err != nil {
		return nil
	}
	defer log.Close()
	for lines := benchfmt.NewReader(log, ""); lines.Scan(); {
		if result, ok := lines.Result().(*benchfmt.Result); ok {
			iterations[result.Name.String()] = int64(result.Iters)
		}
	}
	return iterations
}

// extrapolateUnpaced corrects the figures of a round's unpaced benchmarks that depend on b.N, as
// [extrapolate] does for paced ones. Such a benchmark cannot be called again, so its second point
// comes from another process. It returns nil if the deadline came first.
func (f *Function) extrapolateUnpaced(ctx context.Context, r round, samples []map[string]results.Record) ([]map[string]results.Record, error) {
	r.Names = slices.DeleteFunc(slices.Clone(r.Names), func(name string) bool { return !f.mayDependOnN(name, samples) })
	if len(r.Names) == 0 {
		return samples, nil
	}
	if r.Long > 0 {
		r.Long = 0
	} else {
		r.Long = minSpread * unpacedWindow
	}
	others, err := f.takeRound(ctx, r)
	if others == nil {
		return nil, err
	}
	for _, name := range r.Names {
		n, flat := printedSettledN(name, samples), true
		for side := range samples {
			if first, ran := samples[side][name]; ran {
				flat = extrapolatePrinted(first, others[side][name], n) && flat
			}
		}
		f.Surveys[0].flat[name] = flat
	}
	return samples, nil
}

// mayDependOnN reports whether an unpaced benchmark's samples are much shorter than go test's run,
// and have a figure that has fallen since the survey's single iteration.
func (f *Function) mayDependOnN(name string, samples []map[string]results.Record) bool {
	// With --benchtime, a sample is as long as go test's run would be.
	if f.Benchtime.N > 0 || f.Benchtime.Time > 0 || f.Surveys[0].flat[name] {
		return false
	}
	for side := range samples {
		sample, single := samples[side][name], f.Surveys[side].printed[name]
		fell := func(m bench.Measure) bool {
			atOne, _ := single.Value(m.Unit)
			return mayBeAmortized(m.Unit, m.Value) && atOne-m.Value > negligible*m.Value
		}
		if sample.Ops > 0 && minSpread*float64(sample.Ops) <= printedSettledN(name, samples) && slices.ContainsFunc(sample.Measures, fell) {
			return true
		}
	}
	return false
}

// printedSettledN is [Function.settledN] for an unpaced benchmark.
func printedSettledN(name string, samples []map[string]results.Record) (n float64) {
	for _, side := range samples {
		sample := side[name]
		if ns, _ := sample.Value(bench.UnitTime); ns > 0 {
			n = max(n, float64(Settled)/ns)
		}
	}
	return min(n, maxN)
}

// extrapolatePrinted sets a sample's figures to those of n iterations, from another sample of
// another length. It reports whether the two show that none of the figures depends on b.N.
func extrapolatePrinted(sample, other results.Record, n float64) (flat bool) {
	if min(sample.Ops, other.Ops) == 0 || sample.Ops == other.Ops {
		return false
	}
	flat = max(sample.Ops, other.Ops) >= 2*min(sample.Ops, other.Ops) // Like lengths would agree anyway.
	for i, m := range sample.Measures {
		value, ok := other.Value(m.Unit)
		if !ok || !mayBeAmortized(m.Unit, max(m.Value, value)) || math.Abs(value-m.Value) <= negligible*value {
			continue
		}
		value = amortized.at(n, point{float64(sample.Ops), m.Value}, point{float64(other.Ops), value})
		if series.Slack(m.Unit) > 0 { // go test prints allocations as whole numbers.
			value = math.Round(value)
		}
		sample.Measures[i].Value, flat = value, false
	}
	return flat
}

// Package gotest measures ordinary Go benchmarks in several builds of their package. Each build is called
// a side. The package takes test binaries, and gives samples to the race.
//
// [Paced] rewrites the test files, so that each benchmark waits for our order before every call.
// [Function.Survey] runs a Benchmark function once, to learn its sub-benchmarks and their cost.
// [Function.Sample] then takes rounds of samples.
//
// A round starts one process for each side. They take turns in short windows, so that a drifting machine
// favours none. A window is one call of the benchmark. Sub-benchmarks share the process, as they do under
// go test: a fixture is built once, and each sees what the earlier ones left.
package gotest

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/race"
)

// A Function is one Benchmark function of a package, at one number of cores.
// It is a [race.Sampler], and each of its arms is one benchmark on one side.
type Function struct {
	Pattern   string // as go test's -bench, which must match no other function
	Cores     int
	CPUs      []int
	Benchtime plan.Benchtime
	Args      []string      // for the test binary
	Patience  time.Duration // a call that takes longer has hung
	Probe     bool          // read the host's state around each round
	// MayOverlap lets two sides run at the same moment. They must then need the same data files,
	// because only one side's checkout is in place at a time.
	MayOverlap bool

	Binary  func(side, layout int) gocmd.TestBinary
	Use     func(side int) error // puts a side's files in place; it is called each time before its binary runs
	Scratch string               // a folder for what the binaries print

	Names map[string]string     // each arm's benchmark, by the arm's cell
	Side  func(race.Arm) int    // returns an index of Surveys
	Amend func(*results.Record) // is given each sample before the race is

	// Surveys holds what [Function.Survey] found on each side, or nil if the side lacks the function.
	Surveys []*Survey

	// WhySequential is set if the function fails while both sides' processes are alive. It holds that failure.
	WhySequential string
	// Unpaced is set if the function fails when it is called twice, and holds that failure.
	// Package testing then chooses b.N itself, and we read the results that it prints.
	Unpaced string

	ranTogether   bool            // the sides have had a round together
	overlapFailed bool            // a benchmark failed while the sides shared one CPU
	previous      map[string]call // the latest call of each benchmark
	processor     int             // the CPU on which the latest call ended, and so the next begins
}

// IgnoresN flags the sample of a benchmark whose time does not depend on b.N. Its operation is one call.
const IgnoresN bench.Flag = "ignores b.N, so an op is one call"

// resultName returns the name that go test prints for a benchmark, less its prefix.
func (f *Function) resultName(name string) string {
	if f.Cores > 1 {
		name += "-" + strconv.Itoa(f.Cores)
	}
	return strings.TrimPrefix(name, "Benchmark")
}

// BareName returns the name of a result, less the number of cores.
func (f *Function) BareName(result string) string {
	return strings.TrimSuffix(result, f.resultName(""))
}

// ParseBench reads the --bench flag. It refuses the arguments for a test binary that would undo those that a sample needs.
func ParseBench(text string, args []string) (Pattern, error) {
	pattern, err := ParsePattern(text)
	if err != nil {
		return nil, plan.BadFlag("bench", text, err)
	}
	instead := map[string]string{"test.bench": "--bench", "test.benchtime": "--benchtime", "test.count": "--count", "test.cpu": "--cores"}
	for _, arg := range args {
		if name, _, _ := strings.Cut(strings.TrimLeft(arg, "-"), "="); instead[name] != "" {
			return nil, fmt.Errorf("%s: give %s instead, before the --", arg, instead[name])
		}
	}
	return pattern, nil
}

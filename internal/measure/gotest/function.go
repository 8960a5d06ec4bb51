// Package gotest measures ordinary Go benchmarks in several builds of their package.
//
// A sample is one process for each build. They run the same Benchmark
// function, and take turns in short windows, so that a drifting machine favours
// none. Sub-benchmarks share the process, as they do under go test: a
// fixture is built once for all of them, and each sees what the earlier ones left.
package gotest

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/plan"
)

// A Function is one Benchmark function of a package, at one number of cores.
type Function struct {
	Pattern   string // as go test's -bench, which must match no other function
	Cores     int
	CPUs      []int
	Benchtime plan.Benchtime
	Args      []string      // for the test binary
	Patience  time.Duration // a call that takes longer has hung
	Duets     bool          // two sides may run at the same moment: they read the same files

	// Surveys holds what [Function.Survey] found in each build, or nil if the build lacks the function.
	Surveys []*Survey

	// Apart says why the sides run one after the other, and Unpaced why they run untouched, if they do.
	Apart, Unpaced string

	shared    bool            // the sides have had a round together
	clashed   bool            // a duet ended badly
	previous  map[string]call // the latest of each benchmark
	processor int             // where the latest call ended, and so the next begins
}

// A Command is one build of a package's test binary.
type Command struct {
	gocmd.TestBinary
	Log string       // a file for what it prints
	Use func() error // called before it runs, each time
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

// CheckArgs refuses the flags of a test binary that would undo those that a sample needs.
func CheckArgs(args []string) error {
	instead := map[string]string{"test.bench": "--bench", "test.benchtime": "--benchtime", "test.count": "--count", "test.cpu": "--cores"}
	for _, arg := range args {
		if name, _, _ := strings.Cut(strings.TrimLeft(arg, "-"), "="); instead[name] != "" {
			return fmt.Errorf("%s: give %s instead, before the --", arg, instead[name])
		}
	}
	return nil
}

package plan

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Benchtime is the user's choice of a Go benchmark's sample. The zero value leaves it to each benchmark.
type Benchtime struct {
	Time time.Duration
	N    int
}

// TestFlag returns the value of -test.benchtime for a sample of this length. A chosen count of operations overrides the length.
func (b Benchtime) TestFlag(length time.Duration) string {
	if b.N > 0 {
		return fmt.Sprint(b.N, "x")
	}
	return length.String()
}

// GoTest is the part of a plan that applies to ordinary Go benchmarks.
type GoTest struct {
	Cores     []int
	Benchtime Benchtime
	Pin       host.Pin
}

// ForGoTest reads the flags that go test benchmarks share with a sweep.
// Like go test, it uses every CPU unless told otherwise.
func ForGoTest(flags Flags, cpus int) (GoTest, error) {
	var p parser
	return GoTest{
		Cores:     parse(&p, "cores", flags.Cores, []int{cpus}, axis{1, MaxCores, cpus}.list),
		Benchtime: parse(&p, "benchtime", flags.Benchtime, Benchtime{}, parseTestBenchtime),
		Pin:       host.Pin(parse(&p, "pin", flags.Pin, string(host.PinNone), oneOf("policy", Pins))),
	}, p.err
}

// ForCheck reads the flags that steer a check's sampling. count is 0 if it was not given.
func ForCheck(flags Flags) (count int, seed uint64, err error) {
	var p parser
	count = parse(&p, "count", flags.Count, 0, axis{least: 1, most: MaxCount}.number)
	seed = parse(&p, "seed", flags.Seed, DefaultSeed, parseSeed)
	return count, seed, p.err
}

func parseTestBenchtime(text string) (b Benchtime, err error) {
	iterations, counted := strings.CutSuffix(text, "x")
	if !counted {
		b.Time, err = parseDuration(minBenchtime, maxBenchtime)(text)
	} else if b.N, err = strconv.Atoi(iterations); err != nil || b.N < 1 {
		err = errors.New("must be a duration, or a number of iterations such as 100x")
	}
	return b, err
}

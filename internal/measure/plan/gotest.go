package plan

import (
	"errors"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/sys/host"
)

// goTestBenchtime is short because a shared machine's noise comes in bursts that
// a longer sample does not average out. The time buys more as further pairs.
const goTestBenchtime = "5ms"

// GoTest is the part of a plan that applies to ordinary Go benchmarks.
type GoTest struct {
	Cores     []int
	Benchtime string // as go test's flag: "20ms" or "100x"
	Pin       host.Pin
}

// ForGoTest reads the flags that go test benchmarks share with a sweep.
// Like go test, it uses every CPU unless told otherwise.
func ForGoTest(flags Flags, cpus int) (GoTest, error) {
	var p parser
	return GoTest{
		Cores:     parse(&p, "cores", flags.Cores, []int{cpus}, axis{1, MaxCores, cpus}.list),
		Benchtime: parse(&p, "benchtime", flags.Benchtime, goTestBenchtime, parseTestBenchtime),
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

func parseTestBenchtime(text string) (string, error) {
	iterations, counted := strings.CutSuffix(text, "x")
	if !counted {
		_, err := parseDuration(minBenchtime, maxBenchtime)(text)
		return text, err
	}
	if n, err := strconv.Atoi(iterations); err != nil || n < 1 {
		return "", errors.New("must be a duration, or a number of iterations such as 100x")
	}
	return text, nil
}

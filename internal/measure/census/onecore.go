package census

import (
	"bytes"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/perf/benchfmt"

	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// A timing is one line of a benchmark's results.
type timing struct {
	name    string // with its sub-benchmarks
	seconds float64
}

func timingsIn(output []byte) (timings []timing) {
	for r := benchfmt.NewReader(bytes.NewReader(output), ""); r.Scan(); {
		if result, ok := r.Result().(*benchfmt.Result); ok {
			seconds, _ := result.Value("sec/op")
			timings = append(timings, timing{"Benchmark" + coresSuffix.ReplaceAllString(string(result.Name), ""), seconds})
		}
	}
	return timings
}

var coresSuffix = regexp.MustCompile(`-\d+$`)

// speedup runs a benchmark again, and returns its throughput on so many cores over that on one.
// It returns 0 if that cannot be measured.
func (c *census) speedup(ctx context.Context, root *program.Root, path, benchmark string, cores int) float64 {
	if slices.ContainsFunc(c.job.Args, isCPUFlag) {
		return 0
	}
	fmt.Fprintf(c.job.Log, "running %s on one core and on %d\n", benchmark, cores)
	binary := c.Go.TestBinary(path, root.Dir)
	limit := 10*time.Second + 10*time.Duration(c.found.Seconds*1e9) // It may hang on one core.
	seconds := make(map[int]float64)
	for _, procs := range []int{1, cores, cores, 1} { // In this order, a drifting host favours neither.
		var output bytes.Buffer
		cmd := binary.Bench(gotest.Exactly(benchmark), "200ms", procs, 1, c.job.Args)
		cmd.Stdout = &output
		_, err := process.Run(ctx, cmd, nil, limit)
		timings := timingsIn(output.Bytes())
		if err != nil || len(timings) == 0 || timings[0].seconds == 0 {
			return 0
		}
		seconds[procs] += timings[0].seconds
	}
	return seconds[1] / seconds[cores]
}

func isCPUFlag(arg string) bool {
	return strings.HasPrefix(strings.TrimLeft(arg, "-")+"=", "test.cpu=")
}

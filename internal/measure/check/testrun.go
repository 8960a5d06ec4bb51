package check

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// A testRun is what one process of a test binary reported.
type testRun struct {
	names   []string
	values  map[string][]gate.Value
	failure string
	output  string // the end of it
}

// runTest runs benchmarks in their package's folder, as go test does.
func (s benchmarkSession) runTest(ctx context.Context, p *testPackage, side, layout int, pattern, benchtime string, cores int) (testRun, error) {
	if err := s.use(side); err != nil {
		return testRun{}, err
	}
	// A pipe would wake this process during the sample, and a benchmark may print without end.
	log, err := os.Create(filepath.Join(s.scratch, "output"))
	if err != nil {
		return testRun{}, err
	}
	defer log.Close()
	cmd := exec.Command(s.binary(&p.program, side, layout), "-test.run=^$", "-test.paniconexit0", "-test.benchmem",
		"-test.bench="+pattern, "-test.benchtime="+benchtime, "-test.cpu="+strconv.Itoa(cores))
	cmd.Dir, cmd.Stdout, cmd.Stderr = p.dirs[side], log, log
	// -test.cpu comes too late for a benchmark's first call, which is the only one with b.Loop.
	cmd.Env = append(append(cmd.Environ(), s.env()...), "GOMAXPROCS="+strconv.Itoa(cores))
	hung, runErr := process.Run(ctx, cmd, s.host.Place(s.spec.Pin, cores), s.hangLimit)
	if ctx.Err() != nil || cmd.ProcessState == nil {
		return testRun{}, fmt.Errorf("run the benchmarks of %s: %w", p.pkg, runErr)
	}

	run := testRun{values: make(map[string][]gate.Value), output: ending(log)}
	file, err := reader.Open(log.Name(), nil)
	if err != nil {
		run.failure = "its output is unreadable: " + err.Error()
		return run, nil
	}
	for _, b := range file.Series {
		run.names = append(run.names, b.Name)
		for _, m := range b.Metrics {
			x := math.NaN()
			if values := m.Values(); len(values) > 0 {
				x = values[len(values)-1]
			}
			run.values[b.Name] = append(run.values[b.Name], gate.Value{Unit: m.Unit, Better: file.Units.Better(m.Unit), X: x})
		}
	}
	switch {
	case hung:
		run.failure = fmt.Sprintf("hung, or one sample needs more than %v (see --budget)", s.hangLimit)
	case runErr != nil && len(file.Failures) > 0:
		failure := file.Failures[0]
		failure.Pkg = ""
		run.failure = failure.String()
	case runErr != nil:
		run.failure = runErr.Error()
	}
	return run, nil
}

// maxOutput is how much of a failure's output a report keeps: the stacks of a few dozen goroutines.
const maxOutput = 16 << 10

// ending returns the last lines of a log.
func ending(log *os.File) string {
	end, _ := log.Seek(0, io.SeekEnd)
	buf := make([]byte, min(end, maxOutput))
	n, _ := log.ReadAt(buf, end-int64(len(buf))) // What could be read is still worth showing.
	text := string(buf[:n])
	if end > maxOutput {
		_, text, _ = strings.Cut(text, "\n")
	}
	return text
}

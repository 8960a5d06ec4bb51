package check

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/rounds"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// A testKind measures one benchmark of a package's test binaries.
type testKind struct {
	benchmarkSession
	pkg  *testPackage
	name string
}

// Sample implements [rounds.Kind].
func (k *testKind) Sample(ctx context.Context, turn rounds.Turn, arms []rounds.Arm) ([]results.Record, error) {
	return rounds.Apart(arms, func(arm rounds.Arm) (r results.Record, err error) {
		bare := k.name
		if arm.Of.Cores > 1 {
			bare = strings.TrimSuffix(bare, "-"+strconv.Itoa(arm.Of.Cores))
		}
		run, err := k.runTest(ctx, k.pkg, sideOf(arm), turn.Layout, exactly("Benchmark"+bare), k.spec.Benchtime, arm.Of.Cores)
		if run.failure != "" || !run.has(k.name) {
			r.Failure = &bench.Failure{Kind: bench.Crashed, Message: cmp.Or(run.failure, "it gave no result when run alone"), Dump: run.output}
			if run.hung {
				r.Failure.Kind = bench.Hung
			}
			return r, err
		}
		s := run.results[run.index(k.name)]
		for _, m := range s.Metrics {
			if values := s.Values(m.Written); len(values) > 0 {
				r.Measures = append(r.Measures, bench.Measure{Unit: m.Written, Value: values[len(values)-1]})
			} else {
				r.Dropped = append(r.Dropped, m.Written)
			}
			k.check.Better[m.Written] = run.units.Better(m.Unit)
		}
		return r, nil
	})
}

// A testRun is what one process of a test binary reported.
type testRun struct {
	results []*series.Series
	units   series.Units
	failure string
	hung    bool
	output  string // the end of it
}

func (r testRun) index(name string) int {
	return slices.IndexFunc(r.results, func(s *series.Series) bool { return s.Name == name })
}

func (r testRun) has(name string) bool { return r.index(name) >= 0 }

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

	run := testRun{hung: hung, output: ending(log)}
	file, err := reader.Open(log.Name(), nil)
	if err != nil {
		run.failure = "its output is unreadable: " + err.Error()
		return run, nil
	}
	run.results, _ = file.Pooled() // What a benchmark prints may look like a setting.
	run.units = file.Units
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

// ending returns the last lines of a log.
func ending(log *os.File) string {
	end, _ := log.Seek(0, io.SeekEnd)
	buf := make([]byte, min(end, gate.MaxOutput))
	n, _ := log.ReadAt(buf, end-int64(len(buf))) // What could be read is still worth showing.
	text := string(buf[:n])
	if end > gate.MaxOutput {
		_, text, _ = strings.Cut(text, "\n")
	}
	return text
}

package results_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/testenv"
	"github.com/lockbench/lockbench/workloads/suite"
)

// The reference run is a large real run. Those of earlier formats are in bench/cli/testdata/released.
func TestReferenceRunOpensWhole(t *testing.T) {
	dir := filepath.Join(testenv.Nested(t, "results"), "reference")
	run, err := results.Open(dir, suite.Catalogue().Traits)
	if err != nil {
		t.Fatal(err)
	}
	if !run.Finished || run.Plan.Preset != "standard" || len(run.Failed()) > 0 {
		t.Errorf("format %d, finished %v, preset %s, %d failed cells", run.Format, run.Finished, run.Plan.Preset, len(run.Failed()))
	}
	stored := func(name string) string {
		return strings.ReplaceAll(string(must(os.ReadFile(filepath.Join(dir, name)))), "\r\n", "\n")
	}
	if lines := strings.Count(stored(results.SamplesFile), "\n"); len(run.Records) != lines {
		t.Errorf("%d samples from %d lines", len(run.Records), lines)
	}
	var text strings.Builder
	if err := run.WriteBench(&text); err != nil || text.String() != stored(results.BenchFile) {
		t.Errorf("the samples no longer give the bench.txt that is stored beside them (%v)", err)
	}
}

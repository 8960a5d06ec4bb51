package sweep

import (
	"context"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/lockbench/lockbench/bench"
)

func TestOnlyAContenderThatConformsIsTimed(t *testing.T) {
	cat := bench.Catalogue{Workloads: []bench.Workload{{Name: "w", Contenders: []bench.Contender{
		bench.Contender{Name: "a"}.Trusted(), {Name: "b"}, {Name: "c"},
	}}}}
	outcomes := map[string]*bench.Failure{"b": {Kind: bench.Wrong, Message: "two consumers, one signal"}, "c": {Kind: bench.Unfit, Message: "needs size=16"}}
	var checked []string
	w := newRun(t, nil)
	err := measure(t.Context(), w, cat, sampler(func(ctx context.Context, req bench.Request, cpus []int) (bench.Sample, error) {
		if req.Pass == bench.PassConform {
			checked = append(checked, req.Cell.String())
			return bench.Sample{Failure: outcomes[req.Cell.Impl]}, nil
		}
		if req.Cell.Impl != "a" {
			t.Errorf("%s was timed", req.Cell)
		}
		return byName(ctx, req, cpus)
	}).kind(), io.Discard)
	run, errRun := w.Run()
	if err != nil || errRun != nil {
		t.Fatal(err, errRun)
	}
	if slices.Sort(checked); fmt.Sprint(checked) != "[W/impl=b/goroutines=8-2 W/impl=c/goroutines=8-2]" {
		t.Errorf("checked %v, want each untrusted contender once, at its hardest load", checked)
	}
	if failed := run.Failed(); len(failed) != 3 || failed[0].Failure().Message != outcomes["b"].Message || fmt.Sprint(run.LeftOut) != "[w: c: needs size=16]" {
		t.Errorf("%d cells failed, and left out are %q", len(failed), run.LeftOut)
	}
}

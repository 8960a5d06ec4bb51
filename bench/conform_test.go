package bench_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
)

func TestConformPassTurnsEachOutcomeIntoItsKind(t *testing.T) {
	stuck := make(chan struct{})
	defer close(stuck)
	for _, tc := range []struct {
		check    func(*bench.Trial) error
		patience time.Duration
		kind     bench.FailureKind
		message  string
	}{
		{func(*bench.Trial) error { return errors.New("two holders") }, time.Hour, bench.Wrong, "two holders"},
		{func(*bench.Trial) error { return fmt.Errorf("spins: %w", context.DeadlineExceeded) }, time.Hour, bench.Hung, "spins"},
		{func(*bench.Trial) error { <-stuck; return nil }, time.Millisecond, bench.Hung, "should have ended"},
		{func(*bench.Trial) error { panic("oops") }, time.Hour, bench.Crashed, "oops"},
		{func(t *bench.Trial) error { t.Unfit("needs size=16"); return nil }, time.Hour, bench.Unfit, "needs size=16"},
	} {
		setup := func(trial *bench.Trial) {
			trial.Go(1, func(*bench.Worker) { t.Error("a goroutine of the workload ran") })
			trial.Conform(func() error { return tc.check(trial) })
		}
		catalogue := bench.Catalogue{Workloads: []bench.Workload{{Name: "w", Contenders: []bench.Contender{{Name: "c", Setup: setup}}}}}
		f := catalogue.Measure(bench.Request{
			Cell: bench.Cell{Workload: "w", Impl: "c", Goroutines: 1, Cores: 1}, Pass: bench.PassConform, LoopsPerNs: 1, Patience: tc.patience,
		}).Failure
		if f == nil || f.Kind != tc.kind || !strings.Contains(f.Message, tc.message) || (f.Dump == "") != (tc.kind == bench.Unfit) {
			t.Errorf("got %+v, want %s: %s", f, tc.kind, tc.message)
		}
	}
}

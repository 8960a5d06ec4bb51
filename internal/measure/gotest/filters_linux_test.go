package gotest

import (
	"runtime"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
)

func TestOnlyACallThatIsAllCPUTimeIsCPUBound(t *testing.T) {
	const ms = time.Millisecond
	for name, test := range map[string]struct {
		paced.Report
		want bool
	}{
		"plain":                {paced.Report{Timed: 3 * ms, Ran: 3 * ms, Whole: 3 * ms}, true},
		"it slept":             {paced.Report{Timed: 3 * ms, Whole: 3 * ms}, false},
		"a stopped timer":      {paced.Report{Timed: 3 * ms, Ran: 4 * ms, Whole: 4 * ms}, false},
		"the same, held up":    {paced.Report{Timed: 7 * ms, Ran: 4 * ms, Whole: 8 * ms}, false},
		"long enough to yield": {paced.Report{Timed: 50 * ms, Ran: 50 * ms, Whole: 50 * ms}, false},
		"a rate of its own":    {paced.Report{Timed: 3 * ms, Ran: 3 * ms, Whole: 3 * ms, Metrics: map[string]uint64{"ops/s": 1}}, false},
	} {
		if test.Event = paced.Ran; (call{Report: test.Report}).cpuBound() != test.want {
			t.Errorf("%s: cpuBound is not %v", name, test.want)
		}
	}
}

const overlapBenchmarks = `package x

import (
	"math/bits"
	"syscall"
	"testing"
	"time"
	"unsafe"
)

func BenchmarkSleeps(b *testing.B) { time.Sleep(time.Duration(b.N) * time.Millisecond) }

func BenchmarkMindsCompany(b *testing.B) {
	var cpus [16]uint64
	syscall.RawSyscall(syscall.SYS_SCHED_GETAFFINITY, 0, unsafe.Sizeof(cpus), uintptr(unsafe.Pointer(&cpus)))
	allowed := 0
	for _, word := range cpus {
		allowed += bits.OnesCount64(word)
	}
	if allowed == 1 {
		b.Fatal("bound to one processor")
	}
	BenchmarkSleeps(b)
}
`

func TestSharingOneCPUHidesNoSleepAndFailsNoBenchmark(t *testing.T) {
	if runtime.NumCPU() == 1 {
		t.Skip("with one processor, sharing it looks like any other window")
	}
	binary := buildPaced(t, overlapBenchmarks)
	for name, goOn := range map[string]bool{"Sleeps": true, "MindsCompany": false} {
		f := functionIn(t, binary, name)
		f.MayOverlap = true
		r := round{Sides: []int{0, 1}, Names: []string{name}, Deadline: time.Now().Add(time.Minute)}
		for side := range f.Surveys {
			survey, err := f.Survey(t.Context(), side, r.Deadline)
			if err != nil {
				t.Fatal(err)
			}
			survey.cpuBound[name] = true // As if it had only now begun to misbehave.
		}
		samples, err := f.takeRound(t.Context(), r)
		if err != nil || len(samples) != 2 {
			t.Fatal(samples, err)
		}
		for _, side := range samples {
			record := side[name]
			if ns, _ := record.Value(bench.UnitTime); record.Failure != nil || ns < 1e6 {
				t.Errorf("%s: a sleep of 1 ms took %v ns, with failure %v", name, ns, record.Failure)
			}
		}
		if f.MayOverlap != goOn || f.WhySequential != "" {
			t.Errorf("%s: MayOverlap is %v, and WhySequential %q", name, f.MayOverlap, f.WhySequential)
		}
	}
}

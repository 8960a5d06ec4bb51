// Package paced is linked into a user's test binary, so that benchrun can say when each benchmark runs,
// and for how many iterations. Such a benchmark is called paced. It reads an [Order] from one pipe before
// each call, and writes a [Report] to another after it.
//
// Package testing still makes every call, collects garbage before it and cleans up after it. It repeats a
// benchmark as often as -test.count says, so this package raises that flag until it is ordered to move on.
//
// This package is compiled in the user's module, so it uses only the language of Go 1.14.
package paced

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"runtime"
	"runtime/pprof"
	"sync"
	"testing"
	"time"
	"unsafe"
)

// Env names the variable that holds two descriptors: for orders, and for reports.
const Env = "BENCHRUN_PACED"

// An Order tells a waiting benchmark what to do.
type Order struct {
	N     int  // iterations, or Leave or Pass
	On    int  // the processor to begin on, or Anywhere
	Bound bool // the call must stay on that processor

	// An earlier call, by which RunParallel chooses how many iterations a goroutine takes at once.
	PreviousN    int
	PreviousTime time.Duration

	// Files for profiles of the call, if any are wanted.
	CPU, Allocs string `json:",omitempty"`
}

// The orders that are no number of iterations.
const (
	Leave = 0  // go on to the next benchmark
	Pass  = -1 // run untouched, as a parent must
)

// Anywhere stands for a processor that is not known.
const Anywhere = -1

// An Event is what a report tells.
type Event string

// Each call begins with Waiting. Given a number of iterations, it ends with one of the others.
const (
	Waiting Event = "waiting"
	Ran     Event = "ran"
	Parent  Event = "parent"
	Skipped Event = "skipped"
	Failed  Event = "failed"
)

// A Report tells of one call of a benchmark's function. Nothing in it is rounded.
type Report struct {
	Name  string
	Event Event

	N             int               `json:",omitempty"`
	Timed, Whole  time.Duration     `json:",omitempty"` // Whole includes the time for which the timer was stopped
	Allocs, Bytes uint64            `json:",omitempty"`
	Size          int64             `json:",omitempty"` // as given to SetBytes
	Metrics       map[string]uint64 `json:",omitempty"` // the bits of each float, since JSON has no NaN
	Output        string            `json:",omitempty"` // why it skipped or failed

	// Ran is the processor time of the call, if it stayed on one thread and that never slept.
	// The rest of its wall time went to another process, or to the hypervisor.
	Ran time.Duration `json:",omitempty"`

	On int // the processor on which it ended, or Anywhere
}

// A thread is a snapshot of the OS thread on which a benchmark runs.
type thread struct {
	id     int
	sleeps int64 // times that it gave up its processor to wait
	ran    time.Duration
}

var (
	current *testing.B

	once    sync.Once
	orders  *json.Decoder // nil if the benchmarks are to run untouched
	reports *json.Encoder

	count      flag.Value // package testing's -test.count
	givenCount string     // its value on the command line

	firstFlags = flag.CommandLine
)

// Enter is inserted at the start of every func(*testing.B). In a helper that a benchmark calls, it costs
// one comparison.
func Enter(b *testing.B) {
	if b != current {
		enter(b)
	}
}

func enter(b *testing.B) {
	current = b
	if !calledByTesting() || b.Name() == "" { // testing.Benchmark gives no name.
		return
	}
	if once.Do(connect); orders == nil {
		return
	}
	var order Order
	must(reports.Encode(Report{Name: b.Name(), Event: Waiting}))
	must(orders.Decode(&order))
	switch order.N {
	case Pass:
		return
	case Leave:
		must(count.Set(givenCount))
		b.SkipNow()
	}
	stop := profile(order)
	release := func() {}
	if order.Bound {
		release = bind(order.On)
	} else {
		place(order.On)
	}
	start := time.Now()
	var before thread
	b.Cleanup(func() {
		after, r := readThread(), Report{Name: b.Name(), Whole: time.Since(start), On: processor()}
		if before.id == after.id && before.sleeps == after.sleeps {
			r.Ran = after.ran - before.ran
		}
		release()
		stop()
		finish(b, r)
	})
	b.N = order.N //nolint:staticcheck // This stands in for package testing.
	setIterations(b, order.N)
	set(field(b, "previousN"), int64(order.PreviousN))
	set(field(b, "previousDuration"), int64(order.PreviousTime))
	// The reset stops the world, and the thread may sleep for that. So the reading follows it, and is not timed.
	timed := field(b, "duration")
	b.ResetTimer()
	reset := time.Now()
	before = readThread()
	set(timed, -int64(time.Since(reset)))
}

func finish(b *testing.B, r Report) {
	setIterations(b, 1) // This call was the whole run, so package testing need not make another.
	repeats := givenCount
	switch {
	case b.Failed():
		r.Event, r.Output = Failed, string(field(b, "output").Bytes())
	case b.Skipped():
		r.Event, r.Output = Skipped, string(field(b, "output").Bytes())
	case !field(b, "hasSub").IsZero():
		r.Event = Parent
	default:
		r.Event, repeats = Ran, fmt.Sprint(math.MaxInt32)
		r.N, r.Timed, r.Size = b.N, time.Duration(field(b, "duration").Int()), field(b, "bytes").Int()
		r.Allocs, r.Bytes = field(b, "netAllocs").Uint(), field(b, "netBytes").Uint()
		r.Metrics = make(map[string]uint64)
		for metric := field(b, "extra").MapRange(); metric.Next(); {
			r.Metrics[metric.Key().String()] = math.Float64bits(metric.Value().Float())
		}
	}
	must(count.Set(repeats))
	must(reports.Encode(r))
}

// profile starts the profile that an order asks for.
func profile(order Order) (stop func()) {
	path := order.CPU + order.Allocs
	if path == "" {
		return func() {}
	}
	f, err := os.Create(path)
	must(err)
	if order.CPU != "" {
		runtime.SetCPUProfileRate(250) // The most that a usual kernel delivers.
		must(pprof.StartCPUProfile(f))
		return func() {
			pprof.StopCPUProfile()
			must(f.Close())
		}
	}
	runtime.MemProfileRate = 1
	return func() {
		runtime.GC() // The profile is as of the last collection.
		must(pprof.Lookup("allocs").WriteTo(f, 0))
		must(f.Close())
	}
}

// calledByTesting reports whether package testing itself called the caller of Enter.
func calledByTesting() bool {
	var pc [1]uintptr
	runtime.Callers(5, pc[:]) // Callers, this, enter, Enter, the function
	frame, _ := runtime.CallersFrames(pc[:]).Next()
	return frame.Function == "testing.(*B).runN"
}

func connect() {
	var in, out uintptr
	count = findCount()
	if _, err := fmt.Sscan(os.Getenv(Env), &in, &out); err != nil || count == nil || !Fits() {
		return
	}
	must(os.Unsetenv(Env)) // A benchmark may start its own binary.
	orders, reports = json.NewDecoder(os.NewFile(in, "orders")), json.NewEncoder(os.NewFile(out, "reports"))
	givenCount = count.String()
}

// findCount returns -test.count, or nil if it is out of reach. Tests of a command often
// replace flag.CommandLine. Package testing's flags are in the new set if that was done
// by an init function, and in the first set if it was done later.
func findCount() flag.Value {
	for _, set := range []*flag.FlagSet{firstFlags, flag.CommandLine} {
		if f := set.Lookup("test.count"); f != nil {
			return f.Value
		}
	}
	return nil
}

// Fits reports whether testing.B has the private fields that are used here.
// No public name sets the iterations of one b.Loop, or gives allocations unrounded.
func Fits() bool {
	b := new(testing.B)
	for name, kind := range map[string]reflect.Kind{
		"benchTime": reflect.Struct, "duration": reflect.Int64, "bytes": reflect.Int64, "netAllocs": reflect.Uint64,
		"netBytes": reflect.Uint64, "extra": reflect.Map, "output": reflect.Slice, "previousN": reflect.Int, "previousDuration": reflect.Int64,
	} {
		if field(b, name).Kind() != kind {
			return false
		}
	}
	return field(b, "hasSub").IsValid() && field(b, "benchTime").FieldByName("n").Kind() == reflect.Int
}

func field(b *testing.B, name string) reflect.Value {
	return reflect.ValueOf(b).Elem().FieldByName(name)
}

// setIterations does for one benchmark what -benchtime=Nx does for all.
func setIterations(b *testing.B, n int) { set(field(b, "benchTime").FieldByName("n"), int64(n)) }

func set(private reflect.Value, x int64) {
	reflect.NewAt(private.Type(), unsafe.Pointer(private.UnsafeAddr())).Elem().SetInt(x)
}

func must(err error) {
	if err != nil {
		panic("benchrun: " + err.Error())
	}
}

package lockdebug

import (
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"runtime"
	"strconv"
	"sync"
	"time"

	"github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/locks/internal/observe"
)

// A callStack is the program counters of a release, ending with zeros.
type callStack [64]uintptr

// A charge is what the releases from one stack have cost, scaled up by the rate.
type charge struct{ contentions, nanoseconds int64 }

var contention struct {
	sync.Mutex
	rate    int
	charges map[callStack]charge
}

// SetProfileRate turns the contention profile on, and returns the rate before the
// call. One in rate of the releases that wake a waiter is sampled; 0 turns the
// profile off, and a negative rate changes nothing.
//
// It is Go's mutex profile for the locks, semaphores and queues of this library: the
// time that goroutines spend queued is charged to the stack that ends their wait.
// As there, waits for a signal, an item, a latch or a barrier are not contention.
func SetProfileRate(rate int) (old int) {
	contention.Lock()
	defer contention.Unlock()
	old = contention.rate
	switch {
	case rate > 0:
		observe.SetBiller(func(delay time.Duration) { sample(delay, rate) })
	case rate == 0:
		observe.SetBiller(nil)
	default:
		return old
	}
	contention.rate = rate
	return old
}

func sample(delay time.Duration, rate int) {
	if rand.IntN(rate) != 0 {
		return
	}
	var stack callStack
	runtime.Callers(3, stack[:]) // Not Callers, sample or the biller.
	contention.Lock()
	defer contention.Unlock()
	if contention.charges == nil {
		contention.charges = map[callStack]charge{}
	}
	c := contention.charges[stack]
	contention.charges[stack] = charge{c.contentions + int64(rate), c.nanoseconds + int64(delay)*int64(rate)}
}

// WriteProfile writes all the contention sampled so far, in the format that go tool
// pprof reads. It needs no binary beside it.
func WriteProfile(w io.Writer) error {
	charges, rate := readCharges()
	return newProfile(charges, rate).Write(w)
}

// ProfileHandler serves the contention profile, or status 503 if it was never on.
// With ?seconds=N it serves only that of the next N seconds, which do not count
// against the server's WriteTimeout. Serve it only where you would serve net/http/pprof.
func ProfileHandler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		charges, rate := readCharges()
		if rate == 0 && len(charges) == 0 {
			http.Error(w, "lockdebug: contention is not being sampled: call lockdebug.SetProfileRate first", http.StatusServiceUnavailable)
			return
		}
		if text := r.FormValue("seconds"); text != "" {
			seconds, err := strconv.ParseUint(text, 10, 31)
			if err != nil {
				http.Error(w, "lockdebug: seconds must be a whole number", http.StatusBadRequest)
				return
			}
			wait := time.Duration(seconds) * time.Second
			extendWriteDeadline(w, r, wait)
			select {
			case <-time.After(wait):
			case <-r.Context().Done():
				return
			}
			charges = chargesSince(charges)
		}
		w.Header().Set("Content-Type", "application/octet-stream")
		w.Header().Set("Content-Disposition", `attachment; filename="contention.pprof"`)
		w.Header().Set("Cache-Control", "no-store")
		_ = newProfile(charges, rate).Write(w) // Nobody is left to tell of a failure.
	})
}

// extendWriteDeadline keeps the wait for a profile from using up the server's WriteTimeout.
func extendWriteDeadline(w http.ResponseWriter, r *http.Request, wait time.Duration) {
	if server, ok := r.Context().Value(http.ServerContextKey).(*http.Server); ok && server.WriteTimeout > 0 {
		// This fails only if a middleware hides the connection. A short profile can still be served then.
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(wait).Add(server.WriteTimeout))
	}
}

func readCharges() (charges map[callStack]charge, rate int) {
	contention.Lock()
	defer contention.Unlock()
	return maps.Clone(contention.charges), contention.rate
}

func chargesSince(before map[callStack]charge) map[callStack]charge {
	charges, _ := readCharges()
	for stack, old := range before {
		now := charges[stack]
		charges[stack] = charge{now.contentions - old.contentions, now.nanoseconds - old.nanoseconds}
	}
	maps.DeleteFunc(charges, func(_ callStack, c charge) bool { return c.contentions == 0 })
	return charges
}

func newProfile(charges map[callStack]charge, rate int) *profile.Profile {
	contentions := &profile.ValueType{Type: "contentions", Unit: "count"}
	p := &profile.Profile{
		SampleType: []*profile.ValueType{contentions, {Type: "delay", Unit: "nanoseconds"}},
		PeriodType: contentions, Period: int64(max(rate, 1)), TimeNanos: time.Now().UnixNano(),
	}
	type place struct {
		function, file string
		line           int
	}
	functions, locations := map[string]*profile.Function{}, map[place]*profile.Location{}
	locate := func(at place) *profile.Location {
		if functions[at.function] == nil {
			functions[at.function] = &profile.Function{ID: uint64(len(p.Function) + 1), Name: at.function, Filename: at.file}
			p.Function = append(p.Function, functions[at.function])
		}
		if locations[at] == nil {
			line := profile.Line{Function: functions[at.function], Line: int64(at.line)}
			locations[at] = &profile.Location{ID: uint64(len(p.Location) + 1), Line: []profile.Line{line}}
			p.Location = append(p.Location, locations[at])
		}
		return locations[at]
	}
	for stack, c := range charges {
		s := &profile.Sample{Value: []int64{c.contentions, c.nanoseconds}}
		for _, f := range stack.fromLibraryCall() {
			s.Location = append(s.Location, locate(place{f.Function, f.File, f.Line}))
		}
		p.Sample = append(p.Sample, s)
	}
	return p
}

// fromLibraryCall returns the frames from the method that the user called, outwards.
func (s *callStack) fromLibraryCall() []runtime.Frame {
	var all []runtime.Frame
	for frames, more := runtime.CallersFrames(s[:]), true; more; {
		var f runtime.Frame
		if f, more = frames.Next(); f.Function != "" {
			all = append(all, f)
		}
	}
	for len(all) > 1 && inLibrary(all[0].Function) && inLibrary(all[1].Function) {
		all = all[1:]
	}
	return all
}

// Package recorder profiles one window of a cell, inside the child process that measures it. It takes a
// request and a kind of profile, and gives the sample and a file. Each kind has a child of its own, since
// each would distort the others.
package recorder

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	runtimepprof "runtime/pprof"
	"runtime/trace"
	"slices"
	"time"

	pprof "github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
)

// The sampling rates. The runtime scales each sample up to an unbiased total,
// so these trade precision for how much the profile slows what it measures.
const (
	cpuHertz      = 500
	blockRate     = 100 * time.Microsecond
	mutexFraction = 8
)

// A recorder takes one kind of profile. Its first two methods run on one of the
// workload's goroutines while the others work, so they do as little as they can.
type recorder interface {
	open()
	close()
	// save runs after every goroutine has left.
	save(dir string, s bench.Sample) error
}

// Measure takes a sample, and writes one kind of profile of it into dir.
// It changes the runtime's profiling rates, and so is for a child alone.
func Measure(catalogue bench.Catalogue, req bench.Request, dir string, kind profile.Kind) (bench.Sample, error) {
	r, err := newRecorder(dir, kind)
	if err != nil {
		return bench.Sample{}, err
	}
	var queue runQueue
	req.Watch = func() func() {
		r.open()
		queue.open()
		return func() {
			queue.close()
			r.close()
		}
	}
	s := catalogue.Measure(req)
	if s.Failure != nil {
		return s, nil // A wrong contender is never a number, nor a profile.
	}
	s.Measures = append(s.Measures, queue.measures(s.Ops)...)
	return s, r.save(dir, s)
}

func newRecorder(dir string, kind profile.Kind) (recorder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	switch kind {
	case profile.CPU:
		return new(cpuRecorder), nil
	case profile.Block:
		runtime.SetBlockProfileRate(int(blockRate))
		return &waitRecorder{kind: profile.Block}, nil
	case profile.Mutex:
		runtime.SetMutexProfileFraction(mutexFraction)
		return &mutexRecorder{waitRecorder: waitRecorder{kind: profile.Mutex}}, nil
	case profile.Allocs:
		return &allocsRecorder{before: allocations()}, nil
	case profile.Trace:
		file, err := os.Create(profile.Trace.File(dir))
		return &traceRecorder{file: file}, err
	}
	return nil, fmt.Errorf("no profile is of the kind %q", kind)
}

type cpuRecorder struct {
	data bytes.Buffer
	err  error
}

func (r *cpuRecorder) open() {
	// The first rate to be set stands. The runtime remarks on the second, to
	// a standard error that is shown only if the child dies.
	runtime.SetCPUProfileRate(cpuHertz)
	r.err = runtimepprof.StartCPUProfile(&r.data)
}

func (r *cpuRecorder) close() { runtimepprof.StopCPUProfile() }

func (r *cpuRecorder) save(dir string, s bench.Sample) error {
	p, err := pprof.Parse(&r.data)
	if err := cmp.Or(r.err, err); err != nil {
		return err
	}
	// A kernel with a slow tick delivers fewer samples than were asked for.
	// They still give the shares, and the sample gives the total.
	var sampled float64
	for _, sample := range p.Sample {
		sampled += float64(sample.Value[1])
	}
	if ns, ok := s.Value(bench.UnitCPU); ok && sampled > 0 {
		for _, sample := range p.Sample {
			sample.Value[1] = int64(float64(sample.Value[1]) / sampled * ns * float64(s.Ops))
		}
	}
	return write(dir, profile.CPU, p, s)
}

// A waitRecorder takes the block or mutex profile. Profiling must be on before any goroutine waits: the
// block profile ignores a wait that began earlier, and the mutex profile counts it from the machine's
// boot.
type waitRecorder struct {
	kind   profile.Kind
	before []byte
}

func (r *waitRecorder) open() { r.before = snapshot(r.kind) }

// close leaves the profile running. The runtime records a wait when it ends,
// and a starved goroutine's ends only after the window.
func (r *waitRecorder) close() {}

func (r *waitRecorder) save(dir string, s bench.Sample) error {
	p, err := difference(snapshot(r.kind), r.before)
	if err != nil {
		return err
	}
	return write(dir, r.kind, p, s)
}

type mutexRecorder struct {
	waitRecorder
	holders holderSampler
}

func (r *mutexRecorder) open() {
	r.waitRecorder.open()
	r.holders.start()
}

func (r *mutexRecorder) close() { r.holders.stop() }

func (r *mutexRecorder) save(dir string, s bench.Sample) error {
	ns, _ := s.Value(bench.UnitTime)
	return errors.Join(r.waitRecorder.save(dir, s), write(dir, profile.Holders, r.holders.profile(ns*float64(s.Ops)), s))
}

// allocsRecorder samples only while the window is open.
type allocsRecorder struct{ before []byte }

func (r *allocsRecorder) open()  { runtime.MemProfileRate = profile.AllocRate }
func (r *allocsRecorder) close() { runtime.MemProfileRate = 0 }

func (r *allocsRecorder) save(dir string, s bench.Sample) error {
	p, err := difference(allocations(), r.before)
	if err != nil {
		return err
	}
	// What is still in use does not grow with the operations, so it cannot be scaled.
	p.SampleType = p.SampleType[:2]
	for _, sample := range p.Sample {
		sample.Value = sample.Value[:2]
	}
	return write(dir, profile.Allocs, p, s)
}

// allocations returns the profile of all allocations so far, and leaves sampling off.
func allocations() []byte {
	runtime.GC()                               // An allocation shows after the next collection.
	runtime.MemProfileRate = profile.AllocRate // The profile is scaled by the rate at the time of writing.
	data := snapshot(profile.Allocs)
	runtime.MemProfileRate = 0
	return data
}

type traceRecorder struct {
	file *os.File
	err  error
}

func (r *traceRecorder) open()  { r.err = trace.Start(r.file) }
func (r *traceRecorder) close() { trace.Stop() }

func (r *traceRecorder) save(string, bench.Sample) error { return errors.Join(r.err, r.file.Close()) }

func snapshot(kind profile.Kind) []byte {
	var data bytes.Buffer
	_ = runtimepprof.Lookup(string(kind)).WriteTo(&data, 0) // A buffer takes every write.
	return data.Bytes()
}

// difference subtracts one snapshot from a later one.
func difference(after, before []byte) (*pprof.Profile, error) {
	a, errA := pprof.ParseData(after)
	b, errB := pprof.ParseData(before)
	if err := cmp.Or(errA, errB); err != nil {
		return nil, err
	}
	b.Scale(-1)
	return pprof.Merge([]*pprof.Profile{a, b})
}

// write stores p without the harness's own entries.
func write(dir string, kind profile.Kind, p *pprof.Profile, s bench.Sample) error {
	p.Sample = slices.DeleteFunc(p.Sample, func(sample *pprof.Sample) bool { return breakdown.Overhead(kind, profile.Frames(sample)) })
	return profile.Write(dir, kind, p, s)
}

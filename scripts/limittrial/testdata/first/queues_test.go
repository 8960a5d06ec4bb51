package programs

import (
	"sync"
	"testing"
)

type semaphore chan struct{}

func (s semaphore) Acquire() { s <- struct{}{} }
func (s semaphore) Release() { <-s }

type uploader struct{ slots, retries semaphore }

func (u *uploader) upload() {
	u.retries.Acquire()
	defer u.retries.Release()
	u.slots.Acquire()
	defer u.slots.Release()
	device(3)
}

// want: uploader.slots upload small-pool
func BenchmarkSemaphore(b *testing.B) {
	u := uploader{make(semaphore, either(4, 20)), make(semaphore, 100)}
	load(b, 20, func(_, _ int) { u.upload() })
}

type buffers struct {
	mu    sync.Mutex
	freed *sync.Cond
	free  int
}

func (p *buffers) with(use func()) {
	p.mu.Lock()
	for p.free == 0 {
		p.freed.Wait()
	}
	p.free--
	p.mu.Unlock()
	use()
	p.mu.Lock()
	p.free++
	p.freed.Signal()
	p.mu.Unlock()
}

func fill() { device(2) }

// want: buffers.freed fill small-pool
func BenchmarkCondPool(b *testing.B) {
	p := &buffers{free: either(3, 18)}
	p.freed = sync.NewCond(&p.mu)
	load(b, 18, func(_, _ int) { p.with(fill); device(2) })
}

type pipeline struct{ read, enriched, stored chan int }

func (p *pipeline) enrich() {
	for n := range p.read {
		device(6)
		p.enriched <- n
	}
}

func (p *pipeline) store() {
	for n := range p.enriched {
		device(2)
		p.stored <- n
	}
}

// The stage after the slow one is the next limit.
//
// want: pipeline.read enrich slow-stage
func BenchmarkTwoStages(b *testing.B) {
	p := &pipeline{make(chan int, 2), make(chan int, 2), make(chan int, 2)}
	for range either(1, 16) {
		go p.enrich()
	}
	go p.store()
	go func() {
		for n := range b.N {
			p.read <- n
		}
	}()
	for range b.N {
		<-p.stored
	}
}

type mailroom struct {
	mu      sync.Mutex
	arrived [128]*sync.Cond
	turn    int
}

func (m *mailroom) pass(me, last int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for turn := me; turn < last; turn += len(m.arrived) {
		for m.turn != turn {
			m.arrived[me].Wait()
		}
		compute(2000)
		m.turn++
		m.arrived[m.turn%len(m.arrived)].Broadcast()
	}
}

// want: mailroom.arrived pass broadcast-herd
func BenchmarkHerd(b *testing.B) {
	m := new(mailroom)
	shared := sync.NewCond(&m.mu)
	for i := range m.arrived {
		m.arrived[i] = either(shared, sync.NewCond(&m.mu))
	}
	var all sync.WaitGroup
	for i := range m.arrived {
		all.Go(func() { m.pass(i*37%len(m.arrived), b.N) })
	}
	all.Wait()
}

// Each call waits for helpers of its own, which is no queue.
//
// want: none outside
func BenchmarkFanOut(b *testing.B) {
	load(b, 4, func(_, _ int) {
		replies := make(chan int)
		for i := range 3 {
			go func() { device(2 + i); replies <- i }()
		}
		for range 3 {
			<-replies
		}
	})
}

// The workers outnumber the clients, and mostly wait for a job.
//
// want: none outside
func BenchmarkSpareWorkers(b *testing.B) {
	orders := make(chan order)
	defer close(orders)
	for range 50 {
		go fulfil(orders)
	}
	load(b, 6, func(_, _ int) {
		o := order{make(chan struct{})}
		orders <- o
		<-o.done
		device(10)
	})
}

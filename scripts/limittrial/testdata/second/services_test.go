package programs

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// padding keeps neighbours in an array off each other's cache lines.
type padding [128]byte

type guard struct{ inner sync.Mutex }

func (g *guard) do(f func()) {
	g.inner.Lock()
	defer g.inner.Unlock()
	f()
}

type searchIndex struct {
	writing guard
	digest  uint64
}

func (s *searchIndex) addDocument() {
	s.writing.do(func() { s.digest += compute(600_000) })
}

// An indexer that analyses each document inside a wrapped mutex.
// want: searchIndex.writing addDocument long-hold
func BenchmarkIndexer(b *testing.B) {
	idleWorkers(b, 100)
	segments := new([6]searchIndex)
	drive(b, len(segments), func(client int) {
		compute(30_000)
		segments[pick(0, client)].addDocument()
	})
}

type meter struct {
	mu      sync.Mutex
	buckets [16]int
	sum     uint64
	_       padding
}

func (m *meter) observe(value uint64) {
	m.mu.Lock()
	m.buckets[value%16]++
	m.sum += compute(20)
	m.mu.Unlock()
}

// A histogram that every client updates briefly and all the time.
// want: meter.mu observe short-holds
func BenchmarkMetrics(b *testing.B) {
	meters := new([8]meter)
	drive(b, len(meters), func(client int) { meters[pick(0, client)].observe(compute(10)) })
}

type quotaShard struct {
	mu   sync.Mutex
	used uint64
	_    padding
}

type quotas struct{ shards [32]quotaShard }

func (q *quotas) charge(tenant, user int) {
	shard := &q.shards[pick(tenant, user)%len(q.shards)]
	shard.mu.Lock()
	defer shard.mu.Unlock()
	shard.used += compute(8000)
}

// Quotas sharded by tenant, where one tenant sends 19 requests in 20.
// want: quotaShard.mu charge hot-shard
func BenchmarkQuotas(b *testing.B) {
	q := new(quotas)
	var users [8]struct {
		sent int
		_    padding
	}
	drive(b, len(users), func(user int) {
		tenant := 7
		if users[user].sent++; users[user].sent%20 == 0 {
			tenant = users[user].sent / 20
		}
		q.charge(tenant, user)
	})
}

type routeTable struct {
	mu       sync.RWMutex
	backends []int
	_        padding
}

func (t *routeTable) route(key int) int {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.backends[key&3]
}

// A routing table that is only read, under one read lock.
// want: routeTable.mu route hot-reads
func BenchmarkRouter(b *testing.B) {
	replicas := new([4]routeTable)
	for i := range replicas {
		replicas[i].backends = []int{3, 1, 4, 2}
	}
	drive(b, len(replicas), func(client int) {
		for hop := range 16 {
			replicas[pick(0, client)].route(hop)
		}
	})
}

type orderBook struct {
	busy   atomic.Bool
	volume uint64
	_      padding
}

func (o *orderBook) match() {
	for !o.busy.CompareAndSwap(false, true) {
		runtime.Gosched()
	}
	o.volume += compute(5000)
	o.busy.Store(false)
}

// An order book behind a hand-made lock that yields and tries again.
// want: orderBook.busy match spin-lock
func BenchmarkExchange(b *testing.B) {
	books := new([6]orderBook)
	drive(b, len(books), func(client int) { books[pick(0, client)].match() })
}

type hub struct {
	mu      sync.Mutex
	arrived [96]*sync.Cond // by subscriber
	pending [96]bool
	closed  bool
}

func (h *hub) publish(to int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.pending[to] = true
	h.arrived[to].Broadcast()
}

func (h *hub) awaitMessage(id int) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	for !h.pending[id] && !h.closed {
		h.arrived[id].Wait()
	}
	h.pending[id] = false
	return !h.closed
}

func (h *hub) shutDown() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.closed = true
	for _, cond := range h.arrived {
		cond.Broadcast()
	}
}

// A push hub whose subscribers share a Cond, so that a message for one wakes them all.
// want: hub.arrived - broadcast-herd
func BenchmarkPushHub(b *testing.B) {
	h := new(hub)
	defer h.shutDown()
	shared, acks := sync.NewCond(&h.mu), make(chan uint64)
	for id := range h.arrived {
		h.arrived[id] = pick(shared, sync.NewCond(&h.mu))
		go func() {
			for h.awaitMessage(id) {
				acks <- compute(1500)
			}
		}()
	}
	to := uint32(1)
	drive(b, 1, func(int) {
		to = to*1664525 + 1013904223
		h.publish(int(to>>16) % len(h.arrived))
		<-acks
	})
}

type journal struct{ mu sync.Mutex }

func (j *journal) appendEntry() {
	j.mu.Lock()
	defer j.mu.Unlock()
	time.Sleep(2 * time.Millisecond)
}

type account struct {
	mu      sync.Mutex
	balance int
	journal *journal
}

func (a *account) deposit(amount int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.journal.appendEntry()
	a.balance += amount
}

// Four account locks have the longest queues, but their holders wait for one journal.
// want: journal.mu appendEntry hold-spans-io
func BenchmarkBank(b *testing.B) {
	shared, accounts := new(journal), new([4]account)
	for i := range accounts {
		accounts[i].journal = pick(shared, new(journal))
	}
	drive(b, 16, func(client int) { accounts[client%len(accounts)].deposit(10) })
}

type exporter struct {
	mu      sync.Mutex
	open    []int
	batches chan []int
}

func (e *exporter) addSpan(span int) {
	var full []int
	e.mu.Lock()
	if e.open = append(e.open, span); len(e.open) == 8 {
		full, e.open = e.open, nil
	}
	e.mu.Unlock()
	if full != nil {
		e.batches <- full
	}
}

func uploadBatch([]int) { time.Sleep(8 * time.Millisecond) }

// Requests add spans to batches of eight, which queue for a single uploader.
// want: exporter.batches uploadBatch slow-stage
func BenchmarkTelemetry(b *testing.B) {
	e := &exporter{batches: make(chan []int, 2)}
	consume(b, pick(1, 32), e.batches, uploadBatch)
	drive(b, 32, func(client int) {
		time.Sleep(2 * time.Millisecond)
		e.addSpan(client)
	})
}

type semaphore struct{ slots chan struct{} }

func (s *semaphore) acquire(ctx context.Context) error {
	select {
	case s.slots <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *semaphore) release() { <-s.slots }

type gateway struct {
	inflight  semaphore
	receiptMu sync.Mutex
}

func (g *gateway) authorize(ctx context.Context) error {
	if err := g.inflight.acquire(ctx); err != nil {
		return err
	}
	defer g.inflight.release()
	time.Sleep(12 * time.Millisecond)
	return nil
}

func (g *gateway) pay(ctx context.Context) error {
	if err := g.authorize(ctx); err != nil {
		return err
	}
	g.receiptMu.Lock()
	defer g.receiptMu.Unlock()
	time.Sleep(2 * time.Millisecond)
	return nil
}

// A goroutine for each payment passes a semaphore of two, and then a lock that caps the gain.
// want: gateway.inflight authorize small-pool
func BenchmarkPayments(b *testing.B) {
	g := &gateway{inflight: semaphore{make(chan struct{}, pick(2, 32))}}
	drive(b, 24, func(int) {
		ctx, cancel := context.WithTimeout(b.Context(), 10*time.Second)
		defer cancel()
		result := make(chan error, 1)
		go func() { result <- g.pay(ctx) }()
		if err := <-result; err != nil {
			b.Error(err)
		}
	})
}

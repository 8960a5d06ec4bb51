package workloads

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"sync/atomic"

	"github.com/lockbench/lockbench/bench"
)

// A Buffer is a bounded, blocking, first-in first-out queue.
type Buffer[T any] interface {
	Put(item T) error
	PutContext(ctx context.Context, item T) error
	// The takes fail once the buffer is closed and empty.
	Take() (T, error)
	TakeContext(ctx context.Context) (T, error)
	// TakeBatch waits for one item, then takes as many more as are there and fit.
	TakeBatch(ctx context.Context, batch []T) (int, error)
	// Close is called once, after the last put has returned.
	Close()
}

// An Item is what the queue workload delivers, by value: 16 bytes and a payload.
type Item[Payload any] struct {
	_ Payload // First, as an empty last field would take room.
	label
}

// The payloads that give each value of the size parameter.
type (
	Size16   = struct{}
	Size64   = [64 - 16]byte
	Size256  = [256 - 16]byte
	Size1024 = [1024 - 16]byte
)

// Queue describes the workload that [SetupQueue] runs.
func Queue(contenders ...bench.Contender) bench.Workload {
	side := func(name, doc string) bench.Param {
		return bench.Param{Name: name, Doc: doc, Default: "auto", Choices: []string{"auto"}, Min: 1, Max: 1 << 20}
	}
	return bench.Workload{
		Name: "queue",
		Doc:  "Producers and consumers share a bounded buffer. An operation is one item delivered.",
		Params: []bench.Param{
			headline(capParam(0, 10)),
			side("producers", "how many of the goroutines produce; auto is half, or all that do not consume"),
			side("consumers", "how many of the goroutines consume; auto is all that do not produce"),
			workParam("produce", 100, "busy work to make an item"),
			workParam("consume", 100, "mean busy work to use an item"),
			serviceParam(),
			{Name: "size", Doc: "bytes in an item, which is copied in and out", Default: "16", Choices: []string{"16", "64", "256", "1024"}},
			{Name: "batch", Doc: "most items that a consumer takes at once", Default: "1", Min: 1, Max: 1024},
			{
				Name: "context", Default: "none", Choices: []string{"none", "own", "shared"},
				Doc: "the context that every wait also watches: none, the goroutine's own, or one for all",
			},
		},
		Contenders: contenders,
		Strict:     true,
		OpenLoop:   true,
		Accept: func(c bench.Config) error {
			_, _, err := split(c)
			return err
		},
	}
}

func capParam(least, def int) bench.Param {
	return bench.Param{Name: "cap", Doc: "items that the buffer holds", Default: strconv.Itoa(def), Min: least, Max: 1 << 20}
}

func split(c bench.Config) (producers, consumers int, err error) {
	if err := needTwoGoroutines(c); err != nil {
		return 0, 0, err
	}
	producers, consumers = c.Int("producers"), c.Int("consumers")
	switch {
	case producers == 0 && consumers == 0:
		producers = c.Goroutines / 2
		consumers = c.Goroutines - producers
	case producers == 0:
		producers = c.Goroutines - consumers
	case consumers == 0:
		consumers = c.Goroutines - producers
	case producers+consumers != c.Goroutines:
		return 0, 0, errors.New("needs producers and consumers to add up to the goroutines")
	}
	if producers < 1 || consumers < 1 {
		return 0, 0, errors.New("needs goroutines for both producers and consumers")
	}
	return producers, consumers, nil
}

// SetupQueue runs the queue workload. The contender is [bench.Unfit] unless Payload matches the size parameter.
func SetupQueue[Payload any](t *bench.Trial, newBuffer func(capacity int) Buffer[Item[Payload]]) {
	if size := int(reflect.TypeFor[Item[Payload]]().Size()); size != t.Int("size") {
		t.Unfit(fmt.Sprintf("is built for %d-byte items, so it needs size=%[1]d", size))
	}
	producers, consumers, _ := split(t.Config) // The workload has accepted the cell.
	q := &queueTrial[Payload]{
		buffer:     newBuffer(t.Int("cap")),
		ledger:     newLedger(producers, consumers),
		production: t.Work(t.Int("produce")),
		service:    newService(t, "consume"),
		batches:    private[Item[Payload]](consumers, t.Int("batch")),
		watches:    t.Text("context"),
		openLoop:   t.Rate > 0,
	}
	q.producing.Store(int64(producers))
	shared, cancel := context.WithCancel(context.Background())
	t.Cleanup(cancel)

	t.Go(producers, func(w *bench.Worker) { q.withContext(shared, w, q.produce) })
	t.Go(consumers, func(w *bench.Worker) { q.withContext(shared, w, q.consume) })
	t.Check(q.ledger.check)

	use := bufferUse{producers, consumers, t.Int("batch"), shared}
	if q.watches == "none" {
		use.ctx = context.Background()
	}
	conformBuffer(t, q.buffer, func(item *Item[Payload]) *label { return &item.label }, use)
}

type queueTrial[Payload any] struct {
	buffer     Buffer[Item[Payload]]
	ledger     *ledger
	production bench.Work
	service    service
	batches    [][]Item[Payload] // by consumer
	watches    string
	openLoop   bool
	producing  atomic.Int64
}

func (q *queueTrial[Payload]) withContext(shared context.Context, w *bench.Worker, role func(context.Context, *bench.Worker)) {
	switch q.watches {
	case "shared":
		role(shared, w)
	case "own":
		own, cancel := context.WithCancel(shared)
		defer cancel()
		role(own, w)
	default:
		role(context.Background(), w)
	}
}

func (q *queueTrial[Payload]) produce(ctx context.Context, w *bench.Worker) {
	watching := ctx.Done() != nil
	sender := q.ledger.sender(w)
	var item Item[Payload]
	for w.Next() {
		w.Work(q.production)
		item.label = sender.next()
		if q.openLoop {
			item.wait = w.Delegate() // Latency runs until a consumer has the item.
		}
		w.Wait()
		var err error
		if watching {
			err = q.buffer.PutContext(ctx, item)
		} else {
			err = q.buffer.Put(item)
		}
		if err != nil {
			w.Failf("a put failed: %v", err)
			break
		}
		w.Acquired()
	}
	sender.leave()
	if q.producing.Add(-1) == 0 {
		q.buffer.Close()
	}
}

func (q *queueTrial[Payload]) consume(ctx context.Context, w *bench.Worker) {
	watching := ctx.Done() != nil
	receiver := q.ledger.receiver(w)
	defer receiver.leave()
	batch := q.batches[w.ID]
	for {
		w.Wait()
		n, err := 1, error(nil)
		switch {
		case len(batch) > 1:
			n, err = q.buffer.TakeBatch(ctx, batch)
		case watching:
			batch[0], err = q.buffer.TakeContext(ctx)
		default:
			batch[0], err = q.buffer.Take()
		}
		if err != nil {
			if q.producing.Load() > 0 {
				w.Failf("a take failed before the queue was closed: %v", err)
			}
			return
		}
		for i := range n {
			receiver.accept(batch[i].label)
			w.Work(q.service.next(w))
			w.Done()
		}
	}
}

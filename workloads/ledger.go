package workloads

import (
	"fmt"
	"sync/atomic"

	"github.com/lockbench/lockbench/bench"
)

// A label identifies an item: the nth from one sender.
type label struct {
	sender uint32
	serial uint32 // from 1; it may wrap
	wait   bench.Wait
}

// fingerprint hashes the label to 64 bits, so that a lost item and a repeated item do not
// cancel out in a sum.
func (l label) fingerprint() uint64 {
	x := (uint64(l.sender)<<32 | uint64(l.serial)) * 0x9e3779b97f4a7c15
	return (x ^ x>>32) * 0xd6e8feb86659fd93
}

// maxOrderPairs bounds the memory of the check on order. With more pairs of
// sender and receiver than this, it follows only the first senders.
const maxOrderPairs = 1 << 19

// A ledger checks that every item arrives once, and each sender's in order.
// Its memory is fixed, and goroutines share none of it until they leave.
type ledger struct {
	sent, received total
	latest         [][]uint32 // the latest serial, by receiver and sender
}

type total struct{ count, sum atomic.Uint64 }

func newLedger(senders, receivers int) *ledger {
	return &ledger{latest: private[uint32](receivers, max(1, min(senders, maxOrderPairs/receivers)))}
}

func (l *ledger) check() error {
	sent, received := l.sent.count.Load(), l.received.count.Load()
	if sent != received {
		return fmt.Errorf("%d items were put, but %d were taken", sent, received)
	}
	if l.sent.sum.Load() != l.received.sum.Load() {
		return fmt.Errorf("the %d items taken are not those that were put", sent)
	}
	return nil
}

// An account is one goroutine's part of a total.
type account struct {
	total      *total
	count, sum uint64
}

func (a *account) add(l label) {
	a.count++
	a.sum += l.fingerprint()
}

func (a *account) leave() {
	a.total.count.Add(a.count)
	a.total.sum.Add(a.sum)
}

type sender struct {
	account
	id uint32
}

func (l *ledger) sender(w *bench.Worker) sender {
	return sender{account{total: &l.sent}, uint32(w.ID)}
}

func (s *sender) next() label {
	l := label{sender: s.id, serial: uint32(s.count + 1)}
	s.add(l)
	return l
}

type receiver struct {
	account
	worker *bench.Worker
	latest []uint32 // serial, by sender
}

func (l *ledger) receiver(w *bench.Worker) receiver {
	return receiver{account{total: &l.received}, w, l.latest[w.ID]}
}

// accept ends the wait for an item, and records the item as received.
func (r *receiver) accept(l label) {
	r.worker.Adopt(l.wait)
	r.worker.Acquired()
	r.add(l)
	if l.sender >= uint32(len(r.latest)) {
		return
	}
	latest := &r.latest[l.sender]
	if *latest != 0 && int32(l.serial-*latest) <= 0 {
		r.worker.Failf("out of order: item %d of producer %d came after its item %d", l.serial, l.sender, *latest)
	}
	*latest = l.serial
}

package locks

import (
	"context"

	"github.com/lockbench/lockbench/locks/internal/seam"
	"github.com/lockbench/lockbench/locks/internal/wait"
)

// A waiter is a blocked call. Another goroutine completes the call, and then wakes it by
// sending exactly one token. While the waiter is in a line, the line's guard protects it. It
// then belongs to the goroutine that removed it, and after the token is sent, to its own
// goroutine.
type waiter[T any] struct {
	item       T
	err        error
	ctx        context.Context // or nil
	line       *line[T]        // nil once it is out of line
	prev, next *waiter[T]
	wakeups    seam.Chan // gets one token, unless the waiter gives up
	spare      wait.Spare[waiter[T]]
}

// A line is a list of waiters, oldest first.
type line[T any] struct {
	first, last *waiter[T]
	len         int
}

// giveUp takes w out of its line and reports true, unless somebody has finished it already.
func (w *waiter[T]) giveUp(guard *Mutex) bool {
	guard.Lock()
	inLine := w.line != nil
	if inLine {
		w.line.remove(w)
	}
	guard.Unlock()
	if !inLine {
		w.wakeups.Recv() // The token is on its way.
	}
	return inLine
}

// wakeAll empties l, and gives each waiter err as its result.
func (l *line[T]) wakeAll(err error) {
	for l.first != nil {
		l.pop().finish(err)
	}
}

func (w *waiter[T]) finish(err error) {
	w.err = err
	w.wakeups.Send()
}

// popLive removes the oldest waiter that can be served, or returns nil. One whose
// context is done has given up, though it may not have run since.
func (l *line[T]) popLive() *waiter[T] {
	for l.first != nil {
		w := l.pop()
		if w.ctx == nil || seam.Err(w.ctx) == nil {
			return w
		}
		w.finish(errNoWait)
	}
	return nil
}

func (l *line[T]) push(w *waiter[T]) {
	if w.prev = l.last; w.prev == nil {
		l.first = w
	} else {
		w.prev.next = w
	}
	l.last, w.line = w, l
	l.len++
}

func (l *line[T]) pop() *waiter[T] {
	w := l.first
	l.remove(w)
	return w
}

func (l *line[T]) remove(w *waiter[T]) {
	if w.prev == nil {
		l.first = w.next
	} else {
		w.prev.next = w.next
	}
	if w.next == nil {
		l.last = w.prev
	} else {
		w.next.prev = w.prev
	}
	w.prev, w.next, w.line = nil, nil, nil
	l.len--
}

package wait

import "github.com/lockbench/lockbench/locks/internal/seam"

// MaxSpares bounds what a burst of waiters leaves behind: about 200 KB.
const MaxSpares = 1024

// A Spare is the field by which a T is kept in a FreeList.
type Spare[T any] struct {
	item  *T
	next  *Spare[T]
	depth int32 // spares below this one
}

// A FreeList keeps the idle waiter records of one synchronizer, each with its
// channel. It cannot be shared by the process, as a sync.Pool would be, because
// a channel must not leave the synctest bubble that made it.
//
// A goroutine takes the whole list, edits it in private and puts it back. So
// there is no ABA problem, and nobody waits: whoever comes in between finds the
// list empty, and at worst a record is allocated or left to the collector.
type FreeList[T any] struct {
	top seam.Pointer[Spare[T]]
}

// Get returns an idle record, or nil.
func (f *FreeList[T]) Get() *T {
	s := f.top.Swap(nil)
	if s == nil {
		return nil
	}
	if rest := s.next; rest != nil {
		s.next = nil
		f.top.Store(rest)
	}
	return s.item
}

// Put offers item for reuse. s is its Spare field.
func (f *FreeList[T]) Put(item *T, s *Spare[T]) {
	s.item, s.depth = item, 0
	if f.top.Load() == nil {
		f.top.CompareAndSwap(nil, s)
		return
	}
	switch rest := f.top.Swap(nil); {
	case rest == nil: // Somebody has the list, and will put it back.
	case rest.depth == MaxSpares:
		f.top.Store(rest)
	default:
		s.next, s.depth = rest, rest.depth+1
		f.top.Store(s)
	}
}

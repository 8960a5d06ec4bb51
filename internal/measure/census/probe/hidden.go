//go:build go1.21

package probe

import (
	"sync"
	"unsafe"
)

// A measured lock has more state than sync's, and the user's program must not see it.
// Two values that are equal with sync's locks in them must stay equal for ==, as map
// keys and for reflect.DeepEqual, whether their locks are fresh, used or held.
//
// All of those skip a struct's padding. So the types that the program declares have
// sync's lock as their only field with a size, and the rest of the state lies in the
// padding after it. A table on the side would hide it too, but would add a second
// contended cache line to every hold.

// A HiddenMutex is the memory of a [Mutex].
type HiddenMutex struct{ room room[sync.Mutex] }

// A HiddenRWMutex is the memory of an [RWMutex].
type HiddenRWMutex struct{ room room[sync.RWMutex] }

// Reveal returns the lock with all its state.
func (h *HiddenMutex) Reveal() *Mutex { return (*Mutex)(unsafe.Pointer(h)) }

// Reveal returns the lock with all its state.
func (h *HiddenRWMutex) Reveal() *RWMutex { return (*RWMutex)(unsafe.Pointer(h)) }

// A padded is a lock and 4 bytes of padding. The compiler pads a struct that ends
// in an empty field, so that the field's address is not that of the next object.
type padded[Lock any] struct {
	lock Lock
	_    struct{}
}

type padded20[Lock any] padded[padded[padded[padded[padded[Lock]]]]]

// A room is a lock and 40 bytes of padding. It is aligned as the lock is, and is longer
// by a multiple of 8. So on 32 bits, an int64 after it stays aligned for atomic access.
type room[Lock any] padded20[padded20[Lock]]

// These do not compile unless the state fits its room, and needs no stricter alignment.
const (
	_ = unsafe.Sizeof(HiddenMutex{}) - unsafe.Sizeof(Mutex{})
	_ = unsafe.Sizeof(HiddenRWMutex{}) - unsafe.Sizeof(RWMutex{})
	_ = unsafe.Alignof(HiddenMutex{}) - unsafe.Alignof(Mutex{})
	_ = unsafe.Alignof(HiddenRWMutex{}) - unsafe.Alignof(RWMutex{})
)

// halves is an int64 that needs only the alignment of sync's locks.
type halves struct{ low, high uint32 }

func halvesOf(x int64) halves { return halves{uint32(x), uint32(x >> 32)} }

func (h halves) whole() int64 { return int64(h.high)<<32 | int64(h.low) }

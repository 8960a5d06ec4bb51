package locks

import (
	"math"
	"reflect"
)

// A ring is a circular buffer. Its callers check for room and for items.
type ring[T any] struct {
	slots      []T // fewer than capacity, in a large ring that has never been full
	first, len int
	capacity   int
	pointers   bool // an item can keep memory alive
}

const (
	// eagerBytes is the most memory that a ring allocates before it is needed. Asking the
	// runtime for more than the machine has is a fatal error, which cannot be recovered.
	eagerBytes = 64 << 20
	// addressable is more than any Go heap can be.
	addressable = min(1<<47, math.MaxInt)
)

// init reports false if capacity items cannot fit in memory.
func (r *ring[T]) init(capacity int) bool {
	item := reflect.TypeFor[T]()
	r.capacity, r.pointers = capacity, hasPointers(item)
	if size := int(item.Size()); size > 0 {
		if capacity > addressable/size {
			return false
		}
		capacity = min(capacity, max(1, eagerBytes/size))
	}
	r.slots = make([]T, capacity)
	return true
}

func (r *ring[T]) push(v *T) {
	if r.len == len(r.slots) {
		r.grow()
	}
	i := r.first + r.len
	if uint(i) >= uint(len(r.slots)) { // The sum can overflow if items have no size.
		i -= len(r.slots)
	}
	r.slots[i] = *v
	r.len++
}

func (r *ring[T]) pop(v *T) {
	*v = r.slots[r.first]
	r.forget(&r.slots[r.first])
	if r.first++; r.first == len(r.slots) {
		r.first = 0
	}
	r.len--
}

// forget zeroes v if it can hold pointers, so that a stale copy keeps no memory alive.
func (r *ring[T]) forget(v *T) {
	if r.pointers {
		*v = *new(T)
	}
}

func (r *ring[T]) grow() {
	slots := make([]T, r.len+min(r.len, r.capacity-r.len))
	copy(slots[copy(slots, r.slots[r.first:]):], r.slots[:r.first])
	r.slots, r.first = slots, 0
}

func hasPointers(t reflect.Type) bool {
	switch kind := t.Kind(); kind {
	case reflect.Array:
		return hasPointers(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if hasPointers(field.Type) {
				return true
			}
		}
		return false
	default:
		return kind > reflect.Complex128 // Booleans and numbers come first.
	}
}

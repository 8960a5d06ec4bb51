//go:build !lockbench_explore

package seam

import "sync/atomic"

// Only Pointer is an alias. The compiler does not inline the other types' methods
// into a package that has not itself imported sync/atomic, and the calls double
// the cost of an uncontended lock. These wrappers inline everywhere.

// Pointer is an atomic.Pointer.
type Pointer[T any] = atomic.Pointer[T]

// Int32 is an atomic.Int32.
type Int32 struct {
	_ [0]atomic.Int32 // for go vet, which reports a copy
	v int32
}

func (x *Int32) Load() int32           { return atomic.LoadInt32(&x.v) }
func (x *Int32) Store(v int32)         { atomic.StoreInt32(&x.v, v) }
func (x *Int32) Swap(v int32) int32    { return atomic.SwapInt32(&x.v, v) }
func (x *Int32) Add(delta int32) int32 { return atomic.AddInt32(&x.v, delta) }
func (x *Int32) CompareAndSwap(old, next int32) bool {
	return atomic.CompareAndSwapInt32(&x.v, old, next)
}

// Int64 is an atomic.Int64.
type Int64 struct {
	_ [0]atomic.Int64 // and for alignment on 32-bit processors
	v int64
}

func (x *Int64) Load() int64           { return atomic.LoadInt64(&x.v) }
func (x *Int64) Store(v int64)         { atomic.StoreInt64(&x.v, v) }
func (x *Int64) Swap(v int64) int64    { return atomic.SwapInt64(&x.v, v) }
func (x *Int64) Add(delta int64) int64 { return atomic.AddInt64(&x.v, delta) }
func (x *Int64) CompareAndSwap(old, next int64) bool {
	return atomic.CompareAndSwapInt64(&x.v, old, next)
}

// CompareAndSwapQuietly looks first, so that a call that fails leaves the cache line shared.
func (x *Int64) CompareAndSwapQuietly(old, next int64) bool {
	return atomic.LoadInt64(&x.v) == old && atomic.CompareAndSwapInt64(&x.v, old, next)
}

// Bool is an atomic.Bool.
type Bool struct{ n Int32 }

func (x *Bool) Load() bool { return atomic.LoadInt32(&x.n.v) != 0 }

func (x *Bool) Store(v bool) {
	var n int32
	if v {
		n = 1
	}
	x.n.Store(n)
}

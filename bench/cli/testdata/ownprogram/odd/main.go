// Odd has locks that are easy to confuse, to miss, or to break by measuring.
package main

import (
	"sync"
	"unsafe"

	"example.com/own/odd/cast"
)

type (
	A      struct{ mu *sync.Mutex }
	B      struct{ mu *sync.Mutex }
	Sliced struct{ shards []sync.Mutex }

	Box[T any] struct{ value T }
	Defined    sync.Mutex

	shard struct {
		mu sync.Mutex
		n  [6]int64
	}
	padded struct {
		shard
		_ [64 - unsafe.Sizeof(shard{})]byte
	}
)

var (
	cold, first sync.Mutex
	asserted    sync.RWMutex
	boxed       Box[sync.Mutex]
)

func pointed(mu *sync.Mutex) { mu.Lock(); mu.Unlock() }
func either(mu *sync.Mutex)  { mu.Lock(); mu.Unlock() }

func both(a *sync.Mutex, b *sync.RWMutex) { a.Lock(); b.Lock() }

func main() {
	a, b := A{new(sync.Mutex)}, B{new(sync.Mutex)}
	pointed(a.mu)
	pointed(b.mu)
	b.mu.Lock()

	s := Sliced{make([]sync.Mutex, 2)}
	either(&cold)
	either(&s.shards[0])
	either(&s.shards[1])

	both(&first, new(sync.RWMutex))
	boxed.value.Lock()
	new(padded).mu.Lock()

	var v any = &asserted
	cast.To[*sync.RWMutex](v).Lock()
}

package locks_test

import (
	"reflect"
	"sync/atomic"
	"testing"

	"github.com/lockbench/lockbench/locks"
	"github.com/lockbench/lockbench/locks/internal/standin/chanlock"
	"github.com/lockbench/lockbench/locks/internal/standin/fairlock"
	"github.com/lockbench/lockbench/locks/internal/standin/nonfairlock"
	"github.com/lockbench/lockbench/locks/internal/standin/plainlock"
)

// On 32 bits the compiler aligns an int64 to only 4 bytes, and an atomic operation on it
// panics unless it is aligned to 8. Programs count on sync's locks to keep that alignment.
// CI runs these tests under GOARCH=386 too.

func TestM3_SizeIsAMultipleOf8(t *testing.T) {
	for _, lock := range []reflect.Type{
		reflect.TypeFor[locks.Mutex](), reflect.TypeFor[locks.RWMutex](),
		reflect.TypeFor[fairlock.Mutex](), reflect.TypeFor[nonfairlock.Mutex](),
		reflect.TypeFor[chanlock.Mutex](), reflect.TypeFor[plainlock.RWMutex](),
	} {
		if lock.Size()%8 != 0 {
			t.Errorf("a %v takes %d bytes", lock, lock.Size())
		}
	}
}

// To round the size up by aligning the Mutex to 8 bytes would move the count here.
func TestM3_AnInt64AfterAMutexStaysAligned(t *testing.T) {
	guarded := new(struct {
		before int32
		mu     locks.Mutex
		after  int32
		count  int64 //nolint:modernize // An atomic.Int64 would align itself.
	})
	if atomic.AddInt64(&guarded.count, 1) != 1 {
		t.Error("the count is wrong")
	}
}

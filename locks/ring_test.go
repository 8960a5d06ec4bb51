package locks

import (
	"math"
	"reflect"
	"testing"
)

// A queue of empty structs can have the largest capacity. On a 32-bit processor
// its indices reach the end within a minute.
func TestK1_LargestRingWrapsWithoutOverflow(t *testing.T) {
	r := ring[struct{}]{slots: make([]struct{}, math.MaxInt), first: math.MaxInt - 1, capacity: math.MaxInt}
	for range 3 {
		r.push(new(struct{}))
	}
	for range 3 {
		r.pop(new(struct{}))
	}
	if r.first != 2 || r.len != 0 {
		t.Errorf("first = %d and len = %d, want 2 and 0", r.first, r.len)
	}
}

func TestK1_LargeRingGrowsInOrder(t *testing.T) {
	r := ring[int]{slots: make([]int, 3), first: 2, capacity: 10}
	for i := range r.capacity {
		r.push(&i)
	}
	for want := range r.capacity {
		var got int
		if r.pop(&got); got != want || len(r.slots) != r.capacity {
			t.Fatalf("item %d is %d, of %d slots", want, got, len(r.slots))
		}
	}
}

func TestK5_OnlyItemsWithPointersAreCleared(t *testing.T) {
	for item, want := range map[any]bool{
		1: false, 1i: false, uintptr(1): false, [2]struct{ x float32 }{}: false,
		"": true, new(int): true, [1]struct{ e error }{}: true, make(chan int): true,
	} {
		if got := hasPointers(reflect.TypeOf(item)); got != want {
			t.Errorf("%T: got %v", item, got)
		}
	}
}

package host

import (
	"encoding/json"
	"slices"
	"testing"
)

func TestPlacement(t *testing.T) {
	big := twoSockets().describe(span(0, 127))
	arm := armServer().describe(span(0, 15))
	hybrid := intelHybrid().describe(span(0, 11))
	container := twoSockets().withQuota("450000 100000").describe(span(30, 39, 96, 96))
	for _, test := range []struct {
		name       string
		host       Info
		pin        Pin
		places     map[int][]int // By cores.
		boundaries []Boundary
	}{
		{"two sockets", big, PinCompact,
			map[int][]int{8: span(0, 7), 33: span(0, 31, 64, 64), 65: span(0, 32, 64, 95), 999: span(0, 127)},
			[]Boundary{{33, "SMT"}, {65, "second socket"}}},
		{"two sockets", big, PinSpread,
			map[int][]int{2: {0, 32}, 5: {0, 8, 16, 32, 40}, 64: span(0, 63), 66: span(0, 64, 96, 96)},
			[]Boundary{{2, "second socket"}, {65, "SMT"}}},
		{"two sockets", big, PinNone, map[int][]int{4: nil}, nil},
		{"two sockets", big, "", map[int][]int{4: nil}, nil},
		{"Arm", arm, PinCompact, map[int][]int{3: {0, 2, 4}}, []Boundary{{9, "second NUMA node"}}},
		{"Arm", arm, PinSpread, map[int][]int{3: {0, 1, 2}}, []Boundary{{2, "second NUMA node"}}},
		{"hybrid", hybrid, PinCompact,
			map[int][]int{4: {0, 2, 4, 6}, 5: {0, 2, 4, 6, 8}, 9: {0, 1, 2, 4, 6, 8, 9, 10, 11}},
			[]Boundary{{5, "efficiency cores"}, {9, "SMT"}}},
		{"big.LITTLE", bigLittle().describe(span(0, 7)), PinSpread,
			map[int][]int{4: span(4, 7)}, []Boundary{{5, "efficiency cores"}}},
		{"container", container, PinCompact, map[int][]int{2: {32, 33}, 64: span(32, 36)}, nil},
		{"container", container, PinSpread, map[int][]int{64: span(30, 34)}, []Boundary{{2, "second socket"}}},
		{"second siblings only", twoSockets().describe(span(64, 67)), PinCompact, map[int][]int{2: {64, 65}}, nil},
		{"hidden /sys", tree{}.describe([]int{3, 5, 9}), PinSpread, map[int][]int{2: {3, 5}}, nil},
		{"no topology", Info{CPUs: 8}, PinCompact, map[int][]int{2: nil}, nil},
	} {
		t.Run(test.name+"/"+string(test.pin), func(t *testing.T) {
			// A report plans from the stored description.
			var h Info
			if stored, err := json.Marshal(test.host); err != nil || json.Unmarshal(stored, &h) != nil {
				t.Fatalf("the host cannot be stored: %v", err)
			}
			for cores, want := range test.places {
				if got := h.Place(test.pin, cores); !slices.Equal(got, want) {
					t.Errorf("Place(%d) = %v, want %v", cores, got, want)
				}
			}
			if got := h.Boundaries(test.pin); !slices.Equal(got, test.boundaries) {
				t.Errorf("Boundaries = %v, want %v", got, test.boundaries)
			}
		})
	}
}

func TestEachCoreCountAddsOneAllowedCPU(t *testing.T) {
	allowed := span(3, 40, 70, 101)
	h := twoSockets().describe(allowed)
	for _, pin := range []Pin{PinCompact, PinSpread} {
		var fewer []int
		for cores := 1; cores <= len(allowed); cores++ {
			cpus := h.Place(pin, cores)
			added := slices.DeleteFunc(slices.Clone(cpus), func(cpu int) bool { return slices.Contains(fewer, cpu) })
			if len(cpus) != cores || len(added) != 1 || !slices.Contains(allowed, added[0]) {
				t.Fatalf("%s: %v is followed by %v", pin, fewer, cpus)
			}
			fewer = cpus
		}
	}
}

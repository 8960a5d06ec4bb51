package suggest

import (
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
)

func TestLongHoldsAreLongBesideTheOthers(t *testing.T) {
	rare := results.Holder{Function: "Write", Share: 1.5e-5, Acquires: 124, HoldMeanNs: 326}
	for name, c := range map[string]struct {
		first results.Holder
		want  bool
	}{
		"nearly all the holds, and no longer": {results.Holder{Share: 1, WaitShare: 0.9, Acquires: 2e6, HoldMeanNs: 1223}, false},
		"a hundred times as long":             {results.Holder{Share: 1, WaitShare: 0.9, Acquires: 8e4, HoldMeanNs: 32600}, true},
		"long, but nobody waits for them":     {results.Holder{Share: 1, WaitShare: 0.1, Acquires: 8e4, HoldMeanNs: 32600}, false},
	} {
		_, others, got := LongHolder(results.Lock{Holders: []results.Holder{c.first, rare}})
		if got != c.want || others != 326 {
			t.Errorf("%s: long = %v beside %v ns, want %v beside 326", name, got, others, c.want)
		}
	}
}

func TestHotReadsMatterWithNoWaiting(t *testing.T) {
	for name, c := range map[string]struct {
		acquires   int64
		cpuSeconds float64
		want       Kind
	}{
		"two busy cores": {2e7, 1.9, HotReads},
		"one busy core":  {2e7, 1, NoneMatters},
		"few reads":      {2e5, 1.9, NoneMatters},
	} {
		found := &results.Locks{Seconds: 1, CPUSeconds: c.cpuSeconds, Locks: []results.Lock{{Kind: "sync.RWMutex", ReadShare: 1, Acquires: c.acquires}}}
		if got := For(found); len(got) != 1 || got[0].Kind != c.want {
			t.Errorf("%s: %v, want %s", name, got, c.want)
		}
	}
}

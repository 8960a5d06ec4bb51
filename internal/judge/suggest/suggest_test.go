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

func TestNothingMattersOnlyIfEveryWaitWasSeen(t *testing.T) {
	traced := results.Verdict{Trace: new(results.Trace)}
	for name, c := range map[string]struct {
		found results.Locks
		want  bool
	}{
		"a whole trace":   {results.Locks{Verdict: traced}, true},
		"no trace":        {results.Locks{}, false},
		"part of a trace": {results.Locks{Verdict: traced, Warnings: []string{"cut short"}}, false},
		"no load":         {results.Locks{Verdict: results.Verdict{Trace: &results.Trace{Unused: true}}}, false},
		"a bottleneck":    {results.Locks{Verdict: results.Verdict{Trace: traced.Trace, Bottlenecks: make([]results.Bottleneck, 1)}}, false},
	} {
		if got := For(&c.found); (len(got) == 1 && got[0].Kind == NoneMatters) != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

package programs

import (
	"fmt"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/suggest"
)

// A Suggestion is a finding with its evidence, in one or two sentences. Its JSON form is a public format.
type Suggestion struct {
	Kind suggest.Kind `json:"kind"`
	Lock string       `json:"lock,omitempty"`
	Text string       `json:"text"`
}

// Suggestions puts the findings of [suggest.For] into words.
func Suggestions(found *results.Locks) []Suggestion {
	all := []Suggestion{}
	for _, s := range suggest.For(found) {
		all = append(all, Suggestion{s.Kind, s.Lock.Name, suggestionText(found, s)})
	}
	return all
}

func suggestionText(found *results.Locks, s suggest.Suggestion) string {
	l, h := s.Lock, s.Holder
	switch s.Kind {
	case suggest.LongHolds:
		return fmt.Sprintf("The long holds of %s cause the waiting for %s. They take %s on average, against %s for the others. "+
			"They are %s of the time held, and %s of the waiting began during one. Another lock would not shorten that waiting.",
			h.Function, l.Name, human.Duration(float64(h.HoldMeanNs)), human.Duration(s.OtherHoldNs), human.Percent(h.Share), human.Percent(h.WaitShare))
	case suggest.HotReads:
		return "The readers of " + l.Name + " slow each other, as each writes the lock's counter."
	case suggest.MostlyWrite:
		return fmt.Sprintf("Nearly all holds of %s are writes: %s of %s. A sync.Mutex does less for each.",
			l.Name, human.Percent(1-l.ReadShare), human.Integer(int(l.Acquires)))
	}
	return NoBottleneck(found)
}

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
			"They are %s of the time held, and %s of the waiting began during one. Shorten them before you change the lock.",
			h.Function, l.Name, human.Duration(float64(h.HoldMeanNs)), human.Duration(s.OtherHoldNs), human.Percent(h.Share), human.Percent(h.WaitShare))
	case suggest.HotReads:
		return fmt.Sprintf("%s is read %s times a second, while %.1f cores are busy. "+
			"Readers do not wait, but each writes the lock's counter, which can be slow if they share an instance.",
			l.Name, human.Number(float64(l.Acquires)/found.Seconds), found.CPUSeconds/found.Seconds)
	case suggest.MostlyWrite:
		return fmt.Sprintf("Nearly all holds of %s are writes: %s of %s. A sync.Mutex does less for each.",
			l.Name, human.Percent(1-l.ReadShare), human.Integer(int(l.Acquires)))
	}
	return noneMatters(found)
}

func noneMatters(found *results.Locks) string {
	text := "No lock matters here"
	if len(found.Skipped) > 0 {
		text += ", of those measured"
	}
	if len(found.Locks) == 0 {
		return text + ": none was used."
	}
	top := found.Locks[0]
	if top.WaitTotalNs == 0 {
		return text + ": nobody waited for one."
	}
	return fmt.Sprintf("%s: the most waited for, %s, cost %s of waiting in a run of %s.",
		text, top.Name, human.Duration(float64(top.WaitTotalNs)), human.Duration(found.Seconds*1e9))
}

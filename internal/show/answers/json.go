package answers

import (
	"encoding/json"
	"io"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// The JSON of answers.json is a public format.
type (
	file struct {
		Version    int      `json:"version"`
		Confidence float64  `json:"confidence"`
		Loads      []load   `json:"loads"`
		Absent     []string `json:"absent,omitempty"`
	}
	load struct {
		Load    string      `json:"load"`
		Host    string      `json:"host,omitempty"` // in a run from unlike hosts
		State   host.State  `json:"state"`
		Share   float64     `json:"share"` // of the run that the host spent in the state
		Unit    string      `json:"unit"`
		Pick    string      `json:"pick"`
		Within  gate.Number `json:"within"`
		Outcome string      `json:"outcome"`
		Ranking []standing  `json:"ranking"`
		Notes   []string    `json:"notes,omitempty"`
	}
	standing struct {
		Impl   string      `json:"impl"`
		Ratio  gate.Number `json:"ratio"`
		Low    gate.Number `json:"low"`
		High   gate.Number `json:"high"`
		Rounds int         `json:"rounds"`
		Note   string      `json:"note,omitempty"`
	}
)

// WriteJSON writes the answer for every load that is not oversubscribed.
func WriteJSON(w io.Writer, run *results.Run) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", " ")
	return enc.Encode(file{Version: 1, Confidence: verdict.Confidence, Loads: loadsOf(run), Absent: Absent(run)})
}

func loadsOf(run *results.Run) []load {
	loads := []load{}
	if _, ok := run.Kind.(*results.Swap); ok { // Its pick must be safe too, and not only the fastest.
		for _, v := range verdict.OfSwap(run).Picks() {
			loads = append(loads, loadOf(v))
		}
		return loads
	}
	for _, a := range verdict.Advise(run) {
		for _, all := range a.Verdicts {
			if all.Oversubscribed || len(all.Ranking) == 0 {
				continue
			}
			for _, v := range append([]*verdict.Verdict{all}, all.InStates...) {
				l := loadOf(v)
				if l.Notes = Notes(a, v); len(run.Hosts) > 1 {
					l.Host = run.Hosts[v.Host].String()
				}
				loads = append(loads, l)
			}
		}
	}
	return loads
}

func loadOf(v *verdict.Verdict) load {
	short := func(x float64) gate.Number { return gate.Number(human.Significant(x, 5)) }
	l := load{
		Load: v.Cell.String(), State: v.State, Share: human.Significant(v.States.Share(v.State), 3), Unit: v.Unit,
		Pick: v.Pick().Cell.Impl, Within: short(v.Within), Outcome: min(v.Outcome, verdict.Open).String(),
	}
	for _, s := range v.Ranking {
		r := s.Ratio
		l.Ranking = append(l.Ranking, standing{s.Cell.Impl, short(r.Center), short(r.Low), short(r.High), r.N, RemarkText(s.Series)})
	}
	return l
}

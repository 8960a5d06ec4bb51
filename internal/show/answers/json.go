package answers

import (
	"encoding/json"
	"io"

	"github.com/lockbench/lockbench/internal/data/group"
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
		Advice     []advice `json:"advice,omitempty"`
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
	advice struct {
		Workload   string      `json:"workload"`
		Params     string      `json:"params,omitempty"`
		Host       string      `json:"host,omitempty"`
		Unit       string      `json:"unit"`
		Usual      string      `json:"usual,omitempty"` // absent if that did not run
		Base       string      `json:"base"`            // what the ratios are over
		Use        string      `json:"use"`
		Type       string      `json:"type"`
		Import     string      `json:"import,omitempty"`
		New        string      `json:"new,omitempty"`
		Ranking    []option    `json:"ranking"`
		Exceptions []exception `json:"exceptions,omitempty"`
	}
	option struct {
		Impl    string      `json:"impl"`
		Type    string      `json:"type"`
		Ratio   gate.Number `json:"ratio"`
		Low     gate.Number `json:"low"`
		High    gate.Number `json:"high"`
		Starves bool        `json:"starves,omitempty"`
	}
	exception struct {
		Impl  string      `json:"impl"`
		State host.State  `json:"state"`
		Loads []string    `json:"loads,omitempty"`
		Ratio gate.Number `json:"ratio"`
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

// WriteJSON writes the advice, and the answer for every load that is not oversubscribed.
func WriteJSON(w io.Writer, run *results.Run) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", " ")
	f := file{Version: 1, Confidence: verdict.Confidence, Loads: []load{}, Absent: Absent(run)}
	if _, ok := run.Kind.(*results.Swap); ok { // Its pick must be safe too, and not only the fastest.
		for _, v := range verdict.OfSwap(run).Picks() {
			f.Loads = append(f.Loads, loadOf(v))
		}
		return enc.Encode(f)
	}
	picks := verdict.PicksOf(run)
	for _, a := range verdict.Advise(run, picks) {
		if a.Use != nil {
			f.Advice = append(f.Advice, adviceOf(run, a))
		}
	}
	f.Loads = append(f.Loads, loadsOf(run, picks)...)
	return enc.Encode(f)
}

func short(x float64) gate.Number { return gate.Number(human.Significant(x, 5)) }

func adviceOf(run *results.Run, a *verdict.Advice) advice {
	out := advice{Workload: a.Cell.Workload, Params: Scenario(a.Cell), Unit: a.Unit, Base: a.Base.Impl, Use: a.Use.Impl, Type: a.Use.Type, Import: a.Use.Import, New: a.Use.New}
	if len(run.Hosts) > 1 {
		out.Host = run.Hosts[a.Host].String()
	}
	for _, o := range a.Ranking {
		if o.Usual {
			out.Usual = o.Impl
		}
		out.Ranking = append(out.Ranking, option{o.Impl, o.Type, short(o.Ratio.Center), short(o.Ratio.Low), short(o.Ratio.High), o.CanStarve || len(o.Starving) > 0})
	}
	for _, e := range a.Exceptions() {
		out.Exceptions = append(out.Exceptions, exception{e.Impl, e.State, group.Keys(e.Loads, func(v *verdict.Verdict) string { return v.Cell.String() }), short(e.Ratio)})
	}
	return out
}

func loadsOf(run *results.Run, picks []*verdict.Picks) (loads []load) {
	for _, a := range picks {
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

package bisect

import (
	"cmp"
	"strconv"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
)

// A history is a line of commits, each a letter. A digit multiplies the time by itself
// from there on, f makes it 2% slower, - halves it, x does not build, ? is too noisy to judge,
// and ! is so until it is asked again.
type history string

func (h history) check(q Question) (*gate.Report, error) {
	from, _ := strconv.Atoi(q.From.Hash)
	to, _ := strconv.Atoi(q.To.Hash)
	if h[to] == 'x' {
		return nil, ErrUnusable
	}
	ratio, doubt := 1.0, 1.001
	for _, c := range h[from+1 : to+1] {
		ratio *= cmp.Or(map[rune]float64{'2': 2, '3': 3, 'f': 1.02, '-': 0.5}[c], 1)
	}
	if h[from] == '?' || h[to] == '?' || h[to] == '!' && q.Only == nil && !q.Again {
		doubt = 10
	}
	row := gate.Row{
		Name: "A", Unit: "sec/op", Better: series.Lower, Threshold: 0.05, Verdict: gate.OK,
		Ratio: gate.Number(ratio), Low: gate.Number(ratio / doubt), High: gate.Number(ratio * doubt),
	}
	r := new(gate.Report)
	if row.Change().Worse(0.05) {
		row.Verdict, r.ExitCode = gate.Regression, 1
	} else if doubt > 2 {
		row.Verdict, r.ExitCode = gate.Noisy, 3
	}
	r.Rows = []gate.Row{row}
	return r, nil
}

func TestSearch(t *testing.T) {
	for h, want := range map[history]string{
		".................": "",
		"....2....-.......": "",
		".2":                "0..1",
		".2...............": "0..1",
		"................2": "15..16",
		"...2.......3.....": "2..3 10..11",
		".......23........": "6..7 7..8",
		"..-.........3....": "11..12",
		"......xxxx..2....": "11..12",
		".....xx2.........": "4..7",
		"........?...2....": "0..16",
		".2.!":              "0..1",
		".f.f.f.f.........": "0..4 4..8",
	} {
		var commits []Commit
		for i := range len(h) {
			commits = append(commits, Commit{Hash: strconv.Itoa(i)})
		}
		checks := 0
		r, err := Search(commits, func(q Question) (*gate.Report, error) { checks++; return h.check(q) })
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, step := range r.Steps {
			got = append(got, step.From.Hash+".."+step.To().Hash)
		}
		if strings.Join(got, " ") != want || (r.ExitCode == 1) != (want != "") || checks > 1+8*len(got)+strings.Count(string(h), "x") {
			t.Errorf("%s: got %q and exit %d after %d checks, want %q", h, got, r.ExitCode, checks, want)
		}
	}
}

// A budget may end before a benchmark's full name is known. That half must not pass for unchanged.
func TestHalfThatWasNotReachedBlamesNoOther(t *testing.T) {
	for _, unreached := range []string{"0", "1"} {
		r, err := Search([]Commit{{Hash: "0"}, {Hash: "1"}, {Hash: "2"}}, func(q Question) (*gate.Report, error) {
			switch {
			case q.Only == nil:
				return history("..2").check(q)
			case q.From.Hash == unreached:
				return &gate.Report{Rows: []gate.Row{{Name: "its function", Unit: "sec/op", Verdict: gate.TooFew}}}, nil
			}
			return history(".?.").check(q)
		})
		if err != nil || len(r.Steps) != 1 || len(r.Steps[0].Suspects) != 2 || len(r.Unusable) > 0 {
			t.Errorf("from %s: got %+v, %v, want both commits as suspects", unreached, r, err)
		}
	}
}

func TestBlameByEliminationSaysSo(t *testing.T) {
	for last, want := range map[history]bool{"..2": false, "..?": true} {
		r, err := Search([]Commit{{Hash: "0"}, {Hash: "1"}, {Hash: "2"}}, func(q Question) (*gate.Report, error) {
			if q.From.Hash == "1" {
				return last.check(q)
			}
			return history("..2").check(q)
		})
		if err != nil || len(r.Steps) != 1 || r.Steps[0].From.Hash != "1" || r.Steps[0].Inferred() != want {
			t.Errorf("%s: got %+v, %v, want the last commit, inferred: %t", last, r, err, want)
		}
	}
}

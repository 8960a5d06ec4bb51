package report

import (
	"cmp"
	"html/template"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/show/profiles"
)

// A card is the answer for one load.
type card struct {
	Load      string
	Contender *chart.Style // the pick; nil if there was no contest
	Summary   doc.Doc
	Scale     string  // of the ranking
	One       float64 // where a ratio of one lies on it, per cent
	Ranking   []standing
	Costs     []cost
	Why       []string
	Command   string // records profiles
}

func (c *card) HTML() template.HTML { return render("card", c) }

// A standing is one line of a ranking. At, From and Width are percentages of the scale.
type standing struct {
	Contender       *chart.Style
	Doc, Remark     string
	Value, Ratio    string
	At, From, Width float64
}

// A cost is a [verdict.Cost] as a card shows it.
type cost struct{ Name, Mine, Judgement, Rival, Theirs, Caveat string }

func (p runPage) card(v *verdict.Verdict, profiled []*breakdown.Cell) *card {
	c := &card{Load: p.loadWords(v)}
	facts := []fact{{"No contest", answers.Sentence(v)}}
	if v.Outcome <= verdict.Open {
		c.Contender = p.seriesByName[v.Pick().Cell.Impl]
		facts = []fact{{"Margin", answers.Sentence(v)}, {"Bound", answers.Bound(v)}, {"Host's state", answers.InStates(v)}}
		c.Summary.Add(doc.Alerts(filter(answers.Notes(nil, v), func(note string) bool { return note != answers.ByState(v) })))
		for _, k := range v.Costs() {
			c.Costs = append(c.Costs, costOf(k))
		}
		p.explain(c, v, profiled)
	}
	for _, s := range v.Cell.Params {
		facts = append(facts, fact{s.Name + "=" + s.Value, p.run.Docs[v.Cell.Workload].Params[s.Name]})
	}
	c.Summary.Add(known(facts))
	p.rank(c, v)
	return c
}

// rank lays the ratios on a logarithmic scale, and cuts an interval off at the scale's ends.
func (p runPage) rank(c *card, v *verdict.Verdict) {
	const room = 1.15
	least, most := 1.0, 1.0
	for _, s := range v.Ranking {
		least, most = min(least, s.Ratio.Center), max(most, s.Ratio.Center)
	}
	place := func(ratio float64) float64 {
		return math.Round(min(percent(math.Log(ratio*room/least), math.Log(most/least*room*room)), 100))
	}
	c.Scale, c.One = results.UnitNamed(v.Unit).Title+" over the first's, log scale", place(1)
	for i, s := range v.Ranking {
		median, _ := verdict.Measure(s.Series, v.Unit)
		line := standing{
			Contender: p.seriesByName[s.Cell.Impl], Doc: p.run.Docs[v.Cell.Workload].Contenders[s.Cell.Impl], Remark: answers.RemarkText(s.Series),
			Value: answers.Median(median, v.Unit), At: place(s.Ratio.Center), From: place(s.Ratio.Low), Width: place(s.Ratio.High) - place(s.Ratio.Low),
		}
		if i > 0 {
			line.Ratio = answers.Ratio(s.Ratio)
		}
		c.Ranking = append(c.Ranking, line)
	}
}

// explain gives the causes that the load's profiles show, or else the command that records them.
func (p runPage) explain(c *card, v *verdict.Verdict, profiled []*breakdown.Cell) {
	own := filter(profiled, func(cell *breakdown.Cell) bool {
		load := cell.Cell
		load.Impl = ""
		return load.String() == v.Cell.String()
	})
	if len(own) > 0 {
		c.Why = append(profiles.Explain(own), "The profiles are with the charts, under Where the time goes.")
		return
	}
	var impls []string
	for _, s := range v.Ranking {
		if !slices.Contains(p.run.Docs[v.Cell.Workload].OnJVM, s.Cell.Impl) {
			impls = append(impls, s.Cell.Impl)
		}
	}
	if len(impls) > 0 {
		c.Command = p.command(slices.Concat([]string{"profile"}, flagsOf(v.Cell), []string{"--cores", strconv.Itoa(v.Cell.Cores), "--impl", strings.Join(impls, ",")})...)
	}
}

// flagsOf returns the flags that select a load, except for its cores.
func flagsOf(c bench.Cell) []string {
	flags := []string{"--workload", c.Workload}
	for _, s := range c.Params {
		flags = append(flags, "--set", s.Name+"="+s.Value)
	}
	if c.Rate > 0 {
		flags = append(flags, "--rate", strconv.Itoa(c.Rate))
	}
	return append(flags, "--goroutines", strconv.Itoa(c.Goroutines))
}

// program is the name by which the run's own command was called.
func (p runPage) program() string {
	name, _, _ := strings.Cut(p.run.Command, " ")
	return cmp.Or(name, "benchrun")
}

func (p runPage) command(words ...string) string { return p.program() + " " + human.Command(words...) }

func costOf(c verdict.Cost) cost {
	k := cost{
		Name: answers.Noun(c.Unit), Rival: c.Rival, Caveat: answers.CostCaveat(c),
		Mine: answers.Median(c.Mine, c.Unit.Name), Theirs: answers.Median(c.Theirs, c.Unit.Name),
	}
	if c.Worse {
		k.Judgement = "worse"
	} else if c.Better {
		k.Judgement = "better"
	}
	return k
}

package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/verdict"
	"github.com/lockbench/lockbench/internal/show/doc"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// about says how the run was made.
func (p runPage) about(warnings []string) *section {
	s := newSection("about", "About this run")
	s.add(p.failures(), warningsSection(warnings))
	if len(p.run.LeftOut) > 0 {
		s.add(newSection("", "Left out", bullets(p.run.LeftOut)))
	}
	s.add(newSection("repeat", "Repeat it", doc.Command(p.run.Command), p.planFacts()))
	for h := range p.run.Hosts {
		s.add(newSection("", "Host", p.hostFacts(h)))
	}
	return s
}

func warningsSection(warnings []string) *section {
	if len(warnings) == 0 {
		return newSection("warnings", "Warnings", doc.Aside("None."))
	}
	return newSection("warnings", "Warnings", bullets(warnings))
}

func bullets(lines []string) doc.List { return doc.Notes("", lines...) }

// dumpsShown limits the page's size when every cell of a broken contender hangs.
const dumpsShown = 20

func (p runPage) failures() *section {
	failed := p.run.Failed()
	if len(failed) == 0 {
		return nil
	}
	s := newSection("failures", "Failures")
	var lines []string
	dumps := 0
	for _, cell := range failed {
		f, name := cell.Failure(), cell.Cell.String()+p.run.OnHost(cell.Host)
		lines = append(lines, fmt.Sprintf("%s: %s: %s", name, f.Kind, f.Message))
		if f.Dump == "" {
			continue
		}
		if dumps++; dumps <= dumpsShown {
			s.add(newSection("", "Goroutines of "+name, doc.Verbatim(f.Dump)).foldedAway())
		}
	}
	if dumps > dumpsShown {
		s.say(doc.Aside("Only the first goroutine dumps are here. " + results.SamplesFile + " has them all."))
	}
	s.say(bullets(lines))
	return s
}

func (p runPage) planFacts() doc.Facts {
	plan := p.run.Plan
	return known([]fact{
		{"Started", p.run.Date.UTC().Format(time.DateTime + " MST")},
		{"Commit", p.run.Commit},
		{"Preset", plan.Preset},
		{"Samples", fmt.Sprintf("%s in all; no two of one cell share a process", human.Integer(len(p.run.Records)))},
		{"Seed", strconv.FormatUint(plan.Seed, 10)},
		{"Pinning", string(cmp.Or(plan.Pin, host.PinNone))},
	})
}

// hostFacts describes one kind of host, and every machine of that kind.
func (p runPage) hostFacts(h int) doc.Facts {
	info := p.run.Hosts[h]
	facts := []fact{{"Processor", info.CPU}, {"System", info.OS + "/" + info.Arch}, {"Usable CPUs", strconv.Itoa(info.CPUs)}}
	if info.Quota > 0 {
		facts = append(facts, fact{"CPU quota", human.Number(info.Quota)})
	}
	for _, b := range info.Boundaries(p.run.Plan.Pin) {
		facts = append(facts, fact{"Pinned samples reach", b.Label + " at " + human.Count(b.Cores, "core")})
	}
	for _, m := range p.run.Machines {
		if m.Host.Like(info) {
			facts = append(facts, fact{"Name", m.Host.Name}, fact{"Go", m.GoVersion}, fact{"Java", m.Java}, fact{"benchrun", m.Version})
			settings := m.Settings()
			for _, name := range slices.Sorted(maps.Keys(settings)) {
				facts = append(facts, fact{name, settings[name]})
			}
		}
	}
	for _, floor := range p.run.Floors {
		if f, ok := verdict.Measure(floor, bench.UnitTime); ok && floor.Host == h {
			facts = append(facts, fact{"Floor", amount(f.Center, bench.UnitTime) + " with an empty contender. Every figure includes it."})
		}
	}
	return known(facts)
}

// A fact is a [doc.Fact] that may be empty or repeated.
type fact doc.Fact

// known drops the facts that have no value, and merges those that have the same label.
func known(facts []fact) (joined doc.Facts) {
	for _, alike := range group.By(filter(facts, func(f fact) bool { return f.Value != "" }), func(f fact) string { return f.Label }) {
		values := group.Keys(alike, func(f fact) string { return f.Value })
		joined = append(joined, doc.Fact{Label: alike[0].Label, Value: human.List(human.AtMost(mostListed, values))})
	}
	return joined
}

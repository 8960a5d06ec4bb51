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
	"github.com/lockbench/lockbench/internal/sys/host"
)

// about says how the run was made.
func (p runPage) about(warnings []string) *block {
	b := &block{ID: "about", Title: "About this run"}
	b.add(p.failures(), warningsBlock(warnings))
	if len(p.run.LeftOut) > 0 {
		b.add(&block{Title: "Left out", Items: p.run.LeftOut})
	}
	b.add(&block{ID: "repeat", Title: "Repeat it", Command: p.run.Command, Facts: p.planFacts()})
	for h := range p.run.Hosts {
		b.add(&block{Title: "Host", Facts: p.hostFacts(h)})
	}
	return b
}

func warningsBlock(warnings []string) *block {
	b := &block{ID: "warnings", Title: "Warnings", Items: warnings}
	if len(warnings) == 0 {
		b.Note = "None."
	}
	return b
}

// dumpsShown bounds the page when every cell of a broken contender hangs.
const dumpsShown = 20

func (p runPage) failures() *block {
	failed := p.run.Failed()
	if len(failed) == 0 {
		return nil
	}
	b := &block{ID: "failures", Title: "Failures"}
	for _, s := range failed {
		f, name := s.Failure(), s.Cell.String()
		if len(p.run.Hosts) > 1 {
			name += " on " + p.run.Hosts[s.Host].String()
		}
		b.Items = append(b.Items, fmt.Sprintf("%s: %s: %s", name, f.Kind, f.Message))
		switch {
		case f.Dump == "":
		case len(b.Blocks) < dumpsShown:
			b.add((&block{Title: "Goroutines of " + name, Text: f.Dump}).foldedAway())
		default:
			b.Note = "Only the first goroutine dumps are here. " + results.SamplesFile + " has them all."
		}
	}
	return b
}

func (p runPage) planFacts() []labelled {
	plan := p.run.Plan
	return known([]labelled{
		{"Started", p.run.Date.UTC().Format(time.DateTime + " MST")},
		{"Commit", p.run.Commit},
		{"Preset", plan.Preset},
		{"Samples", fmt.Sprintf("%s in all; no two of one cell share a process", human.Integer(len(p.run.Records)))},
		{"Seed", strconv.FormatUint(plan.Seed, 10)},
		{"Pinning", string(cmp.Or(plan.Pin, host.PinNone))},
	})
}

// hostFacts describes one kind of host, and every machine of that kind.
func (p runPage) hostFacts(h int) []labelled {
	info := p.run.Hosts[h]
	facts := []labelled{{"Processor", info.CPU}, {"System", info.OS + "/" + info.Arch}, {"Usable CPUs", strconv.Itoa(info.CPUs)}}
	if info.Quota > 0 {
		facts = append(facts, labelled{"CPU quota", human.Number(info.Quota)})
	}
	for _, b := range info.Boundaries(p.run.Plan.Pin) {
		facts = append(facts, labelled{"Pinned samples reach", b.Label + " at " + human.Count(b.Cores, "core")})
	}
	for _, m := range p.run.Machines {
		if m.Host.Like(info) {
			facts = append(facts, labelled{"Name", m.Host.Name}, labelled{"Go", m.GoVersion}, labelled{"Java", m.Java}, labelled{"benchrun", m.Version})
			settings := m.Settings()
			for _, name := range slices.Sorted(maps.Keys(settings)) {
				facts = append(facts, labelled{name, settings[name]})
			}
		}
	}
	for _, floor := range p.run.Floors {
		if f, ok := verdict.Measure(floor, bench.UnitTime); ok && floor.Host == h {
			facts = append(facts, labelled{"Floor", amount(f.Center, bench.UnitTime) + " with an empty contender. Every figure includes it."})
		}
	}
	return known(facts)
}

// known drops the facts with no value, and joins the distinct values of each label.
func known(facts []labelled) []labelled {
	var joined []labelled
	for _, alike := range group.By(filter(facts, func(f labelled) bool { return f.Value != "" }), func(f labelled) string { return f.Label }) {
		values := group.Keys(alike, func(f labelled) string { return f.Value })
		if len(values) > mostListed {
			values = append(values[:mostListed], human.Integer(len(values)-mostListed)+" more")
		}
		joined = append(joined, labelled{alike[0].Label, human.List(values)})
	}
	return joined
}

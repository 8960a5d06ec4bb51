package plan

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// What a plan has if neither a flag nor its preset says.
const (
	DefaultCount     = 6 // the fewest that give a median a 95% interval
	DefaultBenchtime = 20 * time.Millisecond
	DefaultSeed      = 1
)

// Pins lists the values of --pin.
var Pins = []string{string(host.PinNone), string(host.PinCompact), string(host.PinSpread)}

var defaultGoroutines = []int{1, 4, 16, 64, 256, 1024}

// New plans a sweep of the catalogue on a host with the given usable CPUs.
func New(cat bench.Catalogue, flags Flags, cpus int) (results.Plan, error) {
	presets := Presets(cat)
	var p parser
	preset := presets[0]
	presetName := parse(&p, "preset", flags.Preset, preset.Name, oneOf("preset", PresetNames(cat)))
	preset = presets[slices.Index(PresetNames(cat), presetName)]

	plan := results.Plan{
		Preset:    preset.Name,
		Count:     parse(&p, "count", flags.Count, cmp.Or(preset.Count, DefaultCount), axis{least: 1, most: MaxCount}.number),
		Benchtime: parse(&p, "benchtime", flags.Benchtime, cmp.Or(preset.Benchtime, DefaultBenchtime), parseDuration(minBenchtime, maxBenchtime)),
		Budget:    parse(&p, "budget", flags.Budget, 0, parseDuration(time.Second, 1000*time.Hour)),
		Seed:      parse(&p, "seed", flags.Seed, DefaultSeed, parseSeed),
		Pin:       host.Pin(parse(&p, "pin", flags.Pin, string(host.PinNone), oneOf("policy", Pins))),
		Waits:     *cmp.Or(flags.Waits, &preset.Waits),
		Confirm:   *cmp.Or(flags.Confirm, &preset.Confirm),
		Floor:     cat.Floor,
		Race:      flags.Count == nil && preset.Count == 0,
		Windowed:  flags.Benchtime == nil && preset.Benchtime == 0,
	}
	o := overrides{
		workloads:  parse(&p, "workload", flags.Workload, nil, someOf("workload", WorkloadNames(cat))),
		impls:      parse(&p, "impl", flags.Impl, nil, someOf("contender", ContenderNames(cat))),
		cores:      parse(&p, "cores", flags.Cores, nil, axis{1, MaxCores, cpus}.list),
		goroutines: parse(&p, "goroutines", flags.Goroutines, nil, axis{1, MaxGoroutines, cpus}.list),
		rates:      parse(&p, "rate", flags.Rate, nil, axis{least: 1, most: maxRate}.list),
	}
	if p.err != nil {
		return results.Plan{}, p.err
	}
	grids := o.apply(preset, cpus)
	for _, text := range flags.Set {
		if err := set(cat, grids, text); err != nil {
			return results.Plan{}, BadFlag("set", text, err)
		}
	}
	var err error
	plan.Cells, plan.LeftOut, err = expand(cat, grids, cpus)
	return plan, err
}

// overrides holds the flags that replace part of a preset's grids.
type overrides struct {
	workloads, impls         []string
	cores, goroutines, rates []int
}

// apply returns the preset's grids as the flags change them.
func (o overrides) apply(preset bench.Preset, cpus int) []grid {
	chosen := preset.Grids
	if o.workloads != nil {
		chosen = nil
	}
	for _, name := range o.workloads {
		had := len(chosen)
		for _, g := range preset.Grids {
			if g.Workload == name {
				chosen = append(chosen, g)
			}
		}
		if len(chosen) == had {
			chosen = append(chosen, bench.Grid{Workload: name})
		}
	}

	everyCore, _ := axis{1, math.MaxInt32, cpus}.list("1..max")
	usual := defaultGoroutines
	if len(preset.Grids) > 0 {
		usual = firstGiven(preset.Grids[0].Goroutines, usual)
	}
	grids := make([]grid, len(chosen))
	for i, g := range chosen {
		g.Impls = firstGiven(o.impls, g.Impls)
		g.Cores = firstGiven(o.cores, g.Cores, everyCore)
		g.Goroutines = firstGiven(o.goroutines, g.Goroutines, usual)
		g.Rates = firstGiven(o.rates, g.Rates, []int{0})
		grids[i] = grid{Grid: g, flagged: make(map[string][]string)}
	}
	return grids
}

func firstGiven[T any](lists ...[]T) []T {
	for _, list := range lists {
		if len(list) > 0 {
			return list
		}
	}
	return nil
}

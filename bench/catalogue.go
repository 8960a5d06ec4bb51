package bench

import (
	"slices"
	"time"
)

// A Catalogue is everything that a command can measure.
type Catalogue struct {
	Workloads []Workload
	// Presets[0] is the default. A catalogue with none runs every workload.
	Presets []Preset
	// Floor is the cell of a contender that does nothing, which measures the harness's own
	// overhead. It is zero if the catalogue has no such contender.
	Floor Cell
	// FloorWorkload holds that contender. It is kept out of Workloads, so that no sweep can
	// select it.
	FloorWorkload Workload

	// Traits maps a contender's name to its traits.
	Traits   map[string]Traits
	Facts    map[string]string // recorded with each run
	Warnings []string          // printed, and recorded with each run
}

// A Workload is a job that several contenders can do.
type Workload struct {
	Name, Doc  string
	Params     []Param
	Contenders []Contender
	// OpenLoop says that the workload accepts a [Cell.Rate].
	OpenLoop bool
	// Strict says that every contender must honour every parameter. In [PassConform], a
	// contender is [Unfit] if it never reads a parameter whose value differs from the default.
	Strict bool
	// Accept, if set, returns the reason why a cell cannot run, or nil. The error should not
	// mention the cell's own values, so that one message covers all the cells that are left
	// out.
	Accept func(Config) error
}

// A Contender is one way of doing a workload's job.
type Contender struct {
	Name, Doc string
	// Setup prepares one sample: it makes the synchronizer and calls [Trial.Go].
	Setup func(*Trial)
	// Accept, if set, says why this contender cannot run a cell that its workload can.
	Accept func(Config) error

	trustedAs string // see Trusted
}

// A Preset is a named sweep. Flags override it.
type Preset struct {
	Name, Doc      string
	Grids          []Grid
	Count          int           // samples of each cell; zero means 6 or more, until each load's pick is clear
	Benchtime      time.Duration // zero means short windows that suit each load
	Waits, Confirm bool
	// Study marks a preset that investigates one question. [Catalogue.Add] adds no new
	// workload to it, unless it is the default.
	Study bool
}

// A Grid is the cross product of its lists, for one workload.
type Grid struct {
	Workload   string
	Impls      []string            // nil means all of the workload's
	Set        map[string][]string // values by parameter; the others keep their default
	Goroutines []int
	Cores      []int // nil means 1..max
	Rates      []int // nil means a closed loop
}

// Workload returns the workload with the given name.
func (c Catalogue) Workload(name string) (Workload, bool) {
	i := slices.IndexFunc(c.Workloads, func(w Workload) bool { return w.Name == name })
	if i < 0 {
		return Workload{}, false
	}
	return c.Workloads[i], true
}

// Contender returns the contender with the given name.
func (w Workload) Contender(name string) (Contender, bool) {
	i := slices.IndexFunc(w.Contenders, func(c Contender) bool { return c.Name == name })
	if i < 0 {
		return Contender{}, false
	}
	return w.Contenders[i], true
}

// Param returns the parameter with the given name.
func (w Workload) Param(name string) (Param, bool) {
	i := slices.IndexFunc(w.Params, func(p Param) bool { return p.Name == name })
	if i < 0 {
		return Param{}, false
	}
	return w.Params[i], true
}

// Usable returns the reason why the workload cannot run the cell, or nil.
func (w Workload) Usable(c Cell) error {
	_, err := w.configure(c)
	return err
}

// Add adds workloads to the catalogue. If the catalogue already has a workload of that name,
// Add only appends the contenders to it. Add also extends the presets, so that a run of the
// default preset includes what was added.
func (c *Catalogue) Add(workloads ...Workload) {
	for _, w := range workloads {
		i := slices.IndexFunc(c.Workloads, func(old Workload) bool { return old.Name == w.Name })
		if i >= 0 {
			c.addContenders(&c.Workloads[i], w.Contenders)
			continue
		}
		c.Workloads = append(c.Workloads, w)
		for i := range c.Presets {
			if i == 0 || !c.Presets[i].Study {
				c.Presets[i].include(w.Name)
			}
		}
	}
	if len(workloads) > 0 && len(c.Presets) > 0 {
		preset := &c.Presets[0]
		if !slices.ContainsFunc(workloads, func(w Workload) bool { return preset.includes(w.Name) }) {
			preset.include(workloads[0].Name)
		}
	}
}

func (c *Catalogue) addContenders(w *Workload, added []Contender) {
	w.Contenders = slices.Concat(w.Contenders, added)
	for _, preset := range c.Presets {
		for i := range preset.Grids {
			grid := &preset.Grids[i]
			if grid.Workload != w.Name || grid.Impls == nil {
				continue
			}
			for _, contender := range added {
				grid.Impls = append(slices.Clip(grid.Impls), contender.Name) // Grids may share a list.
			}
		}
	}
}

func (p *Preset) includes(workload string) bool {
	return slices.ContainsFunc(p.Grids, func(g Grid) bool { return g.Workload == workload })
}

func (p *Preset) include(workload string) {
	grid := Grid{Workload: workload, Goroutines: []int{1, 4, 16}}
	if len(p.Grids) > 0 {
		grid.Goroutines = p.Grids[0].Goroutines
	}
	p.Grids = append(p.Grids, grid)
}

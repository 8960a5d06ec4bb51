package results

import (
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Run is a run's samples, grouped for reading.
type Run struct {
	Meta
	Dir string // "" if the run is not on disk
	// Hosts has one entry for each kind of host. Like machines share one.
	Hosts []host.Info
	// Comparisons is in the plan's order, then by host.
	// It leaves out what has no sample yet.
	Comparisons []*Comparison
	// Floors has the empty contender's series for each host that measured it.
	Floors []*Series
	// Units lists the measures that the samples hold, less the diagnostic ones.
	Units []Unit
	// Records holds every sample, in the order taken.
	Records []Record
}

// A Comparison is the cells of one host that differ only in contender.
type Comparison struct {
	Cell   bench.Cell // with no Impl
	Host   int        // index into Run.Hosts
	Series []*Series  // the base first, then in the plan's order
	// Oversubscribed reports that Cell.Cores is above the host's usable CPUs.
	Oversubscribed bool
}

// New groups records by the cells of meta's plan.
func New(meta Meta, records []Record) (*Run, error) {
	run := &Run{Meta: meta, Records: records}
	hostOf := run.groupMachines()

	type key struct {
		cell  string
		host  int
		floor bool
	}
	planned := make(map[string]bench.Cell, len(meta.Plan.Cells))
	for _, cell := range meta.Plan.Cells {
		planned[cell.String()] = cell
	}
	byKey := make(map[key]*Series, len(planned))
	for i := range records {
		r := &records[i]
		if r.Machine < 0 || r.Machine >= len(hostOf) {
			return nil, fmt.Errorf("a sample of %s names machine %d, which %s does not list", r.Cell, r.Machine, MetaFile)
		}
		k := key{r.Cell, hostOf[r.Machine], r.Pass == PassFloor}
		if byKey[k] == nil {
			cell, ok := planned[r.Cell]
			if k.floor {
				cell = meta.Plan.Floor
			} else if !ok {
				return nil, fmt.Errorf("a sample names the cell %s, which the plan in %s does not hold", r.Cell, MetaFile)
			}
			byKey[k] = &Series{Cell: cell, Host: k.host, Oversubscribed: cell.Cores > run.Hosts[k.host].CPUs}
		}
		byKey[k].Records = append(byKey[k].Records, r)
	}

	for _, s := range byKey {
		s.fill()
	}
	for h := range run.Hosts {
		if s := byKey[key{meta.Plan.Floor.String(), h, true}]; s != nil {
			run.Floors = append(run.Floors, s)
		}
	}
	for _, cells := range meta.Plan.Comparisons() {
		for h := range run.Hosts {
			c := &Comparison{Cell: cells[0], Host: h}
			c.Cell.Impl = ""
			for _, cell := range cells {
				if s := byKey[key{cell.String(), h, false}]; s != nil {
					c.Series, c.Oversubscribed = append(c.Series, s), s.Oversubscribed
				}
			}
			if len(c.Series) > 0 {
				slices.SortStableFunc(c.Series, func(a, b *Series) int { return meta.Traits.BaseFirst(a.Cell.Impl, b.Cell.Impl) })
				run.Comparisons = append(run.Comparisons, c)
			}
		}
	}
	run.Units = unitsOf(records)
	return run, nil
}

// groupMachines fills in r.Hosts and returns each machine's index in it.
func (r *Run) groupMachines() []int {
	hostOf := make([]int, len(r.Machines))
	for i, m := range r.Machines {
		if hostOf[i] = slices.IndexFunc(r.Hosts, m.Host.Like); hostOf[i] < 0 {
			hostOf[i] = len(r.Hosts)
			r.Hosts = append(r.Hosts, m.Host)
		}
	}
	return hostOf
}

func unitsOf(records []Record) []Unit {
	seen := make(map[string]bool)
	for i := range records {
		for _, m := range records[i].Measures {
			seen[m.Unit] = true
		}
	}
	for _, name := range diagnosticUnits {
		delete(seen, name)
	}
	var units []Unit
	for _, u := range knownUnits {
		if seen[u.Name] {
			units = append(units, u)
			delete(seen, u.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(seen)) {
		units = append(units, UnitNamed(name))
	}
	return units
}

// Series yields every cell that has a sample, comparison by comparison.
func (r *Run) Series() iter.Seq[*Series] {
	return func(yield func(*Series) bool) {
		for _, c := range r.Comparisons {
			for _, s := range c.Series {
				if !yield(s) {
					return
				}
			}
		}
	}
}

// Impls lists the run's contenders, the base first.
func (r *Run) Impls() []string {
	var impls []string
	for s := range r.Series() {
		if !slices.Contains(impls, s.Cell.Impl) {
			impls = append(impls, s.Cell.Impl)
		}
	}
	slices.SortStableFunc(impls, r.Traits.BaseFirst)
	return impls
}

// Failed lists the series that have a failed sample, the floor's among them.
func (r *Run) Failed() []*Series {
	all := append(slices.Collect(r.Series()), r.Floors...)
	return slices.DeleteFunc(all, func(s *Series) bool { return s.Failure() == nil })
}

// Comparisons groups the plan's cells by all but their contender.
func (p Plan) Comparisons() [][]bench.Cell {
	return group.By(p.Cells, func(cell bench.Cell) string {
		cell.Impl = ""
		return cell.String()
	})
}

package results

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Run is a run's samples, grouped for reading.
type Run struct {
	Meta
	// Plan is the "plan" of run.json, for readers that treat every kind of run alike. [New] derives it from Kind.
	Plan Plan

	Dir string // "" if the run is not on disk
	// Unsaved is why Dir does not hold the whole run. See [CreateBestEffort].
	Unsaved error
	// Hosts has one entry for each kind of host. Like machines share one.
	Hosts []host.Info
	// States has those of each host, found from the readings of the whole run.
	States []host.States

	// Comparisons is in the plan's order, then by host.
	// It leaves out those that have no sample yet.
	Comparisons []*Comparison
	// Floors has the empty contender's series for each host that measured it.
	Floors []*Series
	// LeftOut is the plan's, and then each contender that proved unfit for its parameters.
	LeftOut []string

	// Units lists the measures that the samples hold, less the diagnostic ones.
	Units []Unit
	// Records holds every sample, in the order taken.
	Records []Record

	hostOf []int           // by machine
	byArm  map[Arm]*Series // on the first host
	all    []*Series       // see Series
}

// A Comparison is the cells of one host that differ only in contender.
type Comparison struct {
	Cell   bench.Cell // with no Impl
	Host   int        // index into Run.Hosts
	Series []*Series  // the base first, then in the plan's order
	// Oversubscribed reports that Cell.Cores is above the host's usable CPUs.
	Oversubscribed bool

	Traits Traits      // of its run
	States host.States // of its host
	// Sequential reports that the number of rounds depended on the results, so the judge must use a sequential test.
	Sequential bool
}

// New groups records by the arms of meta's plan.
func New(meta Meta, records []Record) (*Run, error) {
	run := &Run{Meta: meta, Plan: meta.file().Plan, Records: records}
	check, isCheck := meta.Check()
	byKey, err := run.gather()
	if err != nil {
		return nil, err
	}
	for h := range run.Hosts {
		run.States = append(run.States, host.FindStates(run.Readings(h)))
		if s := byKey[seriesKey{Arm{Cell: run.Plan.Floor.String()}, h, true}]; s != nil {
			run.Floors = append(run.Floors, s)
		}
	}
	for _, cells := range run.Plan.Comparisons() {
		for h := range run.Hosts {
			c := &Comparison{Cell: cells[0], Host: h, Traits: meta.Traits, States: run.States[h], Sequential: run.Plan.Race || isCheck}
			c.Cell.Impl = ""
			for _, cell := range cells {
				if s := byKey[seriesKey{Arm: Arm{Cell: cell.String()}, host: h}]; s != nil {
					c.Series, c.Oversubscribed = append(c.Series, s), s.Oversubscribed
				}
			}
			if len(c.Series) > 0 {
				slices.SortStableFunc(c.Series, func(a, b *Series) int { return meta.Traits.BaseFirst(a.Cell.Impl, b.Cell.Impl) })
				run.Comparisons = append(run.Comparisons, c)
				run.all = append(run.all, c.Series...)
			}
		}
	}
	if meta.OfCommits() {
		for _, c := range check.Contests {
			for _, arm := range []Arm{c.Old, c.New} {
				if s := byKey[seriesKey{Arm: arm}]; s != nil {
					run.all = append(run.all, s)
				}
			}
		}
	}
	run.Units = meta.unitsOf(records)
	return run, nil
}

type seriesKey struct {
	Arm
	host  int
	floor bool
}

// gather makes a series of the records of each arm on each kind of host.
func (r *Run) gather() (map[seriesKey]*Series, error) {
	type planned struct {
		id   series.ID
		cell bench.Cell
	}
	named := make(map[string]planned)
	if check, ok := r.Check(); ok {
		for _, c := range check.Contests {
			named[c.New.Cell] = planned{c.ID, bench.Cell{Cores: c.Cores}}
		}
	}
	for _, cell := range slices.Concat(r.Plan.Cells, []bench.Cell{r.Plan.Floor}) {
		name := cell.String()
		named[name] = planned{series.ID{Name: name}, cell}
	}
	r.hostOf, r.byArm = r.groupMachines(), make(map[Arm]*Series)
	hostOf, byKey := r.hostOf, make(map[seriesKey]*Series, len(named))
	for i := range r.Records {
		record := &r.Records[i]
		p, ok := named[record.Cell]
		switch {
		case record.Machine < 0 || record.Machine >= len(hostOf):
			return nil, fmt.Errorf("a sample of %s names machine %d, which %s does not list", record.Cell, record.Machine, MetaFile)
		case !ok:
			return nil, fmt.Errorf("a sample names the cell %s, which the plan in %s does not hold", record.Cell, MetaFile)
		}
		k := seriesKey{record.Arm, hostOf[record.Machine], record.Pass == PassFloor}
		if byKey[k] == nil {
			byKey[k] = &Series{Cell: p.cell, Side: k.Side, Host: k.host, Oversubscribed: p.cell.Cores > r.Hosts[k.host].CPUs}
		}
		byKey[k].Records = append(byKey[k].Records, record)
	}
	for k, s := range byKey {
		if s.fill(named[k.Cell].id); k.host == 0 && !k.floor {
			r.byArm[k.Arm] = s
		}
		if f := s.Failure(); f != nil && f.Kind == bench.Unfit {
			r.LeftOut = append(r.LeftOut, Unfit(s.Cell, f))
			delete(byKey, k)
		}
	}
	slices.Sort(r.LeftOut)
	r.LeftOut = slices.Concat(r.Plan.LeftOut, slices.Compact(r.LeftOut))
	return byKey, nil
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

func (m *Meta) unitsOf(records []Record) []Unit {
	seen := make(map[string]bool)
	for i := range records {
		if !slices.Contains(measuringPasses, records[i].Pass) {
			continue
		}
		for _, measure := range records[i].Measures {
			seen[measure.Unit] = true
		}
	}
	for _, name := range DiagnosticUnits {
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
		units = append(units, m.Unit(name))
	}
	return units
}

// Series yields every cell that has a sample, comparison by comparison.
// A check of two commits has no comparisons, and yields both arms of each contest.
func (r *Run) Series() iter.Seq[*Series] { return slices.Values(r.all) }

// Of returns the series of an arm of a check, or nil if the arm has no sample.
func (r *Run) Of(arm Arm) *Series { return r.byArm[arm] }

// Impls lists the run's contenders, the base first.
func (r *Run) Impls() []string {
	impls := group.Keys(r.all, func(s *Series) string { return s.Cell.Impl })
	slices.SortStableFunc(impls, r.Traits.BaseFirst)
	return impls
}

// Failed lists the series that have a failed sample, the floor's among them.
func (r *Run) Failed() []*Series {
	return slices.DeleteFunc(slices.Concat(r.all, r.Floors), func(s *Series) bool { return s.Failure() == nil })
}

// Comparisons groups the plan's cells by all but their contender.
func (p Plan) Comparisons() [][]bench.Cell {
	return group.By(p.Cells, func(cell bench.Cell) string {
		cell.Impl = ""
		return cell.String()
	})
}

// Readings returns every probe reading that was taken on a host.
func (r *Run) Readings(h int) []host.Reading {
	var readings []host.Reading
	for i := range r.Records {
		if r.hostOf[r.Records[i].Machine] == h {
			readings = append(readings, r.Records[i].Probes...)
		}
	}
	return readings
}

// Sampling says in words how many samples a cell gets, and how long they are.
func (p Plan) Sampling(spell func(time.Duration) string) string {
	count, length := human.Count(p.Count, "sample"), "of "+spell(p.Benchtime)+" each"
	switch {
	case p.Race:
		count = fmt.Sprintf("%d or more samples", p.Count)
	case p.Count == 0:
		count = "samples"
	}
	if p.Windowed {
		length = "of each, in short windows"
	}
	return count + " " + length
}

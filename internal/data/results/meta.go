// Package results stores a run in its folder and reads it back.
//
// A run has two sources. run.json says what was planned and where it ran, and
// samples.jsonl gains a line as each sample finishes. Every other file of the
// folder is derived from those two.
package results

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// Format is the version of run.json and samples.jsonl that this build writes.
const Format = 2

// The files of a run's folder.
const (
	MetaFile      = "run.json"
	SamplesFile   = "samples.jsonl"
	BenchFile     = "bench.txt"
	BenchstatFile = "benchstat.txt"
	SummaryFile   = "summary.csv"
	AnswersFile   = "answers.json"
	FailuresFile  = "failures.txt"
	ReportFile    = "report.html"
	ProfilesDir   = "profiles"
)

// Meta describes a run. It is the content of run.json.
type Meta struct {
	Header
	Kind Kind // never nil
}

// A Header holds what every kind of run records.
type Header struct {
	Format  int       `json:"format"`
	Name    string    `json:"name"`
	Date    time.Time `json:"date"`
	Command string    `json:"command"`          // repeats the run, quoted for a POSIX shell
	Commit  string    `json:"commit,omitempty"` // ends in "-dirty" if files had changed
	// Finished is false while there are still samples to take.
	Finished bool `json:"finished"`
	// Samples is how many were on disk when run.json was written. A copy with fewer was cut short.
	Samples int `json:"samples,omitempty"`
	// Machines has one entry, or one for each part of a merged run.
	Machines []Machine `json:"machines"`
	Warnings []string  `json:"warnings,omitempty"`
	Traits   Traits    `json:"traits,omitempty"`
	Docs     Docs      `json:"docs,omitempty"`
}

// A Shard is part Index of Count, from 1. The zero Shard is the whole plan.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// String returns the shard as --shard spells it.
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// A Machine is a host and the program that measured on it.
type Machine struct {
	Host      host.Info `json:"host"`
	GoVersion string    `json:"go"`
	Version   string    `json:"version"` // of benchrun
	Binary    string    `json:"binary"`  // SHA-256 of the executable
	// LoopsPerNs is the calibration of busy work, shared by every Go child.
	LoopsPerNs float64 `json:"loops_per_ns"`
	// Java and JavaLoopsPerNs are set if Java contenders ran.
	Java           string  `json:"java,omitempty"`
	JavaLoopsPerNs float64 `json:"java_loops_per_ns,omitempty"`
	// Facts come from the catalogue, such as the goroutine identity in use.
	Facts map[string]string `json:"facts,omitempty"`
	// Env holds the variables that tune the Go runtime. One that was unset is empty.
	Env map[string]string `json:"env,omitempty"`
}

// Settings returns the machine's facts and variables together.
func (m Machine) Settings() map[string]string {
	all := make(map[string]string)
	maps.Copy(all, m.Facts)
	for name, value := range m.Env {
		all[name] = cmp.Or(value, "unset")
	}
	return all
}

// SettingsChanged names each setting that both machines recorded, and that differs on next.
func (m Machine) SettingsChanged(next Machine) []string {
	var changed []string
	was, now := m.Settings(), next.Settings()
	for _, name := range slices.Sorted(maps.Keys(was)) {
		if is, ok := now[name]; ok && is != was[name] {
			changed = append(changed, fmt.Sprintf("%s (%s, then %s)", name, was[name], is))
		}
	}
	return changed
}

// A Plan says what a run measures. Every shard holds the whole plan.
type Plan struct {
	Preset    string        `json:"preset"`
	Count     int           `json:"count"`
	Benchtime time.Duration `json:"benchtime_ns"`
	Budget    time.Duration `json:"budget_ns,omitempty"`
	Seed      uint64        `json:"seed"`
	Waits     bool          `json:"waits,omitempty"`
	Confirm   bool          `json:"confirm,omitempty"`
	Pin       host.Pin      `json:"pin,omitempty"`

	// Race makes Count a minimum: a load gets more rounds until its winner is clear.
	Race bool `json:"race,omitempty"`

	// Windowed makes each timed sample a few short windows, sized for its load, in place of one of Benchtime.
	Windowed bool `json:"windowed,omitempty"`
	// LeftOut has a line for each kind of cell that was asked for but cannot run.
	LeftOut []string `json:"left_out,omitempty"`
	// Floor is the cell of the empty contender, if the catalogue has one.
	Floor bench.Cell `json:"floor,omitzero"`
	// Cells lists a comparison's contenders next to each other.
	Cells []bench.Cell `json:"cells"`
}

// The passes of a sweep beyond those of package bench.
const (
	// passConfirm is only in stored runs, whose --confirm took pairs of several lengths.
	passConfirm bench.Pass = "confirm"
	// PassLong takes long samples of a load's winner and its closest rivals, to check the short ones.
	PassLong bench.Pass = "long"
	// PassScreen takes one sample of the leading contenders' waits, to detect starvation in a run without --waits.
	PassScreen bench.Pass = "screen"
	// PassFloor measures [Plan.Floor].
	PassFloor bench.Pass = "floor"
)

var passes = []bench.Pass{bench.PassTime, bench.PassWaits, passConfirm, PassFloor, PassLong, PassScreen, bench.PassConform}

// MeasuredAs returns the pass of package bench by which a child takes a sample of pass.
func MeasuredAs(pass bench.Pass) bench.Pass {
	switch pass {
	case PassLong, PassFloor:
		return bench.PassTime
	case PassScreen:
		return bench.PassWaits
	}
	return pass
}

// A Record is one line of samples.jsonl.
// Machine, Arm, Pass and Round identify it. Samples of one comparison that
// agree in Machine, Pass and Round ran back to back: they are a pair.
type Record struct {
	Machine int `json:"machine,omitempty"` // index into Meta.Machines
	Arm
	Pass      bench.Pass    `json:"pass"`
	Round     int           `json:"round"`
	Benchtime time.Duration `json:"benchtime_ns"`
	CPUs      []int         `json:"cpus,omitempty"`   // those that the sample was bound to
	Layout    int           `json:"layout,omitempty"` // which build of its side
	bench.Sample

	// Probes holds the host's state before and after each of the sample's windows.
	Probes []host.Reading `json:"probes,omitempty"`

	// Dropped lists the units whose value was NaN or infinite.
	Dropped []string `json:"dropped,omitempty"`
}

// Traits holds the catalogue's traits by contender name.
type Traits map[string]bench.Traits

// In returns the traits with the choices of these cells alone.
func (t Traits) In(cells []bench.Cell) Traits {
	kept := make(Traits)
	for name, traits := range t {
		traits.Choices = maps.Clone(traits.Choices)
		maps.DeleteFunc(traits.Choices, func(workload string, _ bench.Choice) bool {
			return !slices.ContainsFunc(cells, func(c bench.Cell) bool { return c.Workload == workload && c.Impl == name })
		})
		kept[name] = traits
	}
	return kept
}

// Choice returns what a cell's contender is in its workload.
func (t Traits) Choice(cell bench.Cell) bench.Choice {
	c := t[cell.Impl].Choices[cell.Workload]
	c.Type = cmp.Or(c.Type, cell.Impl)
	return c
}

// BaseFirst orders contenders so that the base comes before the others.
func (t Traits) BaseFirst(a, b string) int {
	switch {
	case t[a].Base == t[b].Base:
		return 0
	case t[a].Base:
		return -1
	}
	return 1
}

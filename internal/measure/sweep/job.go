package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/measure/race"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A Job is a sweep to begin or to finish.
type Job struct {
	Catalogue bench.Catalogue
	Meta      results.Meta // of a [results.Sweep]
	Dir       string
	Resume    bool
	Log       io.Writer

	// Again returns the command that finishes the named run, for when it stops early.
	Again func(name string) string
}

// Describe returns the header of a new run in dir, less its machine.
func Describe(ctx context.Context, cat bench.Catalogue, dir string, command []string) results.Header {
	return results.Header{
		Name: filepath.Base(dir), Date: time.Now().UTC().Truncate(time.Second), Command: human.Command(command...),
		Commit: commit(ctx), Warnings: slices.Clone(cat.Warnings), Traits: cat.Traits, Docs: Docs(cat),
	}
}

// Resumed returns the description of the run in dir. The plan and the shard
// need not be given again, but any that is must be the same.
func Resumed(dir string, p *results.Plan, shard results.Shard) (results.Meta, error) {
	stored, err := results.ReadMeta(dir)
	if err != nil {
		return stored, fmt.Errorf("--resume: %w", err)
	}
	begun, ok := stored.Kind.(*results.Sweep)
	if !ok {
		return stored, fmt.Errorf("--resume: only a sweep can be resumed; run this again: %s", stored.Command)
	}
	var changes []string
	if p != nil {
		changes = plan.Differences(begun.Plan, *p)
	}
	if shard.Count > 0 && shard != begun.Shard {
		changes = append(changes, fmt.Sprintf("--shard %v is not the part that was begun", shard))
	}
	if len(changes) > 0 {
		return stored, fmt.Errorf("--resume: the plan has changed: %s\nThe run was begun as: %s", strings.Join(changes, "; "), stored.Command)
	}
	return stored, nil
}

// Run takes the samples of the given cells, which are the job's part of its plan.
func (j Job) Run(ctx context.Context, self child.Command, cells []bench.Cell, duration time.Duration) (*results.Run, error) {
	machine, err := ThisMachine(j.Catalogue, self)
	if err != nil {
		return nil, err
	}
	jvm := new(java.JVM)
	if i := slices.IndexFunc(cells, onJVM); i >= 0 {
		if jvm, err = java.Start(ctx); err != nil {
			return nil, plan.BadFlag("impl", cells[i].Impl, err)
		}
		defer jvm.Close()
		machine.Java, machine.JavaLoopsPerNs = jvm.Version, jvm.LoopsPerNs
		if err := host.CanPin(); err != nil {
			machine.Host.Topology = nil // With none, nothing is placed.
			j.Meta.Warnings = append(j.Meta.Warnings, fmt.Sprintf("the Java contenders use every CPU, whatever the cell's cores: %v", err))
		}
	}
	most := 0
	for _, cell := range cells {
		most = max(most, min(cell.Cores, cell.Goroutines))
	}
	if warning := machine.Host.Throttling(most); warning != "" {
		j.Meta.Warnings = append(j.Meta.Warnings, warning)
	}
	if err := ctx.Err(); err != nil {
		return nil, err // A run that never starts leaves no folder.
	}
	w, err := j.open(machine)
	if err != nil {
		return nil, err
	}
	j.announce(w, len(cells), duration)

	machine = w.Meta.Machines[0] // A resumed run keeps its calibration.
	children := &child.Sampler{Command: self, Machine: machine}
	jvm.Catalogue, jvm.LoopsPerNs = j.Catalogue, machine.JavaLoopsPerNs
	err = measure(ctx, w, j.Catalogue, func(cell bench.Cell) race.Sampler {
		if onJVM(cell) {
			return jvm
		}
		return children
	}, j.Log)
	if err = errors.Join(err, w.Close()); err != nil {
		if ctx.Err() != nil {
			err = exit.ErrInterrupted
		}
		return nil, fmt.Errorf("%w\n%s kept in %s. To finish the run: %s", err, human.Count(len(w.Records), "sample"), w.Dir, j.Again(filepath.Base(w.Dir)))
	}
	return w.Run()
}

func (j Job) open(machine results.Machine) (*results.Writer, error) {
	if !j.Resume {
		j.Meta.Machines = []results.Machine{machine}
		return results.Create(j.Dir, j.Meta)
	}
	w, err := results.Resume(j.Dir, func(stored results.Meta) error {
		switch changed := changes(stored.Machines[0], machine); {
		case len(stored.Machines) > 1:
			return errors.New("this run is a merge of others; resume those, and merge again")
		case len(changed) > 0:
			return errors.New(strings.Join(changed, "; "))
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("--resume: %w", err)
	}
	return w, nil
}

func (j Job) announce(w *results.Writer, cells int, duration time.Duration) {
	for _, line := range w.Meta.Kind.(*results.Sweep).Plan.LeftOut {
		fmt.Fprintln(j.Log, "left out:", line)
	}
	for _, warning := range w.Meta.Warnings {
		fmt.Fprintln(j.Log, "warning:", warning)
	}
	if j.Resume {
		fmt.Fprintf(j.Log, "Resuming %s, which holds %s.\n", w.Dir, human.Count(len(w.Records), "sample"))
		return
	}
	fmt.Fprintf(j.Log, "Measuring %s on %s; about %s.\n", human.Count(cells, "cell"), w.Meta.Machines[0].Host, human.Rounded(duration))
}

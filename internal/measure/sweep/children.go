package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/child"
	"github.com/lockbench/lockbench/internal/measure/java"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// Children takes each sample in a new process: this program again, or a JVM.
type Children struct {
	Machine  results.Machine
	Warnings []string
	Self     child.Command

	catalogue bench.Catalogue
	jvm       *java.JVM // nil if no cell needs one
}

// NewChildren makes ready to measure the given cells, and calibrates busy work.
func NewChildren(ctx context.Context, cat bench.Catalogue, cells []bench.Cell) (*Children, error) {
	self, err := child.Self()
	if err != nil {
		return nil, err
	}
	c := &Children{Self: self, catalogue: cat}
	if c.Machine, err = thisMachine(cat, self); err != nil {
		return nil, err
	}
	i := slices.IndexFunc(cells, func(cell bench.Cell) bool { return java.IsContender(cell.Impl) })
	if i < 0 {
		return c, nil
	}
	if c.jvm, err = java.Start(ctx); err != nil {
		if ctx.Err() != nil {
			return nil, errors.New("interrupted")
		}
		return nil, plan.BadFlag("impl", cells[i].Impl, err)
	}
	c.Machine.Java, c.Machine.JavaLoopsPerNs = c.jvm.Version, c.jvm.LoopsPerNs
	if err := host.CanPin(); err != nil {
		c.Machine.Host.Topology = nil // With none, nothing is placed.
		c.Warnings = append(c.Warnings, fmt.Sprintf("the Java contenders use every CPU, whatever the cell's cores: %v", err))
	}
	return c, nil
}

// Sample is a [Sampler].
func (c *Children) Sample(ctx context.Context, req bench.Request, cpus []int) (bench.Sample, error) {
	if !java.IsContender(req.Cell.Impl) {
		return c.Self.Sample(ctx, child.Request{Request: req}, cpus)
	}
	w, _ := c.catalogue.Workload(req.Cell.Workload)
	req.Cell, req.LoopsPerNs = plan.WithDefaults(w, req.Cell), c.Machine.JavaLoopsPerNs
	return c.jvm.Sample(ctx, req, cpus)
}

// Close removes what the children needed.
func (c *Children) Close() {
	if c.jvm != nil {
		c.jvm.Close()
	}
}

package swap

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"text/template"
	"time"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/census"
	"github.com/lockbench/lockbench/internal/measure/census/probe"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/sys/process"
)

//go:embed waits.go.tmpl
var waitsSource string

const (
	// waitProcesses is how many processes time the waits of each build on each benchmark.
	// With several, one stall of the host cannot pass for a long wait.
	waitProcesses = 5
	// longestWaitSample bounds the time of each process, and so the longest wait that it can see.
	longestWaitSample = 500 * time.Millisecond
)

// timeWaits runs each benchmark with the original lock and with another in turn, and notes their waits in both builds.
// Reading the clock slows a lock, so this has binaries of its own, and its times decide nothing.
func (s *swap) timeWaits(ctx context.Context, builds []results.Build, side int, functions []*function) error {
	s.meter.Printf("timing the waits with %s and with %s", builds[0].Name, builds[side].Name)
	sides := [2]int{0, side}
	for _, side := range sides {
		if err := s.buildTimed(ctx, side); err != nil {
			return fmt.Errorf("%s does not build with its waits timed: %w", builds[side].Name, err)
		}
	}
	loads := len(s.record.Plan.Cells) / len(builds)
	length := max(window, min(longestWaitSample, s.Budget/4/time.Duration(loads*len(sides)*waitProcesses)))
	for round := range waitProcesses {
		for _, f := range functions {
			for _, cell := range f.cells {
				if cell.Impl != results.Original {
					continue
				}
				name := f.BareName(f.Names[cell.String()])
				cell.Impl = ""
				for turn := range sides {
					side := sides[(round+turn)%len(sides)] // Neither always goes first.
					waits, err := f.sampleWaits(ctx, side, name, length)
					if err != nil {
						return fmt.Errorf("%s with %s: %w", cell, builds[side].Name, err)
					}
					waits.Load = cell.String()
					builds[side].Waits = append(builds[side].Waits, waits)
				}
			}
		}
	}
	return nil
}

// buildTimed builds the packages that have benchmarks, with a side's lock inside one that times it.
func (s *swap) buildTimed(ctx context.Context, side int) error {
	inner, texts := "sync", make(map[string][]byte)
	if change := s.changes[side]; change != nil {
		inner = change.ImportPath
		maps.Copy(texts, change.Added)
	}
	timed, err := s.replacement.Change("benchrun_waits", s.timedLock(inner))
	if err != nil {
		return err
	}
	maps.Copy(texts, timed.Texts())
	overlay, err := s.Overlay(texts)
	for i, root := range s.roots {
		if err == nil && len(s.functionsOf(root)) > 0 {
			err = s.Build(ctx, root, s.binary(i, fmt.Sprint("waits-", side)), overlay, "")
		}
	}
	return err
}

// timedLock returns a package whose lock times that of the package at inner.
func (s *swap) timedLock(inner string) program.Package {
	return func(importPath string) (map[string][]byte, error) {
		var text bytes.Buffer
		err := template.Must(template.New("").Parse(waitsSource)).Execute(&text, struct{ Package, Kind, Inner, Probe string }{
			path.Base(importPath), s.lock.Kind, inner, importPath + "/probe",
		})
		files := census.ProbeFiles("probe")
		files["lock.go"] = text.Bytes()
		return files, err
	}
}

// sampleWaits runs one benchmark in one process.
func (f *function) sampleWaits(ctx context.Context, side int, name string, length time.Duration) (results.Waits, error) {
	table := filepath.Join(f.Scratch, "waits")
	if err := cmp.Or(os.WriteFile(table, nil, 0o666), os.Truncate(table, probe.WaitsSize)); err != nil {
		return results.Waits{}, err
	}
	binary := f.benchmarkBinary(f.root, fmt.Sprint("waits-", side)).WithEnv(probe.WaitsEnv + "=" + table)
	cmd := binary.Bench(gotest.Exactly("Benchmark"+name), f.Benchtime.TestFlag(length), f.Cores, 1, f.Args)
	timedOut, err := process.Run(ctx, cmd, f.CPUs, f.Patience)
	if err != nil && !timedOut { // After a hang, the waits that never ended are what matters.
		return results.Waits{}, err
	}
	return readWaits(table)
}

func readWaits(table string) (results.Waits, error) {
	memory, unmap, err := probe.Map(table)
	if err != nil {
		return results.Waits{}, err
	}
	counts, longest, pending := probe.WaitsIn(memory).Read()
	var all results.Histogram
	for bucket, count := range counts {
		if count > 0 {
			all = append(all, [2]int64{probe.Middle(bucket), count})
		}
	}
	return results.Waits{Acquires: all.Total(), P999Ns: min(all.At(0.999), longest), LongestNs: longest, Pending: pending}, unmap()
}

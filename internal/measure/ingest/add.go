// Package ingest adds runs, files of results and paired checks to a history,
// each under the commit that it measured.
package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// An Addition is what to record.
type Addition struct {
	Paths           []string // run folders and files of results
	Parent, Release string   // reports of `check --base --json`

	Commit string         // overrides the commit that the inputs name; the default is theirs, else HEAD
	Date   time.Time      // places a commit that git does not know
	Traits results.Traits // for runs that hold none
	CPUs   int            // the usable CPUs behind a file; the default is its largest -N suffix
}

// An adder turns inputs into entries.
type adder struct {
	Addition
	log      io.Writer
	entries  []*history.Entry
	failures int
}

// Add records add in the store dir, and says on stdout what it did. It reads
// every input before it writes, so a bad one changes nothing. If a benchmark
// failed, it records the rest and returns an error with the code [exit.Failed].
func Add(ctx context.Context, stdout, stderr io.Writer, dir string, add Addition) error {
	a := adder{Addition: add, log: stderr}
	for _, path := range add.Paths {
		read := a.readFile
		if results.IsRun(path) {
			read = a.readRun
		}
		if err := read(ctx, path); err != nil {
			return err
		}
	}
	if err := errors.Join(a.readCheck(ctx, history.Parent, add.Parent), a.readCheck(ctx, history.Release, add.Release)); err != nil {
		return err
	}
	for _, e := range a.entries {
		added, err := e.Save(dir)
		if err != nil {
			return fmt.Errorf("--store %s: %w", dir, err)
		}
		verb := "added"
		if !added {
			verb = "already has"
		}
		fmt.Fprintf(stdout, "%s %s for %s, %s\n", verb, human.Count(len(e.Rows), "value"), history.Short(e.Commit.Hash), e.Kind.Caption(e.Scope()))
	}
	if a.failures > 0 {
		return exit.Errorf(exit.Failed, "the input holds %s; all else is recorded", human.Count(a.failures, "failure"))
	}
	return nil
}

func (a *adder) readRun(ctx context.Context, dir string) error {
	run, err := results.Open(dir, a.Traits)
	if err != nil {
		return err
	}
	if !run.Finished {
		return fmt.Errorf("%s: the run is unfinished; finish it with --resume, or record what it has by naming its %s", dir, results.BenchFile)
	}
	batches, err := a.gather(run.Set())
	if err != nil {
		return err
	}
	named, dirty := strings.CutSuffix(run.Commit, "-dirty")
	commit, err := a.commitOf(ctx, dir, named, dirty, run.Date)
	if err != nil {
		return err
	}
	for _, b := range batches {
		info := run.Hosts[0]
		for _, other := range run.Hosts {
			if human.OneLine(other.String()) == b.name {
				info = other
			}
		}
		e := b.entry(commit, info)
		if pin := run.Plan.Pin; pin != "" && pin != host.PinNone {
			e.Host += ", pinned " + string(pin) // Placement moves timings as much as a host does.
		}
		a.entries = append(a.entries, e)
	}
	return nil
}

func (a *adder) readFile(ctx context.Context, path string) error {
	in, err := reader.Open(path, a.Traits)
	if err != nil {
		return err
	}
	batches, err := a.gather(in.Set)
	if err != nil {
		return err
	}
	commit, err := a.commitOf(ctx, path, "", false, time.Time{})
	if err != nil {
		return err
	}
	for _, b := range batches {
		info := host.Info{OS: b.os, Arch: b.arch, CPU: cmp.Or(b.cpu, "unknown CPU"), CPUs: max(b.procs, 1)}
		if b.os == "" && b.arch == "" && b.cpu == "" {
			info = host.Detect()
			fmt.Fprintf(a.log, "%s: it names no host, so it is taken to be from this one\n", path)
		}
		info.CPUs = cmp.Or(a.CPUs, info.CPUs)
		a.entries = append(a.entries, b.entry(commit, info))
	}
	return nil
}

// A hostKey is what a file of results says of its host.
type hostKey struct{ os, arch, cpu, name string }

// A batch is the samples that one input has from one host.
type batch struct {
	hostKey
	procs   int // the largest -N suffix
	units   series.Units
	order   []metric
	samples map[metric][]float64
}

type metric struct {
	series.ID
	unit string
}

// gather keeps hosts apart.
func (a *adder) gather(f *series.Set) ([]*batch, error) {
	var batches []*batch
	name, byHost := f.Name, make(map[hostKey]*batch)
	for _, s := range f.Series {
		key := hostKey{s.Config.Get("goos"), s.Config.Get("goarch"), s.Config.Get("cpu"), s.Config.Get(results.HostKey)}
		for _, m := range s.Metrics {
			for _, value := range m.Values() {
				if byHost[key] == nil {
					byHost[key] = &batch{hostKey: key, samples: make(map[metric][]float64)}
					batches = append(batches, byHost[key])
				}
				byHost[key].add(metric{s.ID, m.Unit}, value)
			}
		}
	}
	if len(batches) == 0 {
		return nil, cmp.Or(f.NoResults(), fmt.Errorf("%s: every value is NaN or infinite", name))
	}
	for _, w := range f.Warnings {
		fmt.Fprintln(a.log, w)
	}
	for _, failure := range f.Failures {
		fmt.Fprintf(a.log, "%s: %v\n", name, failure)
	}
	a.failures += len(f.Failures)
	for _, b := range batches {
		b.units = f.Units
	}
	return batches, nil
}

func (b *batch) add(m metric, value float64) {
	if b.samples[m] == nil {
		_, procs := series.SplitProcs(m.Name)
		b.order, b.procs = append(b.order, m), max(b.procs, procs)
	}
	b.samples[m] = append(b.samples[m], value)
}

func (b *batch) entry(commit history.Commit, info host.Info) *history.Entry {
	e := &history.Entry{Kind: history.Absolute, Commit: commit, Host: human.OneLine(info.String()), CPUs: info.CPUs}
	var source []byte
	for _, m := range b.order {
		samples := b.samples[m]
		e.Rows = append(e.Rows, history.Row{
			ID: m.ID, Unit: m.unit, Better: b.units.Better(m.unit),
			Value: stats.Median(samples), Low: math.NaN(), High: math.NaN(), Samples: len(samples),
		})
		source = fmt.Appendln(source, m.ID, m.unit, samples)
	}
	e.Source = history.Digest(source)
	return e
}

func (a *adder) readCheck(ctx context.Context, kind history.Kind, path string) error {
	if path == "" {
		return nil
	}
	flag := fmt.Sprintf("--%s %s", kind, path)
	source, err := reader.Source(path)
	if err != nil {
		return fmt.Errorf("--%s %w", kind, err)
	}
	defer source.Close()
	report, err := gate.ReadReport(source)
	if err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	if !report.Paired || !history.ValidName(report.Old.Commit) {
		return fmt.Errorf("%s: only the ratios of `check --base REF --json` are paired between commits, and so carry across hosts", flag)
	}
	e := &history.Entry{Kind: kind, Base: report.Old.Commit}
	if kind == history.Release {
		e.Label = human.Printable(report.Old.Label)
	}
	if e.Commit, err = a.commitOf(ctx, path, report.New.Commit, report.New.Dirty, time.Time{}); err != nil {
		return err
	}
	for _, r := range report.Rows {
		id, ratio := series.ID{Pkg: human.Text(r.Package), Name: human.Text(r.Name)}, float64(r.Ratio)
		if !series.Finite(ratio) || ratio <= 0 {
			fmt.Fprintf(a.log, "%s: left out %s of %s: from %g to %g has no ratio\n", path, r.Unit, id, r.Old, r.New)
			continue
		}
		low, high := float64(r.Low), float64(r.High)
		if math.Abs(float64(r.New-r.Old)) < gate.Slack(r.Unit) {
			ratio, low, high = 1, 1, 1
		}
		e.Rows = append(e.Rows, history.Row{
			ID: id, Unit: human.Text(r.Unit), Better: history.Directions[string(r.Better)],
			Value: ratio, Low: low, High: high, Samples: r.NewSamples,
		})
	}
	for _, failure := range report.Failed {
		fmt.Fprintf(a.log, "%s: %v\n", path, series.Failure{ID: series.ID{Pkg: failure.Package, Name: failure.Name}, Message: failure.Reason})
	}
	a.failures += len(report.Failed)
	e.Source = history.Digest(fmt.Append(nil, e.Rows))
	a.entries = append(a.entries, e)
	return nil
}

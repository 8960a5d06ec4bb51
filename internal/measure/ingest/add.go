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
	"slices"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/group"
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
	Paths           []string     // run folders and files of results
	Parent, Release string       // reports of `check --base --json`
	Checked         *gate.Report // one against the commit before, as it was just taken

	Commit string         // overrides the commit that the inputs name; the default is theirs, else HEAD
	Date   time.Time      // places a commit that git does not know
	Traits results.Traits // for runs that hold none
	CPUs   int            // the usable CPUs behind a file; the default is its largest -N suffix
	Go     string         // the version of Go behind inputs that record none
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
	if add.Checked != nil {
		if err := a.addCheck(ctx, history.Parent, add.Checked.New.Label, add.Checked); err != nil {
			return err
		}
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
	set := run.Set()
	hosts, err := a.byHost(set)
	if err != nil {
		return err
	}
	named, dirty := strings.CutSuffix(run.Commit, "-dirty")
	commit, err := a.commitOf(ctx, dir, named, dirty, run.Date)
	if err != nil {
		return err
	}
	for _, all := range hosts {
		h := max(0, slices.IndexFunc(run.Hosts, func(h host.Info) bool { return human.OneLine(h.String()) == all[0].Config.Get(results.HostKey) }))
		e := medians(commit, run.Hosts[h], set.Units, all)
		e.State, e.Go = host.Typical(run.Readings(h)), cmp.Or(goOfRun(run, run.Hosts[h]), a.Go)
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
	hosts, err := a.byHost(in.Set)
	if err != nil {
		return err
	}
	commit, err := a.commitOf(ctx, path, "", false, time.Time{})
	if err != nil {
		return err
	}
	for _, all := range hosts {
		get := all[0].Config.Get
		info := host.Info{OS: get("goos"), Arch: get("goarch"), CPU: cmp.Or(get("cpu"), "unknown CPU"), CPUs: 1}
		for _, s := range all {
			_, procs := series.SplitProcs(s.Name)
			info.CPUs = max(info.CPUs, procs)
		}
		if get("goos")+get("goarch")+get("cpu") == "" {
			info = host.Detect()
			fmt.Fprintf(a.log, "%s: it names no host, so it is taken to be from this one\n", path)
		}
		info.CPUs = cmp.Or(a.CPUs, info.CPUs)
		e := medians(commit, info, in.Units, all)
		if !in.JMH {
			e.Go = a.goOfFile(ctx, path, all[0].Config, commit)
		}
		a.entries = append(a.entries, e)
	}
	return nil
}

// hostKeys are the settings by which results name their host.
var hostKeys = []string{"goos", "goarch", "cpu", results.HostKey}

// byHost returns the series that have a value, those of each host together.
func (a *adder) byHost(set *series.Set) ([][]*series.Series, error) {
	if err := oneGo(set); err != nil {
		return nil, err
	}
	pooled, mixed := set.Pooled(hostKeys...)
	pooled = slices.DeleteFunc(pooled, func(s *series.Series) bool {
		return !slices.ContainsFunc(s.Metrics, func(m *series.Metric) bool { return len(m.Values()) > 0 })
	})
	if len(pooled) == 0 {
		return nil, cmp.Or(set.NoResults(), fmt.Errorf("%s: every value is NaN or infinite", set.Name))
	}
	for _, w := range slices.Concat(set.Warnings, mixed) {
		fmt.Fprintln(a.log, w)
	}
	a.fail(set.Name, set.Failures...)
	return group.By(pooled, hostOf), nil
}

// hostOf returns a key that is equal for the series of one host.
func hostOf(s *series.Series) (key string) {
	for _, name := range hostKeys {
		key += s.Config.Get(name) + "\n"
	}
	return key
}

func (a *adder) fail(input string, failures ...series.Failure) {
	for _, failure := range failures {
		fmt.Fprintf(a.log, "%s: %v\n", input, failure)
	}
	a.failures += len(failures)
}

// medians returns the entry of one host's series.
func medians(commit history.Commit, info host.Info, units series.Units, all []*series.Series) *history.Entry {
	e := &history.Entry{Kind: history.Absolute, Commit: commit, Host: human.OneLine(info.String()), CPUs: info.CPUs}
	var source []byte
	for _, s := range all {
		for _, m := range s.Metrics {
			if values := m.Values(); len(values) > 0 {
				e.Rows = append(e.Rows, history.Row{
					ID: s.ID, Unit: m.Unit, Better: units.Better(m.Unit),
					Value: stats.Median(values), Low: math.NaN(), High: math.NaN(), Samples: len(values),
				})
				source = fmt.Appendln(source, s.ID, m.Unit, values)
			}
		}
	}
	e.Source = history.Digest(source)
	return e
}

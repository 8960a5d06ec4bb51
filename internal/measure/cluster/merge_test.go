package cluster

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
	"github.com/lockbench/lockbench/internal/measure/plan"
	"github.com/lockbench/lockbench/internal/sys/host"
)

var spec = resultstest.Spec{Workloads: []string{"queue"}, Count: 2}

// storeShard stores the part of a synthetic run that a shard would have measured.
func storeShard(tb testing.TB, spec resultstest.Spec, shard results.Shard, change func(*results.Meta)) string {
	tb.Helper()
	meta, records := spec.Build()
	part, err := plan.Part(resultstest.SweepOf(meta).Plan, shard)
	if err != nil {
		tb.Fatal(err)
	}
	mine := make(map[string]bool)
	for _, cell := range slices.Concat(part...) {
		mine[cell.String()] = true
	}
	resultstest.SweepOf(meta).Shard = shard
	if change != nil {
		change(&meta)
	}
	return resultstest.Store(tb, meta, slices.DeleteFunc(records, func(r results.Record) bool { return !mine[r.Cell] }))
}

func TestShardsMergeIntoTheWholeRun(t *testing.T) {
	var dirs []string
	for _, i := range []int{3, 1, 2} {
		dirs = append(dirs, storeShard(t, spec, results.Shard{Index: i, Count: 3}, nil))
	}
	if err := os.CopyFS(filepath.Join(dirs[0], results.ProfilesDir, "cell"), os.DirFS(dirs[1])); err != nil {
		t.Fatal(err)
	}
	dir := filepath.Join(t.TempDir(), "whole")
	if _, err := Merge(dir, dirs, nil); err != nil {
		t.Fatal(err)
	}
	merged, err := results.Open(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	var got, want strings.Builder
	if err := merged.WriteBench(&got); err != nil {
		t.Fatal(err)
	}
	if err := spec.Run(t).WriteBench(&want); err != nil || got.String() != want.String() {
		t.Errorf("bench.txt differs from that of the whole run (%v):\n%s", err, &got)
	}
	if len(merged.Machines) != 3 || len(merged.Hosts) != 1 || resultstest.SweepOf(merged.Meta).Shard.Count != 0 || !merged.Finished {
		t.Errorf("merged as %d machines, %d hosts, shard %v, finished %v", len(merged.Machines), len(merged.Hosts), resultstest.SweepOf(merged.Meta).Shard, merged.Finished)
	}
	if !results.IsRun(filepath.Join(dir, results.ProfilesDir, "cell")) {
		t.Error("a shard's profiles were not copied")
	}
}

func TestUnlikeHostsAreNeverPooled(t *testing.T) {
	big := spec
	big.Cores, big.Hosts = []int{1, 2, 4}, []host.Info{resultstest.Host(4)}
	run, err := Merge(filepath.Join(t.TempDir(), "both"), []string{spec.Store(t), big.Store(t)}, nil)
	if err != nil {
		t.Fatal(err)
	}
	cells := make([]int, len(run.Hosts))
	for s := range run.Series() {
		if cells[s.Host]++; len(s.Records) != spec.Count {
			t.Errorf("%s has %d samples", s.Cell, len(s.Records))
		}
	}
	if !slices.Equal(cells, []int{32, 48}) {
		t.Errorf("cells by host: %v", cells)
	}
}

func TestShardsAndTheirMergeAreNotCountedTwice(t *testing.T) {
	dirs := []string{
		storeShard(t, spec, results.Shard{Index: 1, Count: 2}, nil),
		storeShard(t, spec, results.Shard{Index: 2, Count: 2}, func(m *results.Meta) { m.Machines[0].Binary = "other" }),
	}
	whole, err := Merge(filepath.Join(t.TempDir(), "whole"), dirs, nil)
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(strings.Join(whole.Warnings, ""), "different binaries") {
		t.Errorf("two binaries on like hosts gave the warnings %q", whole.Warnings)
	}
	if _, err := Merge(filepath.Join(t.TempDir(), "twice"), append(dirs, whole.Dir), nil); err == nil || !strings.Contains(err.Error(), "the same samples") {
		t.Errorf("got %v", err)
	}
}

func TestMergeRefuses(t *testing.T) {
	shard := func(i, n int, change func(*results.Meta)) string {
		return storeShard(t, spec, results.Shard{Index: i, Count: n}, change)
	}
	first, whole := shard(1, 2, func(m *results.Meta) { m.Commit = "aaa" }), spec.Store(t)
	for want, dirs := range map[string][]string{
		"missing shard 2/2":          {first},
		"missing shard 1/4 and 3/4":  {shard(2, 4, nil), shard(4, 4, nil)},
		"shard 1/2 is repeated":      {first, shard(2, 2, nil), shard(1, 2, nil)},
		"are not parts of one sweep": {first, shard(2, 3, nil)},
		"--seed is 99":               {first, shard(2, 2, func(m *results.Meta) { resultstest.SweepOf(*m).Plan.Seed = 99 })},
		"is unfinished":              {first, shard(2, 2, func(m *results.Meta) { m.Finished = false })},
		"commit bbb":                 {first, shard(2, 2, func(m *results.Meta) { m.Commit = "bbb" })},
		"hold the same samples":      {whole, whole},
		"not a run's folder":         {t.TempDir()},
	} {
		dir := filepath.Join(t.TempDir(), "merged")
		if _, err := Merge(dir, dirs, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if _, err := os.Stat(dir); err == nil {
			t.Errorf("%s: a folder was left", want)
		}
	}
}

// BenchmarkMerge joins four shards. Its ns/cell should not grow with the cells.
func BenchmarkMerge(b *testing.B) {
	for _, cells := range []int{5000, 50_000} {
		b.Run(fmt.Sprint("cells=", cells), func(b *testing.B) {
			var dirs []string
			for i := range 4 {
				dirs = append(dirs, storeShard(b, resultstest.Sized(cells), results.Shard{Index: i + 1, Count: 4}, nil))
			}
			for b.Loop() {
				run, err := Merge(filepath.Join(b.TempDir(), "whole"), dirs, nil)
				if err != nil {
					b.Fatal(err)
				}
				cells = len(run.Plan.Cells)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*cells), "ns/cell")
		})
	}
}

package report

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
)

// The keys that a benchmark has beside those written in its name.
const (
	nameKey    = ".name"
	fileKey    = ".file"
	packageKey = "pkg"
	procsKey   = "gomaxprocs"
	partKey    = ".part" // and a number: the nth part of a name, if it has no "key="
)

// hostSettings are the configuration keys that identify a host. Results that differ in one are never pooled.
var hostSettings = []string{"goarch", "goos", "cpu", results.HostKey}

// sameKey lets a key be typed with or without benchstat's leading slash or dot.
func sameKey(a, b string) bool { return strings.TrimLeft(a, "/.") == strings.TrimLeft(b, "/.") }

// A benchmark is a series, with the keys by which it can be plotted.
type benchmark struct {
	*series.Series
	load load
}

// gathered is the combined content of some result files.
type gathered struct {
	benchmarks []*benchmark
	units      []results.Unit
	settings   []fact // every distinct configuration line
	warnings   []string
	failures   []string
}

// gather combines the inputs. It keeps apart the results that differ in their host, or in one of the configuration keys asked for.
func gather(sides []reader.Input, asked ...string) (*gathered, error) {
	g := &gathered{}
	apart := slices.Concat(hostSettings, asked)
	seenUnits := make(map[string]bool)
	for n, label := range labelsOf(sides...) {
		side := sides[n]
		if err := side.NoResults(); err != nil {
			return nil, err
		}
		for _, one := range side.Series {
			for _, s := range one.Config {
				g.settings = append(g.settings, fact{s.Key, s.Value})
			}
		}
		pooled, _ := side.Pooled(apart...) // The page lists every setting.
		for _, one := range pooled {
			where := load{{fileKey, label}, {packageKey, one.Pkg}}
			for _, s := range one.Config {
				if s.Key != packageKey && slices.Contains(apart, s.Key) {
					where = append(where, dimension{s.Key, s.Value})
				}
			}
			g.benchmarks = append(g.benchmarks, &benchmark{one, withKeysOf(one.Name, side.JMH, where)})
			for _, m := range one.Metrics {
				if !seenUnits[m.Unit] {
					seenUnits[m.Unit], g.units = true, append(g.units, results.Unit{Name: m.Unit, Title: results.TitleOf(m.Unit), Better: side.Units.Better(m.Unit)})
				}
			}
		}
		for _, w := range side.Warnings {
			g.warnings = append(g.warnings, w.String())
		}
		g.failures = append(g.failures, group.Keys(side.Failures, func(f series.Failure) string { return label + ": " + f.String() })...)
	}
	splitVariantsFromKeys(g.benchmarks)
	g.settings = group.Distinct(g.settings)
	return g, nil
}

// labelsOf returns the sides' paths, without the leading folders that they all share.
func labelsOf(sides ...reader.Input) []string {
	var paths []string
	for _, s := range sides {
		if s.Name != "-" {
			paths = append(paths, filepath.ToSlash(filepath.Clean(s.Name)))
		}
	}
	shared := ""
	for folder := range strings.SplitAfterSeq(strings.Join(paths[:min(1, len(paths))], ""), "/") {
		if !strings.HasSuffix(folder, "/") || slices.ContainsFunc(paths, func(p string) bool { return !strings.HasPrefix(p, shared+folder) }) {
			break
		}
		shared += folder
	}
	labels := make([]string, len(sides))
	for i, s := range sides {
		if labels[i] = "standard input"; s.Name != "-" {
			labels[i], paths = strings.TrimPrefix(paths[0], shared), paths[1:]
		}
	}
	return labels
}

package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
)

// The keys that a benchmark has beside those written in its name.
const (
	nameKey    = ".name"
	fileKey    = ".file"
	packageKey = "pkg"
	procsKey   = "gomaxprocs"
	partKey    = ".part" // and a number: the nth part of a name, if it has no "key="
)

// hostSettings tell unlike hosts apart, so results that differ in one are never pooled.
var hostSettings = []string{"goarch", "goos", "cpu", results.HostKey}

// sameKey lets a key be typed with or without benchstat's leading slash or dot.
func sameKey(a, b string) bool { return strings.TrimLeft(a, "/.") == strings.TrimLeft(b, "/.") }

// A benchmark is the samples of one name in one file, under one configuration.
type benchmark struct {
	name    string
	load    load
	samples map[string][]fork // by unit
}

// A fork is the iterations of one JVM under JMH. In Go's format it is every sample, and its id is 0.
type fork struct {
	id     int
	values []float64
}

// independent returns the values that an interval may rest on. The iterations
// of a JMH fork share its compiled code, so a fork counts once, unless it is all there is.
func (b *benchmark) independent(unit string) []float64 {
	forks := b.samples[unit]
	if len(forks) == 1 {
		return forks[0].values
	}
	means := make([]float64, len(forks))
	for i, f := range forks {
		for _, v := range f.values {
			means[i] += v / float64(len(f.values))
		}
	}
	return means
}

// gathered is all that some result files hold.
type gathered struct {
	benchmarks []*benchmark
	units      []results.Unit
	settings   []labelled // every distinct configuration line
	warnings   []string
	failures   []string
}

// gather reads result files. It keeps apart the results that differ in one of
// the configuration keys asked for, which [reader.Read] would pool.
func gather(sides []Side, asked ...string) (*gathered, error) {
	g := &gathered{}
	seenSettings, seenUnits := make(map[reader.Setting]bool), make(map[string]bool)
	for n, label := range labelsOf(sides...) {
		side := sides[n]
		byKey, firstNewUnit, firstNew := make(map[string]*benchmark), len(g.units), len(g.benchmarks)
		f, err := scan(side, func(r *reader.Result) {
			where := load{{fileKey, label}, {packageKey, r.Pkg}}
			for _, s := range r.Config {
				if !seenSettings[s] {
					seenSettings[s], g.settings = true, append(g.settings, labelled{s.Key, s.Value})
				}
				if s.Key != packageKey && (slices.Contains(hostSettings, s.Key) || slices.Contains(asked, s.Key)) {
					where = append(where, dimension{s.Key, s.Value})
				}
			}
			key := r.Name + "\x00" + where.key()
			b := byKey[key]
			if b == nil {
				b = &benchmark{name: r.Name, load: where, samples: make(map[string][]fork)}
				byKey[key], g.benchmarks = b, append(g.benchmarks, b)
			}
			for _, v := range r.Values {
				if !seenUnits[v.Unit] {
					seenUnits[v.Unit], g.units = true, append(g.units, results.Unit{Name: v.Unit, Title: unitTitle(v)})
				}
				b.add(v, r.Fork)
			}
		})
		if err != nil {
			return nil, err
		}
		for _, b := range g.benchmarks[firstNew:] {
			b.load = withKeysOf(b.name, f.Format == reader.JMH, b.load)
		}
		for i := firstNewUnit; i < len(g.units); i++ {
			g.units[i].Better = directions[f.Units.Better(g.units[i].Name)]
		}
		for _, w := range f.Warnings {
			g.warnings = append(g.warnings, w.String())
		}
		g.failures = append(g.failures, distinctBy(f.Failures, func(f reader.Failure) string { return label + ": " + f.String() })...)
	}
	return g, nil
}

var directions = map[reader.Direction]results.Direction{reader.Lower: results.Lower, reader.Higher: results.Higher}

func scan(side Side, visit func(*reader.Result)) (*reader.File, error) {
	in, err := side.open()
	if err != nil {
		return nil, err
	}
	defer in.Close()
	f, err := reader.Scan(in, side.Path, visit)
	if err != nil {
		return nil, err
	}
	return f, f.NoResults()
}

func (b *benchmark) add(v reader.Value, forkID int) {
	if !reader.Finite(v.Value) {
		return // The reader warns of it.
	}
	forks := b.samples[v.Unit]
	if len(forks) == 0 || forks[len(forks)-1].id != forkID {
		forks = append(forks, fork{id: forkID})
	}
	last := &forks[len(forks)-1]
	last.values = append(last.values, v.Value)
	b.samples[v.Unit] = forks
}

func unitTitle(v reader.Value) string {
	if known := results.UnitNamed(v.Written); known.Title != v.Written {
		return known.Title
	}
	return cmp.Or(map[string]string{"sec/op": "Time per operation", "B/op": "Bytes per operation"}[v.Unit], v.Unit)
}

// withKeysOf returns the keys in a benchmark's name, followed by those of where it was found.
// A key that comes twice is numbered, so that each has one value.
func withKeysOf(name string, jmh bool, where load) load {
	if !jmh {
		var procs int
		name, procs = reader.SplitProcs(name)
		// go test writes no suffix at 1.
		where = append(load{{procsKey, strconv.Itoa(max(procs, 1))}}, where...)
	}
	parts := strings.Split(name, "/")
	l := load{{nameKey, parts[0]}}
	for i, part := range parts[1:] {
		key, value, ok := strings.Cut(part, "=")
		_, again := l.get(key)
		if _, taken := where.get(key); !ok || key == "" || again || taken {
			key, value = fmt.Sprint(partKey, i+1), part
		}
		l = append(l, dimension{key, value})
	}
	return append(l, where...)
}

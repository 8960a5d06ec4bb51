package reader

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
)

// A jmhEntry is one element of the array that JMH writes with -rf json.
type jmhEntry struct {
	Benchmark        string
	Mode             string
	Threads          jmhText
	JDKVersion       string
	Params           map[string]jmhText
	PrimaryMetric    *jmhMetric
	SecondaryMetrics map[string]jmhMetric
}

type jmhMetric struct {
	Score            *jmhNumber
	ScoreUnit        string
	RawData          [][]jmhNumber      // by fork and iteration
	RawDataHistogram [][][][2]jmhNumber // the same, then pairs of value and count
}

// A jmhNumber is a number, or a string such as "NaN" or "+INF".
type jmhNumber float64

func (n *jmhNumber) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		*n = jmhNumber(math.NaN())
		return nil
	}
	number, ok := parseNumber(strings.Trim(string(data), `" `))
	if !ok {
		return fmt.Errorf("%s is not a number", human.Excerpt(clean(string(data))))
	}
	*n = jmhNumber(number)
	return nil
}

// A jmhText is a string, or a number or boolean that stands for one.
type jmhText string

func (t *jmhText) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, (*string)(t))
	}
	*t = jmhText(bytes.TrimSuffix(data, []byte(".0"))) // Some tools write every integer as a float.
	return nil
}

// samples returns the score of each iteration, by fork.
func (m *jmhMetric) samples() [][]jmhNumber {
	forks := m.RawData
	for _, fork := range m.RawDataHistogram {
		means := make([]jmhNumber, len(fork))
		for i, histogram := range fork {
			var sum, count jmhNumber
			for _, bucket := range histogram {
				sum += bucket[0] * bucket[1]
				count += bucket[1]
			}
			means[i] = sum / count
		}
		forks = append(forks, means)
	}
	return slices.DeleteFunc(forks, func(fork []jmhNumber) bool { return len(fork) == 0 })
}

// escapePart keeps a value from ending the name, or starting another part of it.
var escapePart = strings.NewReplacer(" ", "%20", "\t", "%09", "/", "%2F")

// id spells the entry as a Go benchmark: Class.method/mode=m/param=v/threads=n.
// The threads come last, so that no parameter's "-1" is taken for GOMAXPROCS.
func (e *jmhEntry) id() series.ID {
	pkg, name := "", clean(e.Benchmark)
	if method := strings.LastIndexByte(name, '.'); method > 0 {
		if class := strings.LastIndexByte(name[:method], '.'); class > 0 {
			pkg, name = name[:class], name[class+1:]
		}
	}
	parts := []string{name, "mode=" + strings.TrimSpace(e.Mode)}
	for _, key := range slices.Sorted(maps.Keys(e.Params)) {
		parts = append(parts, key+"="+string(e.Params[key]))
	}
	parts = append(parts, "threads="+string(cmp.Or(e.Threads, "1")))
	for i, part := range parts {
		parts[i] = escapePart.Replace(clean(part))
	}
	return series.ID{Pkg: pkg, Name: strings.Join(parts, "/")}
}

// shorten spells the label of a secondary metric alike for every version of JMH,
// which writes "·gc.time" and "method·p0.99", or "gc.time" and "method:p0.99".
// The method stays only where it is one of a group's.
func (e *jmhEntry) shorten(label string) string {
	parts := slices.Compact(strings.FieldsFunc(label, func(r rune) bool { return r == '·' || r == ':' }))
	if len(parts) > 1 && strings.HasSuffix(e.Benchmark, "."+parts[0]) {
		parts = parts[1:]
	}
	return strings.Join(parts, ".")
}

func (s *scanner) readJMH(e *jmhEntry) {
	r := result{ID: e.id(), line: s.line}
	for _, setting := range []series.Setting{{Key: "pkg", Value: r.Pkg}, {Key: "jdk", Value: clean(e.JDKVersion)}} {
		if setting.Value != "" {
			r.Config = append(r.Config, setting)
		}
	}
	if !s.readJMHMetric(r, e.PrimaryMetric, e.PrimaryMetric.ScoreUnit) {
		return
	}
	s.set.Results++
	for _, label := range slices.Sorted(maps.Keys(e.SecondaryMetrics)) {
		metric := e.SecondaryMetrics[label]
		label = e.shorten(label)
		unit := label + "-" + metric.ScoreUnit
		switch {
		case label == "gc.alloc.rate.norm":
			unit = metric.ScoreUnit // B/op, as in Go.
		case metric.ScoreUnit != e.PrimaryMetric.ScoreUnit:
			// A profiler's figure, such as MB/sec allocated, is not a score.
			s.set.Units[series.UnitKey{Unit: series.TidyUnit(oneWord(unit)), Key: "better"}] = string(series.Unknown)
		}
		s.readJMHMetric(r, &metric, unit)
	}
}

func (s *scanner) readJMHMetric(r result, metric *jmhMetric, unit string) (read bool) {
	unit = oneWord(unit)
	forks := metric.samples()
	switch {
	case unit == "":
		s.warn("skipped %s, which has no scoreUnit", r.Name)
		return false
	case len(forks) > 0:
	case metric.Score == nil:
		s.warn("skipped %s of %s, which has neither raw data nor a score", unit, r.Name)
		return false
	default:
		s.warn("%s has no raw data for %s, so its score is the only sample", r.Name, unit)
		forks = [][]jmhNumber{{*metric.Score}}
	}
	r.values = make([]value, 1)
	for _, fork := range forks {
		s.forks++
		r.fork = s.forks
		for _, number := range fork {
			r.values[0] = s.value(float64(number), unit)
			s.emit(&r)
		}
	}
	return true
}

func oneWord(s string) string { return strings.Join(strings.Fields(clean(s)), "_") }

package reader

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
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
		return fmt.Errorf("%s is not a number", excerpt(clean(string(data))))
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
	*t = jmhText(data)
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
func (e *jmhEntry) id() ID {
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
	return ID{pkg, strings.Join(parts, "/")}
}

func (s *scanner) readJMH(e *jmhEntry) {
	result := Result{ID: e.id()}
	for _, setting := range []Setting{{"pkg", result.Pkg}, {"jdk", clean(e.JDKVersion)}} {
		if setting.Value != "" {
			result.Config = append(result.Config, setting)
		}
	}
	if !s.readJMHMetric(result, e.PrimaryMetric, e.PrimaryMetric.ScoreUnit) {
		return
	}
	s.file.Results++
	for _, label := range slices.Sorted(maps.Keys(e.SecondaryMetrics)) {
		metric := e.SecondaryMetrics[label]
		// JMH writes "·gc.time" and "method·p0.99", or "method:p0.99" in later versions.
		label = label[strings.LastIndexAny(strings.ReplaceAll(label, "·", "::"), ":")+1:]
		unit := label + "-" + metric.ScoreUnit
		switch {
		case label == "gc.alloc.rate.norm":
			unit = metric.ScoreUnit // B/op, as in Go.
		case metric.ScoreUnit != e.PrimaryMetric.ScoreUnit:
			// A profiler's figure, such as MB/sec allocated, is not a score.
			s.file.Units[UnitKey{tidyUnit(oneWord(unit)), "better"}] = "neither"
		}
		s.readJMHMetric(result, &metric, unit)
	}
}

func (s *scanner) readJMHMetric(result Result, metric *jmhMetric, unit string) (read bool) {
	unit = oneWord(unit)
	forks := metric.samples()
	switch {
	case unit == "":
		s.warn("skipped %s, which has no scoreUnit", result.Name)
		return false
	case len(forks) > 0:
	case metric.Score == nil:
		s.warn("skipped %s of %s, which has neither raw data nor a score", unit, result.Name)
		return false
	default:
		s.warn("%s has no raw data for %s, so its score is the only sample", result.Name, unit)
		forks = [][]jmhNumber{{*metric.Score}}
	}
	result.Values = make([]Value, 1)
	for _, fork := range forks {
		s.forks++
		result.Fork = s.forks
		for _, number := range fork {
			result.Values[0] = s.value(float64(number), unit)
			s.emit(&result)
		}
	}
	return true
}

func oneWord(s string) string { return strings.Join(strings.Fields(clean(s)), "_") }

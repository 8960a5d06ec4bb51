package history

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// storeVersion is the version of the store's files that this build writes.
const storeVersion = 1

const magic = "benchrun-history"

// A Kind says what an entry's values are.
type Kind string

// The kinds.
const (
	Absolute Kind = "absolute" // medians on one kind of host
	Parent   Kind = "parent"   // paired ratios to an earlier commit
	Release  Kind = "release"  // paired ratios to a fixed release
)

// An Entry is one file of a store.
type Entry struct {
	Kind   Kind
	Commit Commit
	Host   string       // Absolute: the kind of host
	CPUs   int          // Absolute: its usable CPUs
	State  host.Reading // Absolute: what the probes typically read, if known
	Base   string       // Parent, Release: the commit that ratios are to
	Label  string       // Release: the name of Base
	Go     string       // the version of Go that built Commit, if known
	BaseGo string       // Parent, Release: the one that built Base, if known
	Source string       // a digest of the samples, which tells two runs with equal medians apart
	Rows   []Row
}

// A Row is one benchmark's median or ratio in one unit.
type Row struct {
	series.ID
	Unit      string
	Better    series.Direction
	Value     float64
	Low, High float64 // the interval of a ratio; NaN if there is none
	Samples   int
}

// Scope says which entries are comparable: those of one kind and one scope form a trend.
// It is the host for absolute values, and the release for ratios to one.
func (e *Entry) Scope() string {
	switch {
	case e.Kind == Absolute:
		return e.Host
	case e.Kind == Parent:
		return ""
	case e.Label == "" || strings.HasPrefix(e.Base, e.Label):
		return Short(e.Base)
	}
	return fmt.Sprintf("%s (%s)", e.Label, Short(e.Base))
}

// Caption names a scope: "on HOST", or "paired with" a release or each parent.
func (k Kind) Caption(scope string) string {
	switch k {
	case Parent:
		return "paired with each parent"
	case Release:
		return "paired with " + scope
	default:
		return "on " + scope
	}
}

var columns = []string{"package", "name", "unit", "better", "value", "low", "high", "samples"}

// direction returns d if the format has a word for it, and otherwise Unknown.
func direction(d series.Direction) series.Direction {
	if d != series.Lower && d != series.Higher {
		return series.Unknown
	}
	return d
}

// encode writes "key value" lines, a blank line, a table, and a last line that
// shows that the file was not cut short.
func (e *Entry) encode() []byte {
	var out bytes.Buffer
	for _, field := range [][2]string{
		{magic, strconv.Itoa(storeVersion)},
		{"kind", string(e.Kind)},
		{"commit", e.Commit.Hash},
		{"parent", e.Commit.Parent},
		{"depth", strconv.Itoa(e.Commit.Depth)},
		{"time", e.Commit.Time.UTC().Format(time.RFC3339Nano)},
		{"subject", e.Commit.Subject},
		{"host", e.Host},
		{"cpus", strconv.Itoa(e.CPUs)},
		{"trip", strconv.Itoa(e.State.Trip)},
		{"loop", strconv.Itoa(e.State.Loop)},
		{"base", e.Base},
		{"label", e.Label},
		{"go", e.Go},
		{"base-go", e.BaseGo},
		{"source", e.Source},
	} {
		unknown := field[1] == "0" && slices.Contains([]string{"depth", "cpus", "trip", "loop"}, field[0])
		if value := human.OneLine(field[1]); value != "" && !unknown {
			fmt.Fprintf(&out, "%s %s\n", field[0], value)
		}
	}
	fmt.Fprintf(&out, "\n%s\n", strings.Join(columns, "\t"))
	for _, r := range e.Rows {
		fmt.Fprintf(&out, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%d\n", human.OneLine(r.Pkg), human.OneLine(r.Name), human.OneLine(r.Unit),
			cmp.Or(direction(r.Better), "-"), formatNumber(r.Value), formatNumber(r.Low), formatNumber(r.High), r.Samples)
	}
	fmt.Fprintf(&out, "end %d\n", len(e.Rows))
	return out.Bytes()
}

func formatNumber(v float64) string {
	if !series.Finite(v) {
		return "-"
	}
	return strconv.FormatFloat(v, 'g', 9, 64)
}

// A versionError is a file that a later benchrun wrote.
type versionError int

func (v versionError) Error() string {
	return fmt.Sprintf("the file has version %d, and this benchrun reads up to %d: upgrade it", int(v), storeVersion)
}

// decodeEntry reads a file as encode wrote it, or as git checked it out on Windows.
func decodeEntry(text string) (*Entry, error) {
	text = strings.ReplaceAll(text, "\r\n", "\n")
	header, table, _ := strings.Cut(text, "\n\n")
	e, err := decodeHeader(header)
	if err != nil {
		return nil, err
	}
	lines := strings.Split(strings.TrimRight(table, "\n"), "\n")
	if lines[len(lines)-1] != fmt.Sprint("end ", len(lines)-2) || len(lines) < 2 {
		return nil, errors.New("it is cut short, or rows were added or removed")
	}
	e.Rows = make([]Row, len(lines)-2)
	for i := range e.Rows {
		if !e.Rows[i].decode(lines[i+1]) || e.Kind != Absolute && e.Rows[i].Value <= 0 {
			return nil, fmt.Errorf("row %d is malformed", i+1)
		}
	}
	return e, nil
}

func decodeHeader(header string) (*Entry, error) {
	fields := make(map[string]string)
	for line := range strings.SplitSeq(header, "\n") {
		key, value, _ := strings.Cut(line, " ")
		fields[key] = strings.TrimSpace(value)
	}
	version, err := strconv.Atoi(fields[magic])
	if err != nil || version < 1 {
		return nil, errors.New("it is not a history file")
	} else if version > storeVersion {
		return nil, versionError(version)
	}
	e := &Entry{
		Kind:   Kind(fields["kind"]),
		Commit: Commit{Hash: fields["commit"], Subject: fields["subject"], Parent: fields["parent"]},
		Host:   fields["host"], Base: fields["base"], Label: fields["label"], Source: fields["source"],
		Go: fields["go"], BaseGo: fields["base-go"],
	}
	// Zero stands for unknown in each.
	e.Commit.Depth, _ = strconv.Atoi(fields["depth"])
	e.CPUs, _ = strconv.Atoi(fields["cpus"])
	e.State.Trip, _ = strconv.Atoi(fields["trip"])
	e.State.Loop, _ = strconv.Atoi(fields["loop"])
	e.Commit.Time, err = time.Parse(time.RFC3339Nano, fields["time"])
	whole := e.Kind == Absolute && e.Host != "" || (e.Kind == Parent || e.Kind == Release) && e.Base != ""
	if err != nil || !whole || !ValidName(e.Commit.Hash) {
		return nil, errors.New("its header lacks a kind, a commit, a time, or a host or base")
	}
	return e, nil
}

func (r *Row) decode(line string) bool {
	field := strings.Split(line, "\t")
	if len(field) < len(columns) {
		return false
	}
	better := direction(series.Direction(field[3]))
	samples, err := strconv.Atoi(field[7])
	*r = Row{series.ID{Pkg: field[0], Name: field[1]}, field[2], better, parseNumber(field[4]), parseNumber(field[5]), parseNumber(field[6]), samples}
	return (better != series.Unknown || field[3] == "-") && err == nil && series.Finite(r.Value)
}

func parseNumber(field string) float64 {
	v, err := strconv.ParseFloat(field, 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

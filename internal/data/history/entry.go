package history

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/reader"
)

// storeVersion is the version of the store's files that this build writes.
const storeVersion = 1

const magic = "benchrun-history"

// A Kind says what an entry's values are.
type Kind string

const (
	Absolute Kind = "absolute" // medians on one kind of host
	Parent   Kind = "parent"   // paired ratios to an earlier commit
	Release  Kind = "release"  // paired ratios to a fixed release
)

func (k Kind) String() string { return string(k) }

// An entry is one file of a store.
type entry struct {
	kind   Kind
	commit Commit
	host   string // Absolute: the kind of host
	cpus   int    // Absolute: its usable CPUs
	base   string // Parent, Release: the commit that ratios are to
	label  string // Release: the name of base
	source string // a digest of the samples, which tells two runs with equal medians apart
	rows   []row
}

type row struct {
	reader.ID
	unit      string
	better    reader.Direction
	value     float64
	low, high float64 // the interval of a ratio; NaN if there is none
	samples   int
}

var (
	columns    = []string{"package", "name", "unit", "better", "value", "low", "high", "samples"}
	directions = map[string]reader.Direction{"lower": reader.Lower, "higher": reader.Higher, "-": reader.Unknown}
)

func directionName(d reader.Direction) string {
	return [...]string{"lower", "-", "higher"}[d-reader.Lower]
}

// encode writes "key value" lines, a blank line, a table, and a last line that
// proves the file whole.
func (e *entry) encode() []byte {
	var out bytes.Buffer
	for _, field := range [][2]string{
		{magic, strconv.Itoa(storeVersion)},
		{"kind", string(e.kind)},
		{"commit", e.commit.Hash},
		{"parent", e.commit.parent},
		{"depth", strconv.Itoa(e.commit.depth)},
		{"time", e.commit.Time.UTC().Format(time.RFC3339Nano)},
		{"subject", e.commit.Subject},
		{"host", e.host},
		{"cpus", strconv.Itoa(e.cpus)},
		{"base", e.base},
		{"label", e.label},
		{"source", e.source},
	} {
		unknown := field[1] == "0" && (field[0] == "depth" || field[0] == "cpus")
		if value := human.OneLine(field[1]); value != "" && !unknown {
			fmt.Fprintf(&out, "%s %s\n", field[0], value)
		}
	}
	fmt.Fprintf(&out, "\n%s\n", strings.Join(columns, "\t"))
	for _, r := range e.rows {
		fmt.Fprintf(&out, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%d\n", human.OneLine(r.Pkg), human.OneLine(r.Name), human.OneLine(r.unit),
			directionName(r.better), formatNumber(r.value), formatNumber(r.low), formatNumber(r.high), r.samples)
	}
	fmt.Fprintf(&out, "end %d\n", len(e.rows))
	return out.Bytes()
}

func formatNumber(v float64) string {
	if !reader.Finite(v) {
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
func decodeEntry(text string) (*entry, error) {
	text = strings.ReplaceAll(strings.TrimPrefix(text, "\ufeff"), "\r\n", "\n")
	header, table, _ := strings.Cut(text, "\n\n")
	e, err := decodeHeader(header)
	if err != nil {
		return nil, err
	}
	lines := strings.Split(strings.TrimRight(table, "\n"), "\n")
	if lines[len(lines)-1] != fmt.Sprint("end ", len(lines)-2) || len(lines) < 2 {
		return nil, errors.New("it is cut short, or rows were added or removed")
	}
	e.rows = make([]row, len(lines)-2)
	for i := range e.rows {
		if !e.rows[i].decode(lines[i+1]) || e.kind != Absolute && e.rows[i].value <= 0 {
			return nil, fmt.Errorf("row %d is malformed", i+1)
		}
	}
	return e, nil
}

func decodeHeader(header string) (*entry, error) {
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
	e := &entry{
		kind:   Kind(fields["kind"]),
		commit: Commit{Hash: fields["commit"], Subject: fields["subject"], parent: fields["parent"]},
		host:   fields["host"], base: fields["base"], label: fields["label"], source: fields["source"],
	}
	// Zero stands for unknown in both.
	e.commit.depth, _ = strconv.Atoi(fields["depth"])
	e.cpus, _ = strconv.Atoi(fields["cpus"])
	e.commit.Time, err = time.Parse(time.RFC3339Nano, fields["time"])
	whole := e.kind == Absolute && e.host != "" || (e.kind == Parent || e.kind == Release) && e.base != ""
	if err != nil || !whole || !commitName.MatchString(e.commit.Hash) {
		return nil, errors.New("its header lacks a kind, a commit, a time, or a host or base")
	}
	return e, nil
}

func (r *row) decode(line string) bool {
	field := strings.Split(line, "\t")
	if len(field) < len(columns) {
		return false
	}
	better, known := directions[field[3]]
	samples, err := strconv.Atoi(field[7])
	*r = row{reader.ID{Pkg: field[0], Name: field[1]}, field[2], better, parseNumber(field[4]), parseNumber(field[5]), parseNumber(field[6]), samples}
	return known && err == nil && reader.Finite(r.value)
}

func parseNumber(field string) float64 {
	if field == "-" {
		return math.NaN()
	}
	v, err := strconv.ParseFloat(field, 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

package table

import (
	"fmt"
	"maps"
	"slices"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchproc"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
)

// maxArea bounds the rows times the columns of a table. Blank cells are
// printed too, so a poor choice of -row and -col makes the output quadratic.
const maxArea = 10_000_000

// A table holds the results in one unit under one value of -table.
type table struct {
	key      benchproc.Key
	unit     string
	columns  []*column
	rows     []*row
	rowByKey map[benchproc.Key]*row
}

type column struct {
	key benchproc.Key
	// The geometric means of its centres and of their ratios to the base; NaN if undefined.
	mean, ratio float64
	notes       []string
	compared    int // how many of its cells have a base
}

type row struct {
	key   benchproc.Key
	cells []*cell // in the order of the columns; blank ones are absent
}

type cell struct {
	columnKey benchproc.Key
	column    int
	values    []float64
	// residue is what no flag names. If it varies, the cell pools unlike results.
	residue  benchproc.Key
	residues map[benchproc.Key]bool // nil while there is only one
	summary
}

type place struct{ table, row, column benchproc.Key }

// A sorter files values under tables, rows and columns.
type sorter struct {
	opts                               Options
	filter                             *benchproc.Filter
	byTable, byRow, byColumn, residues *benchproc.Projection
	unitField                          *benchproc.Field

	tables map[benchproc.Key]*table
	cells  map[place]*cell
	units  series.Units

	inputs   int
	filtered []string // inputs of which the filter left nothing
	keys     keyCensus
}

func newSorter(opts Options) (*sorter, error) {
	s := &sorter{opts: opts, tables: make(map[benchproc.Key]*table), cells: make(map[place]*cell), units: make(series.Units), keys: newKeyCensus()}
	var (
		parser benchproc.ProjectionParser
		err    error
	)
	if s.filter, err = benchproc.NewFilter(opts.Filter); err != nil {
		return nil, fmt.Errorf("-filter %q: %w", opts.Filter, err)
	}
	if s.byTable, s.unitField, err = parser.ParseWithUnit(opts.Table, s.filter); err != nil {
		return nil, fmt.Errorf("-table %q: %w", opts.Table, err)
	}
	if s.byRow, err = parser.Parse(opts.Row, s.filter); err != nil {
		return nil, fmt.Errorf("-row %q: %w", opts.Row, err)
	}
	if s.byColumn, err = parser.Parse(opts.Col, s.filter); err != nil {
		return nil, fmt.Errorf("-col %q: %w", opts.Col, err)
	}
	if _, err = parser.Parse(opts.Ignore, s.filter); err != nil {
		return nil, fmt.Errorf("-ignore %q: %w", opts.Ignore, err)
	}
	s.residues = parser.Residue()
	return s, nil
}

// read files an input's values, and warns where its units contradict an earlier input's.
func (s *sorter) read(in Input) (warnings []series.Warning) {
	label, kept := human.Text(in.Label), false
	for _, one := range in.Series {
		for _, setting := range one.Config {
			s.keys.add(setting.Key, setting.Value)
		}
		s.keys.addName(one.Name)
		for _, m := range one.Metrics {
			result, values := newResult(label, one, m), m.Values()
			if ok, _ := s.filter.Apply(result); ok && len(values) > 0 { // The error only says why not.
				kept = true
				s.add(result, values)
			}
		}
	}
	s.inputs++
	if !kept && in.Results > 0 {
		s.filtered = append(s.filtered, label)
	}
	for key, value := range in.Units {
		if old, seen := s.units[key]; !seen {
			s.units[key] = value
		} else if old != value {
			message := fmt.Sprintf("unit %s: skipped %s=%s, since an earlier input says %s", key.Unit, key.Key, value, old)
			warnings = append(warnings, series.Warning{File: in.Name, Message: message})
		}
	}
	return warnings
}

// newResult describes a metric to benchproc, which looks at all but its values.
func newResult(label string, s *series.Series, m *series.Metric) *benchfmt.Result {
	result := &benchfmt.Result{
		Config: []benchfmt.Config{{Key: ".file", Value: []byte(label)}},
		Name:   benchfmt.Name(s.Name),
		Values: []benchfmt.Value{{Unit: m.Unit, OrigUnit: m.Written}},
	}
	for _, setting := range s.Config {
		result.Config = append(result.Config, benchfmt.Config{Key: setting.Key, Value: []byte(setting.Value), File: true})
	}
	return result
}

func (s *sorter) add(result *benchfmt.Result, values []float64) {
	at := place{s.byTable.ProjectValues(result)[0], s.byRow.Project(result), s.byColumn.Project(result)}
	residue := s.residues.Project(result)
	c := s.cells[at]
	if c == nil {
		c = s.newCell(at, residue)
	}
	c.values = append(c.values, values...)
	if residue != c.residue {
		if c.residues == nil {
			c.residues = map[benchproc.Key]bool{c.residue: true}
		}
		c.residues[residue] = true
	}
}

func (s *sorter) newCell(at place, residue benchproc.Key) *cell {
	t := s.tables[at.table]
	if t == nil {
		t = &table{key: at.table, unit: at.table.Get(s.unitField), rowByKey: make(map[benchproc.Key]*row)}
		s.tables[at.table] = t
	}
	r := t.rowByKey[at.row]
	if r == nil {
		r = &row{key: at.row}
		t.rowByKey[at.row] = r
	}
	c := &cell{columnKey: at.column, residue: residue}
	s.cells[at] = c
	r.cells = append(r.cells, c)
	return c
}

// finish returns the tables, in order and summarized.
func (s *sorter) finish() ([]*table, error) {
	var tables []*table
	for _, key := range sortedKeys(s.tables) {
		t := s.tables[key]
		t.arrange()
		if int64(len(t.rows))*int64(len(t.columns)) > maxArea {
			return nil, fmt.Errorf("-row %q and -col %q: a table of %d rows and %d columns is past the limit of %d cells",
				s.opts.Row, s.opts.Col, len(t.rows), len(t.columns), maxArea)
		}
		t.summarize(s.opts, s.units.Exact(t.unit))
		tables = append(tables, t)
	}
	return tables, nil
}

func (t *table) arrange() {
	position := make(map[benchproc.Key]int)
	for _, key := range sortedKeys(t.rowByKey) {
		r := t.rowByKey[key]
		t.rows = append(t.rows, r)
		for _, c := range r.cells {
			position[c.columnKey] = 0
		}
	}
	for i, key := range sortedKeys(position) {
		position[key] = i
		t.columns = append(t.columns, &column{key: key})
	}
	for _, r := range t.rows {
		for _, c := range r.cells {
			c.column = position[c.columnKey]
		}
		slices.SortFunc(r.cells, func(a, b *cell) int { return a.column - b.column })
	}
}

func sortedKeys[V any](m map[benchproc.Key]V) []benchproc.Key {
	keys := slices.Collect(maps.Keys(m))
	benchproc.SortKeys(keys)
	return keys
}

// heading returns the "key: value" lines in which t differs from the table before it.
func (t *table) heading(previous *table) []string {
	var lines []string
	if previous != nil {
		lines = append(lines, "")
	}
	for _, field := range t.key.Projection().FlattenedFields() {
		if value := t.key.Get(field); field.Name != ".unit" && (previous == nil || previous.key.Get(field) != value) {
			lines = append(lines, field.Name+": "+value)
		}
	}
	return lines
}

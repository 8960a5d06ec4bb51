package table

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchproc"

	"github.com/lockbench/lockbench/internal/data/reader"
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
	units  reader.Units

	inputs   int
	filtered []string // inputs of which the filter left nothing
	keys     keyCensus
}

func newSorter(opts Options) (*sorter, error) {
	s := &sorter{opts: opts, tables: make(map[benchproc.Key]*table), cells: make(map[place]*cell), units: make(reader.Units)}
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

func (s *sorter) read(in Input) (*reader.File, error) {
	source := in.Reader
	if source == nil {
		opened, err := reader.Source(in.Path)
		if err != nil {
			return nil, err
		}
		defer opened.Close()
		source = opened
	}
	var (
		config reader.Config
		result *benchfmt.Result
		kept   bool
	)
	f, err := reader.Scan(source, cmp.Or(in.Path, in.Label), func(r *reader.Result) {
		if result == nil || !slices.Equal(config, r.Config) {
			config, result = r.Config, newResult(in.label(), r.Config)
			s.keys.addConfig(config)
		}
		s.keys.addName(r.Name)
		result.Name, result.Values = append(result.Name[:0], r.Name...), result.Values[:0]
		for _, v := range r.Values {
			if reader.Finite(v.Value) {
				result.Values = append(result.Values, benchfmt.Value{Value: v.Value, Unit: v.Unit, OrigUnit: v.Written})
			}
		}
		if len(result.Values) == 0 {
			return
		}
		if ok, _ := s.filter.Apply(result); ok { // The error only says why not.
			kept = true
			s.add(result)
		}
	})
	if err != nil {
		return nil, err
	}
	s.inputs++
	if !kept && f.Results > 0 {
		s.filtered = append(s.filtered, in.label())
	}
	for key, value := range f.Units {
		if old, seen := s.units[key]; !seen {
			s.units[key] = value
		} else if old != value {
			message := fmt.Sprintf("unit %s: skipped %s=%s, since an earlier input says %s", key.Unit, key.Key, value, old)
			f.Warnings = append(f.Warnings, reader.Warning{File: f.Name, Message: message})
		}
	}
	return f, nil
}

func newResult(label string, config reader.Config) *benchfmt.Result {
	result := &benchfmt.Result{Config: []benchfmt.Config{{Key: ".file", Value: []byte(label)}}}
	for _, setting := range config {
		result.Config = append(result.Config, benchfmt.Config{Key: setting.Key, Value: []byte(setting.Value), File: true})
	}
	return result
}

func (s *sorter) add(result *benchfmt.Result) {
	at := place{row: s.byRow.Project(result), column: s.byColumn.Project(result)}
	residue := s.residues.Project(result)
	for i, tableKey := range s.byTable.ProjectValues(result) {
		at.table = tableKey
		c := s.cells[at]
		if c == nil {
			c = s.newCell(at, residue)
		}
		c.values = append(c.values, result.Values[i].Value)
		if residue != c.residue {
			if c.residues == nil {
				c.residues = map[benchproc.Key]bool{c.residue: true}
			}
			c.residues[residue] = true
		}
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

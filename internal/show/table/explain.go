package table

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchproc"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
)

// A keyCensus lists the keys that the input offers to -col and -filter.
type keyCensus struct {
	names   map[string]bool
	first   map[string]string // the first value of each key
	varying []string          // keys with a second value, in order of discovery
	varies  map[string]bool
}

func newKeyCensus() keyCensus {
	return keyCensus{names: make(map[string]bool), first: make(map[string]string), varies: make(map[string]bool)}
}

func (k *keyCensus) add(key, value string) {
	if first, seen := k.first[key]; !seen {
		k.first[key] = value
	} else if first != value && !k.varies[key] {
		k.varies[key] = true
		k.varying = append(k.varying, key)
	}
}

func (k *keyCensus) addName(name string) {
	if k.names[name] {
		return
	}
	k.names[name] = true
	_, parts := benchfmt.Name(name).Parts()
	for _, part := range parts {
		if key, value, ok := strings.Cut(string(part), "="); ok {
			k.add(key, value)
		}
	}
	_, procs := series.SplitProcs(name)
	k.add("/gomaxprocs", fmt.Sprint(procs))
}

func (s *sorter) whyEmpty() error {
	if s.opts.Filter == Defaults().Filter && !strings.Contains(s.opts.Table+s.opts.Row+s.opts.Col+s.opts.Ignore, "@(") {
		return errors.New("nothing to compare: every value is NaN or infinite")
	}
	return fmt.Errorf("%s; the keys are .name, .fullname, .unit, .file, %s",
		s.filterLeftNothing("the input"), some(slices.Sorted(maps.Keys(s.keys.first)), 20))
}

func (s *sorter) filterLeftNothing(of string) string {
	if s.opts.Filter == Defaults().Filter {
		return "no result of " + of + " is finite and within the lists given by @(...)"
	}
	return fmt.Sprintf("-filter %q: no result of %s matches", s.opts.Filter, of)
}

// explain returns advice on results that a user would expect side by side, and that are not.
func (s *sorter) explain(tables []*table) (advice []string) {
	if len(tables) == 0 {
		return nil
	}
	for _, label := range s.filtered {
		advice = append(advice, s.filterLeftNothing(label))
	}
	paired := make(map[benchproc.Key]bool) // for each column, whether any row has it and a base
	for _, t := range tables {
		for i, col := range t.columns {
			paired[col.key] = paired[col.key] || col.compared > 0
			if i > 0 && col.compared > 0 {
				paired[t.columns[0].key] = true
			}
		}
	}
	if len(paired) == 1 {
		return append(advice, s.explainOneColumn(tables[0].columns[0].key)...)
	}
	causes := slices.Concat(s.explainSplitTables(tables), s.explainProcs(tables))
	if len(causes) == 0 {
		causes = explainStrangers(paired)
	}
	return append(advice, causes...)
}

func (s *sorter) explainOneColumn(only benchproc.Key) []string {
	remedy := "no key of the input has two values"
	if varying := s.keys.varying; len(varying) > 0 {
		remedy = "-col takes a key that varies: " + some(varying, 8)
	}
	switch defaults := Defaults(); {
	case s.opts.Col != defaults.Col && only.StringValues() == "":
		return []string{fmt.Sprintf("nothing was compared: no result has a value for -col %q; %s", s.opts.Col, remedy)}
	case s.opts.Col != defaults.Col:
		return []string{fmt.Sprintf("nothing was compared: -col %q is %q in every result; %s", s.opts.Col, only.StringValues(), remedy)}
	case s.inputs > 1 && len(s.filtered) == 0:
		return []string{fmt.Sprintf("nothing was compared: all results have the label %q; name each side as LABEL=FILE", only.StringValues())}
	case s.inputs == 1 && s.opts.Row == defaults.Row && slices.ContainsFunc(s.keys.varying, func(key string) bool { return key != "pkg" }):
		return []string{"nothing was compared: there is one input; to compare within it, " + remedy}
	}
	return nil
}

// A stray is a row that was not compared with every column.
type stray struct {
	table *table
	row   *row
}

// apart reports whether two rows have no column in common, so that joining them would compare more.
func (a stray) apart(b stray) bool {
	columns := make(map[benchproc.Key]bool, len(a.row.cells))
	for _, c := range a.row.cells {
		columns[c.columnKey] = true
	}
	return !slices.ContainsFunc(b.row.cells, func(c *cell) bool { return columns[c.columnKey] })
}

// findStrays calls found for rows that have equal identities and lie apart.
func findStrays[ID comparable](tables []*table, identity func(stray) ID, found func(first, other stray)) {
	firsts := make(map[ID]stray)
	for _, t := range tables {
		for _, r := range t.rows {
			this := stray{t, r}
			id := identity(this)
			if first, seen := firsts[id]; !seen {
				firsts[id] = this
			} else if first.apart(this) {
				found(first, this)
			}
		}
	}
}

// explainSplitTables finds benchmarks whose sides are in different tables.
func (s *sorter) explainSplitTables(tables []*table) []string {
	type identity struct {
		unit, pkg string
		row       benchproc.Key
	}
	var keys, examples []string
	fields := s.byTable.FlattenedFields()
	rows := make(map[identity]bool)
	found := func(first, other stray) {
		rows[identity{pkg: valueOf(other.table.key, "pkg"), row: other.row.key}] = true
		for _, f := range fields {
			if a, b := first.table.key.Get(f), other.table.key.Get(f); a != b && !slices.Contains(keys, f.Name) {
				keys = append(keys, f.Name)
				examples = append(examples, fmt.Sprintf("%s (%q and %q)", f.Name, a, b))
			}
		}
	}
	// Two packages may use one name, so pkg is suspected only if nothing else is found.
	findStrays(tables, func(r stray) identity { return identity{r.table.unit, valueOf(r.table.key, "pkg"), r.row.key} }, found)
	if len(keys) == 0 {
		findStrays(tables, func(r stray) identity { return identity{unit: r.table.unit, row: r.row.key} }, found)
	}
	if len(keys) == 0 {
		return nil
	}
	remedy := s.ignoreFlag(keys...)
	if s.opts.Table != Defaults().Table {
		remedy = "a -table without " + human.List(keys)
	}
	return []string{fmt.Sprintf("%s not compared: the sides are in separate tables, since they differ in %s; %s compares them",
		countWere(len(rows)), human.List(examples), remedy)}
}

// explainProcs finds benchmarks whose sides differ only in the -N suffix.
func (s *sorter) explainProcs(tables []*table) []string {
	type identity struct{ unit, name string }
	var example [2]string
	rows := make(map[string]bool)
	findStrays(tables, func(r stray) identity {
		name, _ := series.SplitProcs(r.row.key.StringValues())
		return identity{r.table.unit, name}
	}, func(first, other stray) {
		if first.row.key != other.row.key {
			example = [2]string{first.row.key.StringValues(), other.row.key.StringValues()}
			rows[example[1]] = true
		}
	})
	if len(rows) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%s not compared: GOMAXPROCS differs, as in %s and %s; measure both sides with one -cpu, or compare them anyway with %s",
		countWere(len(rows)), example[0], example[1], s.ignoreFlag("/gomaxprocs"))}
}

// explainStrangers names the columns that share no row with any other.
func explainStrangers(paired map[benchproc.Key]bool) []string {
	var strangers []string
	for _, key := range sortedKeys(paired) {
		if !paired[key] {
			strangers = append(strangers, fmt.Sprintf("%q", key.StringValues()))
		}
	}
	if len(strangers) == 0 {
		return nil
	}
	return []string{"nothing was compared for " + some(strangers, 8) + ": no name and unit is shared with a table's first column; " +
		"-row .name or -ignore /KEY pairs names that differ in a part, and -col KEY@(A B) picks the first column"}
}

func (s *sorter) ignoreFlag(keys ...string) string {
	if s.opts.Ignore != "" {
		keys = append([]string{s.opts.Ignore}, keys...)
	}
	return "-ignore " + strings.Join(keys, ",")
}

func valueOf(key benchproc.Key, name string) string {
	for _, field := range key.Projection().FlattenedFields() {
		if field.Name == name {
			return key.Get(field)
		}
	}
	return ""
}

func countWere(benchmarks int) string {
	if benchmarks == 1 {
		return "1 benchmark was"
	}
	return human.Count(benchmarks, "benchmark") + " were"
}

// some lists the first few items.
func some(items []string, most int) string { return strings.Join(human.AtMost(most, items), ", ") }

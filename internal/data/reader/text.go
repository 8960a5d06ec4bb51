package reader

import (
	"hash/maphash"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// A textParser follows the text that `go test -bench` prints.
//
// Without -v, `go test` prints a benchmark's name and a tab, runs it, and then
// prints the numbers. All that the benchmark prints lands between the halves,
// and if it crashes the second half never comes.
type textParser struct {
	*scanner
	pkg    string // from a JSON event; serves until a pkg line comes
	config series.Config
	shared bool   // a series holds config, so a change must copy it
	text   string // the line being parsed

	open openName
	batch
	outcomes
	runners
}

// An openName is a benchmark whose numbers have not come yet.
type openName struct {
	name    string // with "Benchmark"; empty if none is open
	rest    string // what followed it on its line
	line    int
	running bool // it was printed as `go test` prints one, so numbers must follow
}

func (p *textParser) parse(line string, end lineEnd) {
	if end == atLimit {
		p.warn("skipped a line of more than %d MiB", maxLine>>20)
		if name, rest := cutField(line); findName(line) == 0 && !looksNumeric(rest) {
			p.parseName(name, "\t", atNewline)
		}
		return
	}
	if p.text = line; !strings.HasPrefix(line, namePrefix) && p.parseRunner(line, end) {
		return
	}
	if at := findName(line); at > 0 && !strings.HasPrefix(line, namePrefix) && !strings.Contains(line[:at], "--- ") {
		if quotation.MatchString(line[:at]) {
			p.warn("skipped a result in a comment or a log: %s", human.Excerpt(line))
			return
		}
		line = line[at:] // Something printed without a newline.
	}
	if strings.HasPrefix(line, namePrefix) {
		name, rest := cutField(line)
		p.parseName(name, rest, end)
		return
	}
	if !p.parseOutcome(line) && !p.parseNumbers(line, end) && !p.parseUnit(line) {
		p.parseSetting(line)
	}
}

func (p *textParser) parseName(name, rest string, end lineEnd) {
	p.logged = ""
	measures, ok := cutCount(rest)
	if !ok {
		measures, ok = findMeasures(rest)
	}
	if ok && isAborted(rest) {
		p.closeName(name)
		p.open = openName{name, "\t", p.line, true}
		return
	}
	if ok {
		p.closeName(name)
		p.record(name, measures, end)
		return
	}
	expandedTab := strings.HasPrefix(rest, "  ") && trimLeft(rest) != ""
	running := isFunctionName(name) && (startsWithTab(rest) || expandedTab)
	if running || !p.open.running {
		p.closeName(name)
		p.open = openName{name, rest, p.line, running}
	}
	p.parseOutcome(trimLeft(rest))
}

// parseNumbers reads the second half of a result.
func (p *textParser) parseNumbers(line string, end lineEnd) bool {
	if p.open.name != "" && isAborted(line) {
		return true
	}
	if p.open.name != "" {
		if measures, ok := findMeasures(line); ok && !quotation.MatchString(line[:len(line)-len(measures)]) {
			name := p.open.name
			p.open = openName{}
			p.record(name, measures, end)
			return true
		}
	}
	if holdsMeasure(line) && !quotation.MatchString(line) {
		p.warn("skipped numbers that belong to no benchmark: %s", human.Excerpt(line))
		return true
	}
	return false
}

// isAborted recognises the numbers that `go test` may still print while a
// benchmark panics: no iterations, NaN for the time, and zeros for the rest.
func isAborted(numbers string) bool {
	count, rest := cutField(numbers)
	first, _ := cutField(rest)
	return count == "0" && first == "NaN"
}

// holdsMeasure reports whether line has a number in one of the units of `go test`.
func holdsMeasure(line string) bool {
	for _, unit := range [...]string{"ns/op", "MB/s", "B/op", "allocs/op"} {
		if before, _, ok := strings.Cut(line, unit); ok {
			if before = trimRight(before); before != "" && isDigit(before[len(before)-1]) {
				return true
			}
		}
	}
	return false
}

func looksNumeric(rest string) bool {
	count, _ := cutField(rest)
	return isDigits(count) || holdsMeasure(rest)
}

// closeName stops waiting for the numbers of the open name, and warns or fails if they were due.
// next is the benchmark name that follows it, or "".
func (p *textParser) closeName(next string) {
	open := p.open
	p.open = openName{}
	switch _, procs := series.SplitProcs(open.name); {
	case open.name == "":
	case isDigits(strings.TrimSpace(open.rest)):
		p.warnAt(open.line, "skipped %s, which has a count and no measurement", human.Excerpt(open.name))
	case looksNumeric(open.rest), !open.running && holdsMeasure(open.name+open.rest):
		p.warnAt(open.line, "skipped a malformed result (want a name, a count, then pairs of number and unit): %s", human.Excerpt(open.name+open.rest))
	case procs == 0 && trimLeft(open.rest) == "" && strings.HasPrefix(next, open.name):
		// A heading of -v.
	case open.running:
		p.fail(open.name, open.line, p.takeCause("it started and gave no result"))
	}
}

func (p *textParser) record(name, measures string, end lineEnd) {
	if r, ok := p.parseResult(name, measures, end); ok {
		if r = p.withConfig(r); p.shouldCount(r) {
			p.hold(r)
		}
	}
}

// parseResult returns a result that has no package or settings yet.
func (p *textParser) parseResult(name, measures string, end lineEnd) (r result, ok bool) {
	values := make([]value, 0, 4)
	garbled := strings.ContainsRune(name, utf8.RuneError) || strings.ContainsRune(measures, utf8.RuneError)
	for p.err == nil {
		number, unit, rest, ok := cutMeasure(measures)
		if !ok || rest == "" && end == atEOF && p.isCutShort(unit) {
			break
		}
		values, measures = append(values, p.value(number, unit)), rest
	}
	if trimLeft(measures) != "" {
		p.warn("%s: skipped the end of the line, which is not a number and a whole unit: %s", name, human.Excerpt(measures))
	}
	if len(values) == 0 {
		return r, false
	}
	if garbled {
		p.warn("%s: its name or a unit has bytes that are no text; the encodings read are %s", name, files.Encodings)
	}
	p.cause, p.explain = "", false
	return result{ID: p.id(name), values: values, line: p.line, digest: maphash.Comparable(seed, [2]string{name, p.text})}, true
}

// withConfig returns r with the current package and settings.
func (p *textParser) withConfig(r result) result {
	if p.pkg != "" && p.config.Get("pkg") == "" {
		p.configure("pkg", p.pkg)
	}
	r.Pkg, r.Config, p.shared = p.config.Get("pkg"), p.config, true
	return r
}

// isCutShort reports whether unit, the last word of the input, is only the start of one.
func (p *textParser) isCutShort(unit string) bool {
	if _, seen := p.units[unit]; seen {
		return false
	}
	for whole := range p.units {
		if strings.HasPrefix(whole, unit) {
			return true
		}
	}
	return unit == "ns/" || unit == "ns/o"
}

func (p *textParser) id(name string) series.ID {
	pkg := p.config.Get("pkg")
	if pkg == "" {
		pkg = p.pkg
	}
	return series.ID{Pkg: pkg, Name: strings.TrimPrefix(name, namePrefix)}
}

// parseUnit reads a line such as "Unit ns/op better=lower assume=exact".
func (p *textParser) parseUnit(line string) bool {
	word, rest := cutField(line)
	if word != "Unit" || !strings.Contains(rest, "=") {
		return false
	}
	unit, rest := cutField(rest)
	for field := range strings.FieldsSeq(rest) {
		key, value, ok := strings.Cut(field, "=")
		unitKey := series.UnitKey{Unit: series.TidyUnit(unit), Key: key}
		switch old, seen := p.set.Units[unitKey]; {
		case !ok || key == "":
			p.warn("unit %s: skipped %q, which is not key=value", human.Excerpt(unit), human.Excerpt(field))
		case key == "better" && value != "higher" && value != "lower":
			p.warn("unit %s: skipped %q; want better=higher or better=lower", human.Excerpt(unit), human.Excerpt(field))
		case seen && old != value:
			p.warn("unit %s: skipped %q, since %s is already %q", human.Excerpt(unit), human.Excerpt(field), human.Excerpt(key), human.Excerpt(old))
		default:
			p.set.Units[unitKey] = value
			p.limit(len(p.set.Units), 10*maxUnits, "facts about units")
		}
	}
	return true
}

func (p *textParser) parseSetting(line string) {
	// The first benchmark runs once before the header, and may print without a newline.
	if at := strings.LastIndex(line, "goos: "); at > 0 && !isBlank(line[at-1]) && !strings.ContainsRune("-_.", rune(line[at-1])) {
		line = line[at:]
	}
	key, value, ok := cutSetting(line)
	if !ok || isLogMessage(key, value) {
		return
	}
	if key == "goos" || key == "pkg" {
		p.endProcess() // Another has started.
		p.inProcess, p.pkgClosed = p.inProcess || key == "goos", false
	}
	if key == "pkg" && len(p.packages) < maxPackages && !slices.Contains(p.packages, value) {
		p.packages = append(p.packages, value)
	}
	if !p.open.running {
		p.configure(key, value)
	}
}

// configure changes one setting. An empty value removes it.
func (p *textParser) configure(key, value string) {
	if p.config.Get(key) == value {
		return
	}
	if p.shared {
		p.config, p.shared = slices.Clone(p.config), false
	}
	switch at := slices.IndexFunc(p.config, func(s series.Setting) bool { return s.Key == key }); {
	case value == "":
		p.config = slices.Delete(p.config, at, at+1)
	case at >= 0:
		p.config[at].Value = value
	case len(p.config) < maxSettings || key == "pkg":
		p.config = append(p.config, series.Setting{Key: key, Value: value})
	default:
		p.warn("skipped the setting %q: there are already %d", human.Excerpt(key), maxSettings)
	}
}

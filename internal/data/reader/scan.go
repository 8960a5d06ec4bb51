package reader

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
)

// Scan calls visit with each result of r, and returns all else that r holds.
// The Result and its Values are valid only during the call. Values that are
// not finite reach visit too, and the File's warnings say they were left out.
func Scan(r io.Reader, name string, visit func(*Result)) (*File, error) {
	s := &scanner{
		file:     &File{Name: name, Units: make(Units)},
		visit:    visit,
		ids:      make(map[ID]ID),
		units:    make(map[string]scaledUnit),
		dropped:  make(map[droppedKey]*droppedValues),
		packages: make(map[string]*eventStream),
	}
	s.plain = &textParser{scanner: s}
	if err := s.run(r); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return s.file, nil
}

// A scanner holds what the parsers of one input share.
type scanner struct {
	file  *File
	visit func(*Result)
	line  int
	err   error // the first limit that was passed

	plain    *textParser
	packages map[string]*eventStream
	streams  []*eventStream // the values of packages, in order
	forks    int            // JMH forks so far

	ids        map[ID]ID // interned, so that no line stays in memory for its name's sake
	units      map[string]scaledUnit
	values     int
	dropped    map[droppedKey]*droppedValues
	dropOrder  []*droppedValues
	suppressed int // warnings past maxWarnings
}

type droppedKey struct {
	ID
	unit string
}

type droppedValues struct {
	droppedKey
	line, count int
}

func (s *scanner) run(r io.Reader) error {
	text, err := decode(r)
	if err != nil {
		return err
	}
	// JSON may lie among lines of text, as it does in a log or in Markdown.
	for parts := 0; text != nil && s.err == nil; parts++ {
		s.limit(parts, maxParts, "changes between text and JSON")
		read := s.readLines
		if isJSONDocument(text) {
			read = s.readDocument
		}
		if text, err = read(text); err != nil {
			return err
		}
	}
	s.plain.endProcess()
	for _, stream := range s.streams {
		stream.finish()
	}
	for _, d := range s.dropOrder {
		s.warnAt(d.line, "%s: left out %d NaN or infinite %s of %s", d.Name, d.count, plural(d.count, "value"), d.unit)
	}
	if s.suppressed > 0 {
		message := fmt.Sprintf("%d more %s", s.suppressed, plural(s.suppressed, "warning"))
		s.file.Warnings = append(s.file.Warnings, Warning{File: s.file.Name, Message: message})
	}
	return s.err
}

// readLines reads to the end, or to an array of JMH results, which it returns unread.
func (s *scanner) readLines(text *bufio.Reader) (rest *bufio.Reader, err error) {
	var prefix logPrefix
	lines := lineReader{text: text}
	for s.err == nil {
		raw, end, err := lines.next()
		if errors.Is(err, io.EOF) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		s.line++
		if hidesUTF8(raw) {
			return nil, fmt.Errorf("line %d: UTF-8 text was appended to a UTF-16 file; save each part in a file of its own", s.line)
		}
		line := prefix.remove(clean(raw))
		if strings.TrimSpace(line) == "[" && jmhStart.Match(peek(text)) {
			return prepend(strings.NewReader("["), text), nil
		}
		if isJSONLine(line) {
			s.readJSONLine(line)
		} else {
			s.plain.parse(line, end)
		}
	}
	return nil, s.err
}

// value converts a number to its tidy unit.
func (s *scanner) value(number float64, written string) Value {
	u, ok := s.units[written]
	if !ok {
		u.written = strings.Clone(written)
		u.factor, u.tidy = Tidy(1, u.written)
		s.units[u.written] = u
		s.limit(len(s.units), maxUnits, "units")
	}
	return Value{number * u.factor, u.tidy, u.written}
}

type scaledUnit struct {
	written, tidy string
	factor        float64
}

func (s *scanner) emit(r *Result) {
	id, ok := s.ids[r.ID]
	if !ok {
		id = ID{r.Pkg, strings.Clone(r.Name)}
		s.ids[id] = id
		s.limit(len(s.ids), maxBenchmarks, "benchmarks")
	}
	r.ID = id
	s.values += len(r.Values)
	s.limit(s.values, maxValues, "values")
	for _, v := range r.Values {
		if !Finite(v.Value) {
			s.countDropped(droppedKey{id, v.Written})
		}
	}
	if s.err == nil {
		s.visit(r)
	}
}

func (s *scanner) countDropped(key droppedKey) {
	d := s.dropped[key]
	if d == nil {
		d = &droppedValues{droppedKey: key, line: s.line}
		s.dropped[key] = d
		s.dropOrder = append(s.dropOrder, d)
	}
	d.count++
}

func (s *scanner) limit(count, most int, what string) {
	if count > most && s.err == nil {
		s.err = fmt.Errorf("more than %d %s, which is the limit for one input", most, what)
	}
}

func (s *scanner) warn(format string, args ...any) { s.warnAt(s.line, format, args...) }

func (s *scanner) warnAt(line int, format string, args ...any) {
	if len(s.file.Warnings) >= maxWarnings {
		s.suppressed++
		return
	}
	s.file.Warnings = append(s.file.Warnings, Warning{s.file.Name, line, fmt.Sprintf(format, args...)})
}

// excerpt shortens a piece of input for a message.
func excerpt(text string) string {
	const most = 120
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return human.OneLine(text)
}

func plural(n int, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}

package reader

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/lockbench/lockbench/internal/data/series"
)

// Read gathers the results of r. An input with none is not an error, since it
// may still hold failures: see [series.Set.NoResults].
func Read(r io.Reader, name string) (*series.Set, error) {
	s := newScanner(name)
	text, err := decode(r)
	if err == nil {
		err = s.read(text)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return s.finish(), nil
}

// read gathers the results of one file.
func (s *scanner) read(text *bufio.Reader) (err error) {
	s.plain, s.byPackage, s.streams = &textParser{scanner: s}, make(map[string]*eventStream), nil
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
	s.plain.endInput()
	for _, stream := range s.streams {
		stream.finish()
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

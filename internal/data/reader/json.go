package reader

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// A jsonObject is an event of `go test -json` or an entry of JMH.
type jsonObject struct {
	event
	jmhEntry
}

type event struct {
	Action, Package, Test, Output string
}

// documentStart matches an array of objects, or an object spread over lines.
var documentStart = regexp.MustCompile(`^\s*(?:\[\s*(?:\{\s*"|\]\s*$)|\{[ \t]*[\r\n])`)

// jmhStart matches what follows the bracket of JMH's array.
var jmhStart = regexp.MustCompile(`^\s*\{\s*"(?:jmhVersion|benchmark)"`)

func isJSONDocument(text *bufio.Reader) bool { return documentStart.Match(peek(text)) }

func isJSONLine(line string) bool {
	return strings.HasPrefix(trimLeft(line), "{") &&
		(strings.Contains(line, `"Action"`) || strings.Contains(line, `"primaryMetric"`))
}

// readDocument reads arrays and lone objects, one object at a time. It returns
// any text that follows them.
func (s *scanner) readDocument(text *bufio.Reader) (rest *bufio.Reader, err error) {
	decoder := json.NewDecoder(text)
	inArray := false
	for count := 1; s.err == nil; {
		more := decoder.More()
		if next := nextByte(decoder); more && !inArray && next != '[' && next != '{' {
			return prepend(decoder.Buffered(), text), nil
		} else if !more || !inArray && next == '[' {
			_, err := decoder.Token()
			if errors.Is(err, io.EOF) && !inArray {
				return nil, nil
			} else if err != nil {
				return nil, jsonError(count, err)
			}
			inArray = !inArray
			continue
		}
		var object jsonObject
		if err := decoder.Decode(&object); err != nil {
			return nil, jsonError(count, err)
		}
		if !s.readObject(&object) {
			s.warn("skipped JSON entry %d, which is neither a JMH result nor an event of go test", count)
		}
		count++
	}
	return nil, s.err
}

func prepend(start, rest io.Reader) *bufio.Reader {
	return bufio.NewReaderSize(io.MultiReader(start, rest), bufferSize)
}

// nextByte returns the first byte of the value that More has found.
func nextByte(decoder *json.Decoder) byte {
	var next [1]byte
	for r := decoder.Buffered(); ; {
		if n, _ := r.Read(next[:]); n == 0 || next[0] > ' ' {
			return next[0]
		}
	}
}

func jsonError(entry int, err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the JSON stops short at entry %d; was its writer interrupted?", entry)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		field := mismatch.Field[strings.LastIndexByte(mismatch.Field, '.')+1:]
		return fmt.Errorf("JSON entry %d: %q cannot be a JSON %s", entry, field, mismatch.Value)
	}
	return fmt.Errorf("JSON entry %d: %w", entry, err)
}

func (s *scanner) readJSONLine(line string) {
	var object jsonObject
	if err := json.Unmarshal([]byte(line), &object); err != nil {
		s.warn("skipped a line of broken JSON: %v", err)
		return
	}
	s.readObject(&object) // Any other object is a structured log line.
}

func (s *scanner) readObject(object *jsonObject) (known bool) {
	switch {
	case object.Action != "":
		s.stream(object.Package).add(&object.event)
	case object.Benchmark != "" && object.PrimaryMetric != nil:
		s.set.JMH = true
		s.readJMH(&object.jmhEntry)
	default:
		return false
	}
	return true
}

// An eventStream joins the output events of one package into lines. Events of
// different packages interleave, and a line may be split over any number.
type eventStream struct {
	textParser
	partial []byte
	summed  bool // the package's failure is recorded, so its fail event adds nothing
}

func (s *scanner) stream(pkg string) *eventStream {
	stream := s.byPackage[pkg]
	if stream == nil {
		stream = &eventStream{textParser: textParser{scanner: s, pkg: clean(pkg)}}
		s.byPackage[pkg] = stream
		s.streams = append(s.streams, stream)
		s.limit(len(s.streams), maxBenchmarks, "packages")
	}
	return stream
}

func (e *eventStream) add(ev *event) {
	before := len(e.set.Failures)
	switch {
	case ev.Action == "output":
		for piece := range strings.Lines(ev.Output) {
			if len(e.partial) <= maxLine {
				e.partial = append(e.partial, strings.TrimRight(piece, "\r\n")...)
			}
			if strings.HasSuffix(piece, "\n") {
				e.flush(atNewline)
			}
		}
	case ev.Action == "start":
		e.hasEndLines = true
	case ev.Action == "pass" && ev.Test == "":
		e.inProcess = false
	case ev.Action == "fail" && ev.Test == "":
		e.inProcess = false
		e.finish()
		if !e.summed && len(e.set.Failures) == before {
			e.fail("", e.line, "")
		}
	}
	e.summed = e.summed || len(e.set.Failures) > before
}

func (e *eventStream) flush(end lineEnd) {
	if len(e.partial) > maxLine {
		e.partial, end = e.partial[:maxLine], atLimit
	}
	e.parse(clean(string(e.partial)), end)
	e.partial = e.partial[:0]
}

func (e *eventStream) finish() {
	e.flush(atEOF)
	e.endInput()
}

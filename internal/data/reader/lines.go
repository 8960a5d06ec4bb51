package reader

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode"
)

// A lineEnd says how a line stopped.
type lineEnd int

const (
	atNewline lineEnd = iota
	atEOF             // the writer may have been cut short
	atLimit           // the line goes on past maxLine
)

// A lineReader cuts text at LF, CRLF or CR, in bounded memory.
type lineReader struct {
	text    *bufio.Reader
	line    []byte
	afterCR bool
}

func (r *lineReader) next() (string, lineEnd, error) {
	r.line = r.line[:0]
	for {
		if _, err := r.text.Peek(1); err != nil {
			if errors.Is(err, io.EOF) && len(r.line) > 0 {
				return r.take(atEOF)
			}
			return "", atEOF, err
		}
		// A small window keeps the search linear when only one kind of line end occurs.
		window, _ := r.text.Peek(min(r.text.Buffered(), 256))
		if r.afterCR && window[0] == '\n' {
			r.afterCR = false
			_, _ = r.text.Discard(1)
			continue
		}
		piece, _, sawLF := bytes.Cut(window, []byte{'\n'})
		piece, _, r.afterCR = bytes.Cut(piece, []byte{'\r'})
		if len(r.line) <= maxLine {
			r.line = append(r.line, piece...)
		}
		if sawLF || r.afterCR {
			_, _ = r.text.Discard(len(piece) + 1)
			return r.take(atNewline)
		}
		_, _ = r.text.Discard(len(piece))
	}
}

func (r *lineReader) take(end lineEnd) (string, lineEnd, error) {
	if len(r.line) > maxLine {
		return string(r.line[:maxLine]), atLimit, nil
	}
	return string(r.line), end, nil
}

// escapes matches a terminal's control sequences: colours and cursor moves
// (also as `gh run view` spells them), then titles, links and time stamps.
var escapes = regexp.MustCompile(`(?:\x1b|\^\[)\[[0-?]*[ -/]*[@-~]|\x1b[\]_][^\a\x1b]*(?:\a|\x1b\\)|\x1b\(B`)

const zeroWidthJoiner = '\u200d' // Part of an emoji, unlike the other invisible marks.

// clean returns line as a person would see it: valid UTF-8, with no control
// character but tabs, and no space but the plain one.
func clean(line string) string {
	if isPlainASCII(line) {
		return line
	}
	if strings.ContainsAny(line, "\x1b^") {
		line = escapes.ReplaceAllLiteralString(line, "")
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t':
			return r
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Cf, r) && r != zeroWidthJoiner:
			return -1
		}
		return r
	}, line)
}

func isPlainASCII(line string) bool {
	for i := range len(line) {
		if c := line[i]; c > '~' || c < ' ' && c != '\t' || c == '^' {
			return false
		}
	}
	return true
}

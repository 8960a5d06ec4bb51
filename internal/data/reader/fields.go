package reader

import (
	"errors"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lockbench/lockbench/internal/data/series"
)

const namePrefix = "Benchmark"

func isBlank(c byte) bool { return c == ' ' || c == '\t' }
func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isDigits(s string) bool { return s != "" && trimDigits(s) == "" }

func trimDigits(s string) string {
	for s != "" && isDigit(s[0]) {
		s = s[1:]
	}
	return s
}

func trimLeft(s string) string {
	for s != "" && isBlank(s[0]) {
		s = s[1:]
	}
	return s
}

func trimRight(s string) string { return strings.TrimRight(s, " \t") }

// cutField returns the first word of s, and all that follows it.
func cutField(s string) (field, rest string) {
	s = trimLeft(s)
	end := 0
	for end < len(s) && !isBlank(s[end]) {
		end++
	}
	return s[:end], s[end:]
}

// parseNumber accepts NaN and Inf, and reads a number too large to hold as Inf.
func parseNumber(field string) (float64, bool) {
	if field == "" || !isDigit(field[0]) && !strings.ContainsRune("+-.NnIi", rune(field[0])) {
		return 0, false
	}
	number, err := strconv.ParseFloat(field, 64)
	return number, err == nil || errors.Is(err, strconv.ErrRange)
}

// cutMeasure returns the "number unit" at the start of s.
func cutMeasure(s string) (number float64, unit, rest string, ok bool) {
	field, rest := cutField(s)
	if number, ok = parseNumber(field); !ok {
		return 0, "", s, false
	}
	// A number in a unit's place is a sign of "1 234 ns/op" or of another tool's table.
	unit, rest = cutField(rest)
	if unit == "" || unit != "%" && strings.Trim(unit, "0123456789+-.,%") == "" {
		return 0, "", s, false
	}
	return number, unit, rest, true
}

// cutCount returns what follows the iteration count, if s starts with a count and a measure.
func cutCount(s string) (measures string, ok bool) {
	count, measures := cutField(s)
	if !isDigits(count) {
		return "", false
	}
	_, _, _, ok = cutMeasure(measures)
	return measures, ok
}

// findMeasures returns the measures of a result that lost its name to an
// earlier line, and may have log text before it. A log line such as
// "3 4 workers" does not pass: `go test` puts a tab after the count, and where
// tabs were expanded, the unit must at least be a ratio.
func findMeasures(s string) (measures string, ok bool) {
	if measures, ok := cutCount(s); ok {
		if _, unit, _, _ := cutMeasure(measures); measures[0] == '\t' || strings.Contains(unit, "/") {
			return measures, true
		}
	}
	for at := 1; at < len(s); at++ {
		if s[at] == '\t' && isDigit(s[at-1]) {
			if _, unit, _, ok := cutMeasure(s[at:]); ok && strings.Contains(unit, "/") {
				return s[at:], true
			}
		}
	}
	return "", false
}

// findName returns where in line a result, or the name that `go test` prints
// ahead of one, starts; or -1.
func findName(line string) int {
	for rest := line; ; {
		at := strings.Index(rest, namePrefix)
		if at < 0 {
			return -1
		}
		var name string
		name, rest = cutField(rest[at:])
		if _, ok := cutCount(rest); ok || isFunctionName(name) && startsWithTab(rest) {
			return len(line) - len(rest) - len(name)
		}
	}
}

// isFunctionName tells "BenchmarkLock" from "Benchmarks" and "Benchmark:".
func isFunctionName(name string) bool {
	next, _ := utf8.DecodeRuneInString(name[len(namePrefix):])
	return unicode.IsUpper(next) || unicode.IsDigit(next) || next == '_'
}

func startsWithTab(s string) bool { return strings.HasPrefix(strings.TrimLeft(s, " "), "\t") }

// cutSetting splits a configuration line. Its key starts with a lower-case
// letter and holds no space or capital.
func cutSetting(line string) (key, value string, ok bool) {
	key, value, ok = strings.Cut(line, ":")
	first, _ := utf8.DecodeRuneInString(key)
	if !ok || !unicode.IsLower(first) || value != "" && !isBlank(value[0]) ||
		strings.ContainsFunc(key, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsUpper(r) }) {
		return "", "", false
	}
	return key, trimRight(trimLeft(value)), true
}

// isLogMessage picks out the log lines that have the form of a setting.
func isLogMessage(key, value string) bool {
	switch key {
	case "warning", "warn", "error", "fatal":
		return true
	case "info", "debug", "trace", "notice", "log", "hint", "make", "testing", "http":
		return strings.Contains(value, " ") // "debug: true" is a setting.
	case "go":
		return strings.Contains(value, " ") && series.GoVersion(value) == "" // The go command begins its own messages so.
	}
	return strings.HasSuffix(key, ".go")
}

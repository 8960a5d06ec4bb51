package gotest

import (
	"regexp"
	"strings"
)

// A Pattern is a value of go test's -bench flag: alternatives, each a regular
// expression for every level of a benchmark's name.
type Pattern [][]string

// ParsePattern splits text at each | and / outside brackets, as package testing does.
func ParsePattern(text string) (Pattern, error) {
	p := Pattern{{""}}
	inClass, depth, escaped := false, 0, false
	for _, c := range text {
		levels := &p[len(p)-1]
		switch {
		case escaped:
			escaped = false
		case c == '\\':
			escaped = true
		case c == '[' || c == ']':
			inClass = c == '['
		case inClass:
		case c == '(':
			depth++
		case c == ')':
			depth--
		case c == '|' && depth == 0:
			p = append(p, []string{""})
			continue
		case c == '/' && depth == 0:
			*levels = append(*levels, "")
			continue
		}
		(*levels)[len(*levels)-1] += string(c)
	}
	for _, levels := range p {
		for _, level := range levels {
			if _, err := regexp.Compile(level); err != nil {
				return nil, err
			}
		}
	}
	return p, nil
}

// Within narrows the pattern to one Benchmark function. It returns "" if nothing is left.
func (p Pattern) Within(function string) string {
	var alternatives []string
	for _, levels := range p {
		if regexp.MustCompile(levels[0]).MatchString(function) {
			alternatives = append(alternatives, strings.Join(append([]string{"^" + function + "$"}, levels[1:]...), "/"))
		}
	}
	return strings.Join(alternatives, "|")
}

// Exactly returns the -bench pattern for one benchmark.
func Exactly(name string) string {
	return "^" + strings.ReplaceAll(regexp.QuoteMeta(name), "/", "$/^") + "$"
}

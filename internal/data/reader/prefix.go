package reader

import (
	"regexp"
	"strings"
)

// A logPrefix removes what a log collector wrote before every line: a time
// stamp, a job's name, a quotation mark. There are too many styles to list, so
// it learns the one in use from a line that only `go test` would print, and
// then removes whatever has the same shape.
type logPrefix struct {
	example string
}

var (
	// landmark matches the text of a line that is surely from `go test`.
	landmark = regexp.MustCompile(`[ \t](?:(?:goos|goarch): \w+\s*$|FAIL\s+\S+\s+(?:\[\w+ failed\]|[\d.]+s)\s*$|\{"(?:Time|Action|ImportPath)":)`)
	// stampedPkg matches a pkg line behind a time; "pkg:" alone could be a log's wording.
	stampedPkg = regexp.MustCompile(`^\S*(?: \S*)?\d\d:\d\d:\d\d\S*[ \t]pkg: \S+\s*$`)
	// quotation matches the start of a line that only mentions a result: a
	// comment, a side of a diff, or the output of b.Log.
	quotation = regexp.MustCompile(`^\s*(?:(?:#+|//)(?:\s|$)|[-+]\s*$)|\.go:\d+: `)
)

func (p *logPrefix) remove(line string) string {
	if rest, ok := cutShape(line, p.example); ok {
		return rest
	}
	if strings.HasPrefix(line, namePrefix) || strings.HasPrefix(line, "{") {
		return line
	}
	start := findLandmark(line)
	if start <= 0 || !isBlank(line[start-1]) || quotation.MatchString(line[:start]) {
		return line
	}
	p.example = line[:start]
	return line[start:]
}

// findLandmark returns where the output of `go test` starts in line, or -1.
func findLandmark(line string) int {
	// Most log lines fail these searches, which are much cheaper than the expressions.
	has := func(word string) bool { return strings.Contains(line, word) }
	if has("goos: ") || has("goarch: ") || has("FAIL") || has(`"Action"`) {
		if at := landmark.FindStringIndex(line); at != nil {
			return at[0] + 1
		}
	}
	if has("pkg: ") && stampedPkg.MatchString(line) {
		return strings.LastIndex(line, "pkg: ")
	}
	return findName(line)
}

// cutShape removes from line a prefix that differs from example only in its
// numbers and padding.
func cutShape(line, example string) (rest string, ok bool) {
	if example == "" {
		return line, false
	}
	body := trimRight(example)
	gap := len(example) - len(body)
	for body = trimLeft(body); body != ""; body = trimLeft(body) {
		line = trimLeft(line)
		switch {
		case line == "":
			return "", false
		case isDigit(body[0]) && isDigit(line[0]):
			body, line = trimDigits(body), trimDigits(line)
		case body[0] == line[0]:
			body, line = body[1:], line[1:]
		default:
			return "", false
		}
	}
	if line != "" && !isBlank(line[0]) {
		return "", false
	}
	// Blanks beyond the example's are the line's own indentation.
	return line[min(gap, len(line)-len(trimLeft(line))):], true
}

package human

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// List gives "a, b and c".
func List(items []string) string { return listed(items, " and ") }

// Either joins words as in "a, b or c".
func Either(items []string) string { return listed(items, " or ") }

func listed(items []string, last string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + last + items[len(items)-1]
}

// AtMost returns the first n items, and then one such as "5 more" that counts the others.
func AtMost(n int, items []string) []string {
	if len(items) <= n {
		return items
	}
	return append(items[:n:n], Integer(len(items)-n)+" more")
}

// FirstFew lists up to three names, and counts the others.
func FirstFew(names []string) string { return Printable(List(AtMost(3, names))) }

// Text replaces terminal control characters, and characters that are invalid in XML, with U+FFFD.
// It does not escape markup.
func Text(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == 0xFFFE || r == 0xFFFF {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// OneLine trims s, and turns each run of white space into one space.
func OneLine(s string) string { return strings.Join(strings.Fields(s), " ") }

// Printable returns a user's text on one line, with no control characters.
func Printable(s string) string { return Text(OneLine(s)) }

// Lines is Text for code: it keeps tabs and line ends.
func Lines(s string) string {
	return betweenBreaks.ReplaceAllStringFunc(strings.ReplaceAll(s, "\r\n", "\n"), Text)
}

var betweenBreaks = regexp.MustCompile(`[^\t\n]+`)

// Excerpt shortens a piece of input for a message.
func Excerpt(text string) string {
	const most = 120
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return OneLine(text)
}

// CSVText keeps a spreadsheet from reading s as a formula.
func CSVText(s string) string {
	if rest := strings.TrimLeft(s, " "); rest != "" && strings.ContainsRune("=+-@\t\r", rune(rest[0])) {
		return "'" + s
	}
	return s
}

// Join joins the parts that are not empty.
func Join(sep string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(parts), func(s string) bool { return s == "" }), sep)
}

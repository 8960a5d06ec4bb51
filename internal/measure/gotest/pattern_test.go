package gotest

import "testing"

func TestPatternWithinOneFunction(t *testing.T) {
	for text, want := range map[string]string{
		"":                  "^BenchmarkGet$",
		"Put":               "",
		"Get/size=[1/]/x":   "^BenchmarkGet$/size=[1/]/x",
		"(Put|Get)/a":       "^BenchmarkGet$/a",
		"Put/a|Get/b|.*/c":  "^BenchmarkGet$/b|^BenchmarkGet$/c",
		`Get/a\|b|Nothing$`: `^BenchmarkGet$/a\|b`,
	} {
		p, err := ParsePattern(text)
		if got := p.Within("BenchmarkGet"); got != want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
	if _, err := ParsePattern("Get/("); err == nil {
		t.Error("a bad expression was accepted")
	}
}

package doc

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func terminal(t *testing.T, d Doc, width int) string {
	t.Helper()
	var b strings.Builder
	if err := d.Terminal(&b, width); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func markdown(t *testing.T, d Doc) string {
	t.Helper()
	var b strings.Builder
	if err := d.Markdown(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func sample() Doc {
	table := Table{ID: "t", Columns: []Column{{Title: "name"}, {Title: "time", Numeric: true}, {Title: "verdict"}}}
	table.Add(TextCell("Parse"), NumberCell("1.5 µs", 1500), TextCell("ok"))
	table.Add(Cell{Text: "Lex", Code: true}, NumberCell("9 ns", math.Inf(1)), TextCell(""))
	return Doc{
		Heading("Title"), Paragraph(Plain("See ").Code("f")), Sentence(""), Gap{}, Table{}, Notes("none"),
		Fold{"More", Doc{Indent{table}}}, Notes("note", "one", ""), Verbatim("a\n\tb\n"),
	}
}

func TestTerminal(t *testing.T) {
	const want = `Title
See f

  name     time  verdict
  Parse  1.5 µs  ok
  Lex      9 ns
note: one
a
	b
`
	if got := terminal(t, sample(), Unwrapped); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestMarkdown(t *testing.T) {
	want := strings.ReplaceAll(`### Title

See 'f'

<details><summary>More</summary>

| name | time | verdict |
|:-|-:|:-|
| Parse | 1.5 µs | ok |
| 'Lex' | 9 ns |  |

</details>

- **note**: one

'''
a
	b
'''
`, "'", "`")
	if got := markdown(t, sample()); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestHTML(t *testing.T) {
	got := string(sample().HTML())
	for _, want := range []string{
		"<h3>Title</h3><p>See <code>f</code></p><details><summary>More</summary>", `<table class="data" id="t">`,
		`<th scope="col">time</th>`, `<td data-key="1500">1.5 µs`, `data-key="1e+300"`, "<ul><li><b>note</b>: one</li></ul>",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %s in:\n%s", want, got)
		}
	}
}

func TestWrappedTextStaysClearOfItsLabel(t *testing.T) {
	lines := strings.Split(strings.TrimSpace(terminal(t, Doc{Notes("note", strings.Repeat("word ", 50))}, Wrapped)), "\n")
	if len(lines) != 3 {
		t.Fatalf("got %q, want three lines", lines)
	}
	for i, line := range lines {
		if len(line) > Wrapped || i > 0 && !strings.HasPrefix(line, "      word") {
			t.Errorf("line %d is %q", i, line)
		}
	}
}

func TestGroupsAreNamedOnceForEachRun(t *testing.T) {
	table := Table{Columns: []Column{{Title: "name"}}}
	for _, group := range []string{"p", "p", "q"} {
		table.Rows = append(table.Rows, Row{Group: group, Cells: []Cell{TextCell("A")}})
	}
	if got, want := terminal(t, Doc{table}, Unwrapped), "p\nname\nA\nA\n\nq\nname\nA\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got, want := markdown(t, Doc{table}), "| name |\n|:-|\n| `p` |\n| A |\n| A |\n| `q` |\n| A |\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTextStaysTextInEveryPlace(t *testing.T) {
	const text = "\"><script>\x1b[2J\n# @all"
	d := Doc{
		Heading(text), Sentence(text), Paragraph(Code(text)), Verbatim(text), Fold{Title: text},
		List{text, []Item{{Plain(text), text}}},
		Table{text, text, []Column{{Title: text}}, []Row{{Group: text, Class: text, Notes: []string{text}, Cells: []Cell{{Text: text, Class: text, Tip: text, Key: text}}}}},
	}
	if got := terminal(t, d, Wrapped); strings.Contains(got, "\x1b") {
		t.Errorf("a control character reached the terminal: %q", got)
	}
	if got := string(d.HTML()); strings.Contains(got, "<script") || strings.Contains(got, `"">`) {
		t.Errorf("markup reached the page: %s", got)
	}
	code := regexp.MustCompile("(?s)```.*?```|`[^`\n]*`")
	if got := code.ReplaceAllString(markdown(t, d), ""); regexp.MustCompile(`[^\\]<script|@all|\n# |\x1b`).MatchString(got) {
		t.Errorf("markup reached the Markdown:\n%s", got)
	}
}

func TestMarkdownKeepsTextInsideItsBlock(t *testing.T) {
	for want, block := range map[string]Block{
		"\\- a\n":           Sentence("- a"),
		"1\\. a\n":          Sentence("1. a"),
		"\\---\n":           Sentence("---"),
		"`` a`b ``\n":       Paragraph(Code("a`b")),
		"````\n```\n````\n": Verbatim("```"),
	} {
		if got := markdown(t, Doc{block}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestMarkdownCutsLongTablesAndLists(t *testing.T) {
	table := Untitled(1)
	for range maxMarkdownRows + 7 {
		table.AddText("row")
	}
	got := markdown(t, Doc{table, Notes("", slices.Repeat([]string{"item"}, maxMarkdownItems+3)...)})
	if strings.Count(got, "row") != maxMarkdownRows || strings.Count(got, "item") != maxMarkdownItems || !strings.Contains(got, "And 7 more") || !strings.Contains(got, "And 3 more") {
		t.Errorf("got:\n%s", got)
	}
}

package checks

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/judge/bisect"
	"github.com/lockbench/lockbench/internal/judge/gate"
)

// tight returns ten results that lie within 0.2% of value.
func tight(name string, value float64, unit string) string {
	var b strings.Builder
	for i := range 10 {
		fmt.Fprintf(&b, "Benchmark%s 100 %g %s\n", name, value*(1+0.0004*float64(i-5)), unit)
	}
	return b.String()
}

func judge(t *testing.T, before, after string) *gate.Report {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("old.txt", []byte(before), 0o666), os.WriteFile("new.txt", []byte(after), 0o666)); err != nil {
		t.Fatal(err)
	}
	inputs, err := reader.OpenAll([]string{"old.txt", "new.txt"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	r, err := gate.Stored(gate.DefaultPolicy(), inputs[0], inputs[1])
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// mixed returns a report in which A is a little slower, B has regressed and C is missing.
func mixed(t *testing.T) *gate.Report {
	return judge(t, "pkg: p\n"+tight("A", 100, "ns/op")+tight("B", 100, "ns/op")+tight("C", 100, "ns/op"), "pkg: p\n"+tight("A", 104, "ns/op")+tight("B", 200, "ns/op"))
}

func written[R any](t *testing.T, write func(io.Writer, R) error, r R) string {
	t.Helper()
	var b strings.Builder
	if err := write(&b, r); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func wantInOrder(t *testing.T, text string, parts ...string) {
	t.Helper()
	rest := text
	for _, part := range parts {
		var found bool
		if _, rest, found = strings.Cut(rest, part); !found {
			t.Fatalf("no %q in its place in:\n%s", part, text)
		}
	}
}

const mixedSummary = "regression: 1 regressed, 1 missing, 1 ok"

func TestTextAndMarkdownSayTheSame(t *testing.T) {
	r := mixed(t)
	body := []string{"new.txt against old.txt", "pkg: p", "B", "+100.0%", "REGRESSION", "A", "worse, but within the threshold", "missing", "p.C", "note", "unpaired"}
	text, markdown := written(t, WriteText, r), written(t, WriteMarkdown, r)
	wantInOrder(t, text, body...)
	wantInOrder(t, markdown, body...)
	wantInOrder(t, markdown, "REGRESSION", "<details>", "`A`", "</details>")
	if !strings.HasSuffix(text, "\n"+mixedSummary+"\n") || !strings.HasPrefix(markdown, "### Benchmarks, "+mixedSummary+"\n") {
		t.Errorf("the verdict must end the text and start the Markdown:\n%s\n%s", text, markdown)
	}
}

func TestBisectNamesItsCommitsInEveryFormat(t *testing.T) {
	ends := mixed(t)
	r := &bisect.Result{
		Ends: ends, Unusable: []bisect.Commit{{Hash: "ccc", Subject: "broken"}},
		Steps: []bisect.Step{{From: bisect.Commit{Hash: "aaa"}, Suspects: []bisect.Commit{{Hash: "bbb", Subject: "<b> slower"}}, Rows: ends.Rows}},
	}
	wantInOrder(t, written(t, WriteBisectText, r), mixedSummary, "Worse at:", "bbb <b> slower", "REGRESSION", "ccc broken", "\nworse at bbb\n")
	wantInOrder(t, written(t, WriteBisectMarkdown, r), "### Bisect, worse at bbb", `bbb \<b\> slower`, "REGRESSION", "ccc broken", mixedSummary)
	wantInOrder(t, written(t, WriteBisectJSON, r), `"ends"`, `"summary": "`+mixedSummary, `"steps"`, `"note": "worse, but within the threshold"`)
}

func TestJSONHasTheWordsAndReadsBack(t *testing.T) {
	text := written(t, WriteJSON, mixed(t))
	var words struct {
		Summary string
		Notes   []string
		Rows    []struct{ Note string }
	}
	if err := json.Unmarshal([]byte(text), &words); err != nil {
		t.Fatal(err)
	}
	if words.Summary != mixedSummary || len(words.Notes) != 1 || words.Rows[0].Note != "worse, but within the threshold" {
		t.Errorf("got %+v", words)
	}
	back, err := gate.ReadReport(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	if Summary(back) != mixedSummary || !slices.Equal(Notes(back), words.Notes) {
		t.Errorf("read back %q with the notes %q", Summary(back), Notes(back))
	}
}

func TestEveryCaveatHasItsOwnWords(t *testing.T) {
	seen := make(map[string]bool)
	for kind := range gate.IdleAccept + 1 {
		text := caveatText(gate.Caveat{Kind: kind})
		if seen[text] || strings.Contains(text, "%!") {
			t.Errorf("kind %d: %q", kind, text)
		}
		seen[text] = true
	}
}

func TestJSONKeepsInfiniteRatiosAsNull(t *testing.T) {
	r := judge(t, tight("A", 0, "allocs/op"), tight("A", 2, "allocs/op"))
	saved := bytes.NewBufferString("\ufeff")
	if err := WriteJSON(saved, r); err != nil || !strings.Contains(saved.String(), `"ratio": null`) {
		t.Fatalf("%v in:\n%s", err, saved)
	}
	back, err := gate.ReadReport(saved)
	if err != nil || back.Verdict != gate.Regressed || !math.IsNaN(float64(back.Rows[0].Ratio)) || back.Rows[0].New != r.Rows[0].New {
		t.Errorf("read back %+v, %v", back, err)
	}
	for text, want := range map[string]string{`{"version": 2, "rows": 7}`: "version 2", `{}`: "no version", `PASS`: "not the output"} {
		if _, err := gate.ReadReport(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestNamesStayTextInMarkdown(t *testing.T) {
	const name = "A/x=`|<script>"
	r := judge(t, tight(name, 100, "ns/op"), tight(name, 200, "ns/op")+"--- FAIL: BenchmarkB\n    <img> @all [x](y)\n")
	var page strings.Builder
	if err := WriteMarkdown(&page, r); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"| `` A/x=`\\|<script> `` | sec/op |", `\<img\> @&#8288;all \[x\](y)`} {
		if !strings.Contains(page.String(), want) {
			t.Errorf("no %s in:\n%s", want, &page)
		}
	}
}

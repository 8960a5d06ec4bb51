package doc_test

import (
	"io"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/show/doc"
)

func TestThePagesBlocksKeepTheirTextInEveryFormat(t *testing.T) {
	d := doc.Doc{doc.Lead("one<"), doc.Aside(""), doc.Aside("two"), doc.Alerts{"three"}, doc.Command("four"), doc.Facts{{Label: "five", Value: "six"}}}
	want := `<p class="lead">one&lt;</p><p class="note">two</p><p class="alert">three</p><pre class="command">four</pre><dl><dt>five</dt><dd>six</dd></dl>`
	if got := string(d.HTML()); got != want {
		t.Errorf("HTML is %s, want %s", got, want)
	}
	for format, write := range map[string]func(io.Writer) error{
		"Markdown": d.Markdown,
		"terminal": func(w io.Writer) error { return d.Terminal(w, doc.Wrapped) },
	} {
		var out strings.Builder
		if err := write(&out); err != nil {
			t.Fatal(err)
		}
		for _, word := range []string{"one", "two", "three", "four", "five", "six"} {
			if !strings.Contains(out.String(), word) {
				t.Errorf("the %s text lacks %q:\n%s", format, word, &out)
			}
		}
	}
}

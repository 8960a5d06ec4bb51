package report

import (
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/sys/files"
)

var (
	//go:embed web/*.html
	templateFiles embed.FS
	//go:embed web/style.css
	style string
	//go:embed web/hover.js
	hoverScript string
	//go:embed web/sort.js
	sortScript string
	//go:embed web/view.js
	viewScript string

	// A browser hashes the script with plain line ends, whatever git checked out.
	script = strings.ReplaceAll("\"use strict\";\n"+hoverScript+sortScript+viewScript, "\r\n", "\n")
)

// A Page is a report that is ready to write.
type Page struct {
	Title     string
	Subtitles []string
	// Opening and Closing always show. Between them the controls choose among the Workloads.
	Opening, Workloads, Closing []*block
	Choices                     []*choice
	Series                      []*chart.Style // contenders, or whatever else the lines of a chart stand for
	SeriesNoun                  string

	seriesByName map[string]*chart.Style
}

// newPage returns a page with the named series, and a nameless one for the
// charts that have a single line.
func newPage(title string, names []string, traits results.Traits) *Page {
	p := &Page{Title: title, Series: chart.Styles(names, traits), seriesByName: make(map[string]*chart.Style)}
	nameless := chart.Styles([]string{""}, nil)[0]
	nameless.Index, p.Series = len(names), append(p.Series, nameless)
	for _, s := range p.Series {
		p.seriesByName[s.Name] = s
	}
	return p
}

// Write replaces the file at path with the page.
func (p *Page) Write(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	for _, blocks := range [][]*block{p.Opening, p.Workloads, p.Closing} {
		arrange(blocks, 0, false)
	}
	return files.Write(path, func(w io.Writer) error { return templates().ExecuteTemplate(w, "page", p) })
}

// mostFigures bounds the figures that a block shows unasked, and so the time
// that a page takes to open. It is a multiple of every number of columns.
const mostFigures = 120

// fewestRepacked is how many figures a block needs to be packed inside a packed one.
// That puts off their parsing, but compresses worse than packing them together.
const fewestRepacked = 16

// arrange gives each heading its depth, and folds away the figures past mostFigures.
func arrange(blocks []*block, depth int, packed bool) {
	for _, b := range blocks {
		if packed && len(b.Figures) < fewestRepacked {
			b.Packed = false
		}
		var folds []*block
		shown := min(mostFigures, len(b.Figures))
		for part := range slices.Chunk(b.Figures[shown:], mostFigures) {
			title := fmt.Sprintf("%d more, from %s", len(part), part[0].Caption)
			folds = append(folds, (&block{Title: title, Columns: b.Columns, Figures: part}).foldedAway())
		}
		b.Depth, b.Figures, b.Blocks = depth, b.Figures[:shown], append(folds, b.Blocks...)
		if b.Title == "" {
			arrange(b.Blocks, depth, packed || b.Packed)
		} else {
			arrange(b.Blocks, depth+1, packed || b.Packed)
		}
	}
}

// templates is lazy, since every child process of a sweep links this package.
var templates = sync.OnceValue(func() *template.Template {
	t := template.New("")
	t.Funcs(template.FuncMap{"pack": func(b *block) (string, error) { return pack(t, b) }})
	return template.Must(t.ParseFS(templateFiles, "web/*.html"))
})

// pack returns a block's content, gzipped and in the base 64 that an attribute
// holds with no escapes.
func pack(t *template.Template, b *block) (string, error) {
	var packed strings.Builder
	encoder := base64.NewEncoder(base64.RawURLEncoding, &packed)
	zipper := gzip.NewWriter(encoder)
	err := errors.Join(t.ExecuteTemplate(zipper, "content", b), zipper.Close(), encoder.Close())
	return packed.String(), err
}

// Script returns the page's JavaScript.
func (*Page) Script() template.JS { return template.JS(script) } // Our own files.

// Policy returns the page's content security policy: no network, and no script but its own.
func (*Page) Policy() string {
	hash := sha256.Sum256([]byte(script))
	return "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-" +
		base64.StdEncoding.EncodeToString(hash[:]) + "'"
}

// Style returns the page's style sheet, with a colour for each series.
func (p *Page) Style() template.CSS {
	var light, dark strings.Builder
	for _, s := range p.Series {
		fmt.Fprintf(&light, ".s%d{--c:%s}", s.Index, s.Color)
		fmt.Fprintf(&dark, ".s%d{--c:%s}", s.Index, s.Dark)
	}
	sheet := fmt.Sprintf("%s%s\n@media (prefers-color-scheme: dark){%s}", style, &light, &dark)
	return template.CSS(sheet) // Our own file, and colours that chart.Styles has checked.
}

// The names of the choices, as a link to a view spells them.
const (
	workloadChoice = "workload"
	loadChoice     = "load"
	measureChoice  = "measure"
	rowsChoice     = "rows"
)

// addWorkload adds one alternative of the first choice. With scripts off they all show.
func (p *Page) addWorkload(b *block) {
	b.When = condition{workloadChoice, b.Title}
	p.Workloads = append(p.Workloads, b)
}

// measureBlocks returns an alternative for each unit that the entries have.
// The first is the one that shows with scripts off.
func measureBlocks(entries []*entry, units []results.Unit, fill func(*block, results.Unit)) []*block {
	var blocks []*block
	for _, u := range units {
		if len(measured(entries, u.Name)) > 0 {
			later := len(blocks) > 0
			b := &block{When: condition{measureChoice, u.Name}, Hidden: later, Packed: later}
			fill(b, u)
			blocks = append(blocks, b)
		}
	}
	return blocks
}

// offer adds the selects for the page's workloads, under the given label, and for the units.
func (p *Page) offer(label string, units []results.Unit) {
	workloads := &choice{Name: workloadChoice, Label: label}
	for _, b := range p.Workloads {
		workloads.Options = append(workloads.Options, labelled{b.Title, b.When.Value})
	}
	measures := &choice{Name: measureChoice, Label: "Measure", Link: true}
	for _, u := range units {
		measures.Options = append(measures.Options, labelled{u.Title, u.Name})
	}
	p.Choices = []*choice{workloads, measures}
}

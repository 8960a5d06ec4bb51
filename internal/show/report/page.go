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
	"regexp"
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
)

// script returns the page's JavaScript, without the comments that have lines to themselves.
var script = sync.OnceValue(func() string {
	// A browser turns CRLF into LF before it checks the script's hash, and git may have checked out CRLF.
	source := strings.ReplaceAll("\"use strict\";\n"+hoverScript+sortScript+viewScript, "\r\n", "\n")
	return regexp.MustCompile(`(?m)^(//.*|/\*\*.*| \*.*)\n`).ReplaceAllString(source, "")
})

// A Page is a report that is ready to write.
type Page struct {
	Title     string
	Subtitles []string
	// Opening and Closing always show. Between them the controls choose among the Workloads.
	Opening, Workloads, Closing []*section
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

// openWith puts a section at the top of the page.
func (p *Page) openWith(s *section) { p.Opening = slices.Insert(p.Opening, 0, s) }

// Write replaces the file at path with the page.
func (p *Page) Write(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	arrange(slices.Concat(p.Opening, p.Workloads, p.Closing), 0, false)
	return files.Write(path, func(w io.Writer) error { return templates().ExecuteTemplate(w, "page", p) })
}

// templates parses on first use, because every child process of a sweep links this package.
var templates = sync.OnceValue(func() *template.Template {
	t := template.New("")
	t.Funcs(template.FuncMap{"pack": func(s *section) (string, error) { return pack(t, s) }})
	return template.Must(t.ParseFS(templateFiles, "web/*.html"))
})

// render returns the markup of a [part], from the template of that name.
// Only a mistake in our own templates can make it fail.
func render(name string, p part) template.HTML {
	var out strings.Builder
	if err := templates().ExecuteTemplate(&out, name, p); err != nil {
		panic(err)
	}
	return template.HTML(out.String()) // The template has escaped it.
}

// pack returns a section's content, gzipped and then in URL-safe base 64, which needs no escapes in an attribute.
func pack(t *template.Template, s *section) (string, error) {
	var out strings.Builder
	encoder := base64.NewEncoder(base64.RawURLEncoding, &out)
	zipper := gzip.NewWriter(encoder)
	err := errors.Join(t.ExecuteTemplate(zipper, "content", s), zipper.Close(), encoder.Close())
	return out.String(), err
}

// Script returns the page's JavaScript.
func (*Page) Script() template.JS { return template.JS(script()) } // Our own files.

// Policy returns the page's content security policy: no network, and no script but its own.
func (*Page) Policy() string {
	hash := sha256.Sum256([]byte(script()))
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

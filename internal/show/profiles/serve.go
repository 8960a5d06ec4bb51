package profiles

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"html/template"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/google/pprof/driver"
	pprof "github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
)

// Listen opens an address such as 127.0.0.1:0. With no host it takes loopback.
func Listen(ctx context.Context, address string) (net.Listener, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, errors.New("must be host:port, such as 127.0.0.1:0")
	}
	return new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port))
}

// serve serves pprof's pages for the cells' profiles, and for the difference
// of each pair, until ctx ends.
func serve(ctx context.Context, listener net.Listener, cells []*breakdown.Cell, pairs [][2]*breakdown.Cell) error {
	handler := site(cells, pairs)
	if addr, ok := listener.Addr().(*net.TCPAddr); ok && addr.IP.IsLoopback() {
		handler = localOnly(handler)
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })() // Serve reports what matters.
	if err := server.Serve(listener); ctx.Err() == nil {
		return err
	}
	return nil
}

// localOnly refuses a page from elsewhere whose name has been pointed at
// loopback: pprof's pages show source code.
func localOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := (&url.URL{Host: r.Host}).Hostname()
		if host != "localhost" && !net.ParseIP(host).IsLoopback() {
			http.Error(w, "this server answers to localhost only", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// A row is one line of the index, with a link for each kind of profile.
type row struct {
	Name  string
	Links []link
}

type link struct {
	Kind profile.Kind
	Path string
}

func site(cells []*breakdown.Cell, pairs [][2]*breakdown.Cell) http.Handler {
	mux := http.NewServeMux()
	var rows []row
	add := func(name string, cell, base *breakdown.Cell) {
		r := row{Name: name}
		for _, kind := range profile.Kinds {
			prefix := fmt.Sprintf("/%d/%s", len(rows)+1, kind)
			r.Links = append(r.Links, link{kind, prefix + "/flamegraph"})
			baseFile := ""
			if base != nil {
				baseFile = kind.File(base.Dir)
			}
			pages := sync.OnceValues(func() (map[string]http.Handler, error) { return pprofPages(name, kind.File(cell.Dir), baseFile) })
			mux.HandleFunc(prefix+"/", func(w http.ResponseWriter, r *http.Request) {
				handlers, err := pages()
				if err != nil {
					http.Error(w, err.Error(), http.StatusInternalServerError)
				} else if h := handlers[strings.TrimPrefix(r.URL.Path, prefix)]; h != nil {
					h.ServeHTTP(w, r)
				} else {
					http.NotFound(w, r)
				}
			})
		}
		rows = append(rows, r)
	}
	for _, pair := range pairs {
		add(pair[0].String()+" minus "+pair[1].Impl, pair[0], pair[1])
	}
	for _, c := range cells {
		add(c.String(), c, nil)
	}
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		_ = template.Must(template.New("").Parse(index)).Execute(w, rows) // It fails only if the browser has left.
	})
	return mux
}

const index = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Profiles</title>
<style>
:root { color-scheme: light dark; font: 15px/1.6 system-ui, sans-serif }
body { margin: 2em }
th { font-weight: normal; text-align: left }
td { padding-left: 1em }
</style>
<h1>Profiles</h1>
<p>Each flame graph stands for a million operations: read ms as ns/op.</p>
<table>
{{range .}}<tr><th scope="row">{{.Name}}</th>{{range .Links}}<td><a href="{{.Path}}">{{.Kind}}</a></td>{{end}}</tr>
{{end}}</table>
`

// driverMu guards pprof's driver, whose settings are global. They also outlive
// a call, which does no harm while every call gives the same.
var driverMu sync.Mutex

// pprofPages returns pprof's handlers for a profile, less base if there is one.
func pprofPages(title, file, base string) (handlers map[string]http.Handler, err error) {
	args := []string{"-http=localhost:1", "-no_browser", "-symbolize=none"} // The driver opens no socket.
	if base != "" {
		args = append(args, "-diff_base="+base)
	}
	driverMu.Lock()
	defer driverMu.Unlock()
	err = driver.PProf(&driver.Options{
		Flagset: &flagSet{FlagSet: flag.NewFlagSet("pprof", flag.ContinueOnError), args: append(args, file)},
		Fetch:   fileFetcher{title},
		UI:      silentUI{},
		HTTPServer: func(server *driver.HTTPServerArgs) error {
			handlers = server.Handlers
			return nil
		},
	})
	return handlers, err
}

// A fileFetcher reads files only. pprof's own takes a missing file for a URL.
type fileFetcher struct{ title string }

func (f fileFetcher) Fetch(path string, _, _ time.Duration) (*pprof.Profile, string, error) {
	p, err := profile.Read(path)
	if err == nil {
		p.Comments = append(p.Comments, f.title)
	}
	return p, "", err
}

// A flagSet gives the driver its own arguments, and not the program's.
type flagSet struct {
	*flag.FlagSet
	args []string
}

func (f *flagSet) StringList(name, value, usage string) *[]*string {
	return &[]*string{f.String(name, value, usage)}
}

func (f *flagSet) Parse(func()) []string {
	if f.FlagSet.Parse(f.args) != nil {
		return nil
	}
	return f.Args()
}

func (*flagSet) ExtraUsage() string   { return "" }
func (*flagSet) AddExtraUsage(string) {}

// A silentUI keeps the driver off the terminal. Its pages show their own errors.
type silentUI struct{}

func (silentUI) ReadLine(string) (string, error)     { return "", io.EOF }
func (silentUI) Print(...any)                        {}
func (silentUI) PrintErr(...any)                     {}
func (silentUI) IsTerminal() bool                    { return false }
func (silentUI) WantBrowser() bool                   { return false }
func (silentUI) SetAutoComplete(func(string) string) {}

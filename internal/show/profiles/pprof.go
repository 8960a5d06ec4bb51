package profiles

import (
	"flag"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/google/pprof/driver"
	pprof "github.com/google/pprof/profile"

	"github.com/lockbench/lockbench/internal/data/profile"
)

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

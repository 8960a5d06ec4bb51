// Package lockbench carries the library's source inside benchrun, which builds it
// into a user's program. The library itself is package locks, and the command is
// package cli.
package lockbench

import (
	"bytes"
	"embed"
	"io/fs"
	"path"
	"regexp"
	"strings"

	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/measure/swap"
)

//go:embed locks/*.go locks/aqs/*.go locks/park/*.go locks/internal/standin/*/*.go
//go:embed locks/internal/observe/*.go locks/internal/seam/real*.go locks/internal/seam/hint.go locks/internal/wait/*.go
var source embed.FS

const (
	module   = "github.com/lockbench/lockbench"
	standIns = "locks/internal/standin/"
	language = "go1.26"
)

// StandIns returns the contenders of benchrun swap. It is of use only to package cli.
func StandIns() swap.StandIns {
	direct := func(name, kind, doc string) swap.StandIn {
		return swap.StandIn{Name: name, Kind: kind, Doc: doc, Folder: "locks", Imports: true}
	}
	wrapped := func(name, kind, doc, pkg string) swap.StandIn {
		text, _ := source.ReadFile(standIns + pkg + "/" + pkg + ".go") // A test builds each.
		return swap.StandIn{Name: name, Kind: kind, Doc: doc, Folder: pkg, Source: text, Imports: bytes.Contains(text, []byte(module))}
	}
	return swap.StandIns{Module: module, GoVersion: language, Library: library, All: []swap.StandIn{
		wrapped("aqs-nonfair", program.Mutex, "a nonfair locks.Mutex", "nonfairlock"),
		wrapped("aqs-fair", program.Mutex, "a fair locks.Mutex", "fairlock"),
		direct("aqs-adaptive", program.Mutex, "the zero locks.Mutex"),
		wrapped("chan", program.Mutex, "a channel with room for one token", "chanlock"),
		direct("aqs-rwmutex", program.RWMutex, "the zero locks.RWMutex"),
		wrapped("mutex", program.RWMutex, "a plain sync.Mutex", "plainlock"),
	}}
}

var constraint = regexp.MustCompile(`(?m)^//go:build .*`)

// library returns the files of package locks and of all that it imports, as they must be under another import path.
func library(importPath string) map[string][]byte {
	imports := strings.NewReplacer(module, importPath, "github.com/petermattis/goid", path.Join(importPath, standIns, "goid"))
	files := make(map[string][]byte)
	_ = fs.WalkDir(source, ".", func(name string, entry fs.DirEntry, _ error) error { // Embedded files can be read.
		if text, _ := source.ReadFile(name); !entry.IsDir() && !strings.HasSuffix(name, "_test.go") {
			// A constraint gives a file its own version of the language, whatever go.mod says.
			files[name] = []byte("//go:build " + language + "\n\n" + imports.Replace(constraint.ReplaceAllString(string(text), "")))
		}
		return nil
	})
	return files
}

// Package program finds the sync.Mutex and sync.RWMutex values of a user's program,
// and builds it with other types in their place. It takes package patterns, and gives
// binaries, or a [Change] that the user can apply as a patch. Its [Source] names the synchronizers in a trace.
//
//  1. [Load] type-checks the program, and groups the places that name a lock's type
//     into classes: those that must change together for it to compile.
//  2. A [Rewrite] gives classes a new type.
//  3. [Program.Overlay] has the go command see the rewritten files where the real
//     ones are. Nothing of the user's is written, and every line keeps its number.
package program

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// A Spec chooses a program.
type Spec struct {
	Dir      string   // the user's folder
	Patterns []string // as the go command's arguments
	Tags     string
	Scratch  string // a folder for all that is made

	env []string // to load it for another system
}

// A Program is some packages and all that they import.
type Program struct {
	Spec
	Roots   []*Root
	Classes []*Class // those of the user's own modules first
	Toolchain

	tests bool
	fset  *token.FileSet
	files map[*token.File]*file
	// stdFiles are those of the standard library. byPath and byBase have both kinds, by their path and by its last element.
	stdFiles map[*token.File]*file
	byPath   map[string]*file
	byBase   map[string][]*file

	packageNames map[string]string // by import path
	standard     map[string]bool   // the import paths of the standard packages that it has
}

// A Root is a package that the patterns name.
type Root struct {
	Path, Dir  string
	TestFiles  []string
	Benchmarks []string // its Benchmark functions
	Tests      []string // its Test, Example and Fuzz functions

	files []string
}

// A file is a source file.
type file struct {
	path   string
	text   []byte // nil if it cannot be rewritten, because cgo made it or it is in the standard library
	syntax *ast.File
	pkg    *packages.Package
}

// IsCommand reports whether the spec names one package, and that is a main.
func (s Spec) IsCommand(ctx context.Context) (bool, error) {
	tool, err := s.tool(ctx)
	if err != nil {
		return false, err
	}
	roots, err := s.load(ctx, tool, packages.Config{Mode: packages.NeedName})
	return len(roots) == 1 && roots[0].Name == "main", err
}

func (s Spec) tool(ctx context.Context) (*gocmd.Tool, error) {
	return gocmd.Open(ctx, gocmd.Config{Dir: s.Dir, Scratch: s.Scratch, Tags: s.Tags})
}

func (s Spec) load(ctx context.Context, tool *gocmd.Tool, config packages.Config) ([]*packages.Package, error) {
	config.Env = s.env
	roots, err := tool.LoadPackages(ctx, config, s.Patterns...)
	if err == nil && len(roots) == 0 {
		err = fmt.Errorf("%s: matches no package", strings.Join(s.Patterns, " "))
	}
	return roots, err
}

// Load reads a program, with its packages' tests or without.
func Load(ctx context.Context, spec Spec, tests bool) (*Program, error) {
	p := &Program{Spec: spec, tests: tests, fset: token.NewFileSet(), files: make(map[*token.File]*file)}
	if err := p.findToolchain(ctx); err != nil {
		return nil, err
	}
	var mu sync.Mutex
	texts := make(map[string][]byte)
	roots, err := spec.load(ctx, p.Go, packages.Config{
		Mode: packages.LoadAllSyntax | packages.NeedModule | packages.NeedForTest, Tests: tests, Fset: p.fset,
		ParseFile: func(fset *token.FileSet, path string, text []byte) (*ast.File, error) {
			syntax, err := parser.ParseFile(fset, path, text, parser.SkipObjectResolution|parser.ParseComments)
			if syntax != nil && files.Within(p.stdDir, path) {
				dropBodies(syntax)
			}
			mu.Lock()
			defer mu.Unlock()
			texts[path] = text
			return syntax, err
		},
	})
	if err != nil {
		return nil, err
	}
	p.packageNames, p.standard = make(map[string]string), make(map[string]bool)
	p.stdFiles, p.byPath, p.byBase = make(map[*token.File]*file), make(map[string]*file), make(map[string][]*file)
	var own []*packages.Package
	var faults []error
	for pkg := range packages.Postorder(roots) {
		if pkg.Module == nil && len(pkg.GoFiles) > 0 && files.Within(p.stdDir, pkg.GoFiles[0]) {
			p.standard[pkg.PkgPath] = true
			p.addFiles(p.stdFiles, pkg, nil)
			continue
		}
		own, p.packageNames[pkg.PkgPath] = append(own, pkg), pkg.Name
		for _, fault := range pkg.Errors {
			faults = append(faults, fault)
		}
		p.addFiles(p.files, pkg, texts)
	}
	p.Roots = p.rootsOf(roots)
	if len(faults) > 0 {
		return nil, cmp.Or(p.buildAsItIs(ctx), p.Go.TooNew(), errors.Join(faults...))
	}
	p.Classes = p.classify(own)
	return p, nil
}

func (p *Program) addFiles(to map[*token.File]*file, pkg *packages.Package, texts map[string][]byte) {
	for _, syntax := range pkg.Syntax {
		at := p.fset.File(syntax.FileStart)
		f := &file{path: at.Name(), syntax: syntax, pkg: pkg}
		if slices.Contains(pkg.GoFiles, f.path) {
			f.text = texts[f.path]
		}
		to[at], p.byPath[f.path], p.byBase[filepath.Base(f.path)] = f, f, append(p.byBase[filepath.Base(f.path)], f)
	}
}

// Imports reports whether a package of the standard library is part of the program.
func (p *Program) Imports(path string) bool { return p.standard[path] }

// dropBodies spares the type checker the standard library's functions.
func dropBodies(syntax *ast.File) {
	for _, decl := range syntax.Decls {
		if fn, ok := decl.(*ast.FuncDecl); ok {
			fn.Body = nil
		}
	}
}

// rootsOf joins each package to its variants under test.
func (p *Program) rootsOf(roots []*packages.Package) []*Root {
	byPath := make(map[string]*Root)
	for _, pkg := range roots {
		if pkg.Name == "main" && strings.HasSuffix(pkg.ID, ".test") {
			continue
		}
		path := cmp.Or(pkg.ForTest, pkg.PkgPath)
		if byPath[path] == nil {
			byPath[path] = &Root{Path: path, Dir: pkg.Dir, files: pkg.GoFiles}
		}
		root := byPath[path]
		for _, syntax := range pkg.Syntax {
			if name := p.fset.File(syntax.FileStart).Name(); strings.HasSuffix(name, "_test.go") {
				root.TestFiles = append(root.TestFiles, name)
				root.Benchmarks = append(root.Benchmarks, functionsIn(syntax, "Benchmark")...)
				root.Tests = slices.Concat(root.Tests, functionsIn(syntax, "Test"), functionsIn(syntax, "Example"), functionsIn(syntax, "Fuzz"))
			}
		}
	}
	return slices.SortedFunc(maps.Values(byPath), func(a, b *Root) int { return strings.Compare(a.Path, b.Path) })
}

func functionsIn(syntax *ast.File, prefix string) (names []string) {
	for _, decl := range syntax.Decls {
		if fn, ok := decl.(*ast.FuncDecl); ok && fn.Recv == nil && strings.HasPrefix(fn.Name.Name, prefix) && fn.Name.Name != "TestMain" {
			names = append(names, fn.Name.Name)
		}
	}
	return names
}

// fileAt returns nil for the standard library, where anyFileAt does not.
func (p *Program) fileAt(pos token.Pos) *file { return p.files[p.fset.File(pos)] }

func (p *Program) anyFileAt(pos token.Pos) *file {
	return cmp.Or(p.fileAt(pos), p.stdFiles[p.fset.File(pos)])
}

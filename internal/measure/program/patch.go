package program

import (
	"bytes"
	"cmp"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"maps"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff"
	"golang.org/x/tools/go/ast/astutil"
	"golang.org/x/tools/go/packages"
)

// ModuleOf returns the module in which a lock is declared.
func (p *Program) ModuleOf(l *Lock) *packages.Module { return p.fileAt(l.pos).pkg.Module }

// OtherModule returns a module besides its first lock's that names a class's type, or "".
func (p *Program) OtherModule(c *Class) string {
	for _, s := range c.sites {
		if module := p.fileAt(s.expr.Pos()).pkg.Module; module.Path != p.ModuleOf(c.Locks[0]).Path {
			return module.Path
		}
	}
	return ""
}

// Patch returns, as git apply reads it, the edit that gives a class the types of the
// package at importPath. If source is not nil, the patch also adds that package, to the
// module of the class's lock, and importPath is its folder there. Paths are from that module's root.
func (p *Program) Patch(c *Class, importPath string, source []byte) (string, error) {
	module := p.ModuleOf(c.Locks[0])
	root := cmp.Or(module.Dir, filepath.Join(p.Home.Dir, "vendor", filepath.FromSlash(module.Path)))
	name := path.Base(importPath)
	var patch strings.Builder
	if source != nil {
		patch.WriteString(udiff.Unified("/dev/null", "b/"+path.Join(importPath, name+".go"), "", string(source)))
		importPath = module.Path + "/" + importPath
	}
	edits := make(map[*file][]edit)
	for _, s := range c.sites {
		f := p.fileAt(s.expr.Pos())
		edits[f] = append(edits[f], edit{s.expr.Pos(), s.expr.End(), freeName(f, name) + "." + s.kind})
	}
	for _, f := range slices.SortedFunc(maps.Keys(edits), func(a, b *file) int { return strings.Compare(a.path, b.path) }) {
		text, err := withImport(p.apply(f, edits[f]), strings.TrimPrefix(freeName(f, name), name), name, importPath, usesOfSync(f) > len(edits[f]))
		if err != nil {
			return "", fmt.Errorf("%s: %w", f.path, err)
		}
		if bytes.Contains(f.text, []byte("\r\n")) {
			text = bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))
		}
		rel, err := filepath.Rel(root, f.path)
		if err != nil {
			return "", err
		}
		patch.WriteString(udiff.Unified("a/"+filepath.ToSlash(rel), "b/"+filepath.ToSlash(rel), string(f.text), string(text)))
	}
	return patch.String(), nil
}

// freeName returns name, with a suffix if the file or its package uses it.
func freeName(f *file, name string) string {
	taken := f.pkg.Types.Scope().Lookup(name) != nil
	for n := range ast.Preorder(f.syntax) {
		if ident, ok := n.(*ast.Ident); ok && ident.Name == name {
			taken = true
		}
	}
	if taken {
		return name + "pkg"
	}
	return name
}

func usesOfSync(f *file) (uses int) {
	for n := range ast.Preorder(f.syntax) {
		if name, ok := n.(*ast.Ident); ok {
			if obj := f.pkg.TypesInfo.Uses[name]; obj != nil && obj.Pkg() != nil && obj.Pkg().Path() == "sync" && obj.Parent() == obj.Pkg().Scope() {
				uses++
			}
		}
	}
	return uses
}

// withImport returns a formatted file that imports path.
func withImport(text []byte, suffix, name, path string, keepSync bool) ([]byte, error) {
	fset := token.NewFileSet()
	syntax, err := parser.ParseFile(fset, "", text, parser.ParseComments)
	if err != nil {
		return nil, err
	}
	if suffix == "" {
		name = ""
	}
	astutil.AddNamedImport(fset, syntax, name+suffix, path)
	for _, spec := range slices.Clone(syntax.Imports) {
		if spec.Path.Value == `"sync"` && !keepSync {
			astutil.DeleteNamedImport(fset, syntax, cmp.Or(spec.Name, new(ast.Ident)).Name, "sync")
		}
	}
	var out bytes.Buffer
	if err := format.Node(&out, fset, syntax); err != nil {
		return nil, err
	}
	return format.Source(groupedApart(out.Bytes(), path))
}

var (
	importBlock   = regexp.MustCompile(`(?ms)^import \($.*?^\)`)
	foreignImport = regexp.MustCompile(`(?m)^\t(?:\S+ )?"[^"/]*\.[^"]*".*\n`)
)

// groupedApart moves an import from among the standard library's to a group of its own.
// Package imports would, but to link it makes a cache folder at every start.
func groupedApart(text []byte, path string) []byte {
	return importBlock.ReplaceAllFunc(text, func(block []byte) []byte {
		foreign := foreignImport.FindAll(block, -1)
		if len(foreign) != 1 || !bytes.Contains(foreign[0], []byte(strconv.Quote(path))) {
			return block
		}
		return fmt.Appendf(nil, "%s\n%s)", foreignImport.ReplaceAll(block[:len(block)-1], nil), foreign[0])
	})
}

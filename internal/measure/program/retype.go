package program

import (
	"bytes"
	"cmp"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"path"
	"regexp"
	"slices"
	"strconv"

	"golang.org/x/tools/go/ast/astutil"
)

// A retyped file is one in which some places that name a lock's type are to change.
type retyped struct {
	*file
	program *Program // one that has the file
	kind    string
	sites   map[int]int // the length of each, by its offset, since several builds may find them
}

// withTypesOf returns the file as a person would have edited it, with those
// places naming the types of the package at importPath.
func (f *retyped) withTypesOf(importPath string) ([]byte, error) {
	name := path.Base(importPath)
	for f.uses(name, importPath) {
		name += "pkg"
	}
	from, to := f.syntax.Package, f.endOfImports()
	at := f.program.fset.File(from)
	var edits []edit
	for offset, length := range f.sites {
		edits = append(edits, edit{at.Pos(offset), at.Pos(offset + length), name + "." + f.kind})
	}
	header, err := withImport(f.text[at.Offset(from):at.Offset(to)], name, importPath, f.usesOfSync() > len(f.sites))
	if err != nil {
		return nil, err
	}
	header = bytes.TrimSuffix(header, []byte("\n"))
	text := f.program.apply(f.file, append(edits, edit{from, to, string(f.withOwnLineEnds(header))}))

	// To format a file that gofmt would change anyway would bury our few lines among others.
	if formatted, err := format.Source(f.text); err != nil || !bytes.Equal(f.withOwnLineEnds(formatted), f.text) {
		return text, err
	}
	text, err = format.Source(text)
	return f.withOwnLineEnds(text), err
}

// withOwnLineEnds gives formatted text the line ends of the file.
func (f *file) withOwnLineEnds(text []byte) []byte {
	if bytes.Contains(f.text, []byte("\r\n")) {
		return bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))
	}
	return text
}

// endOfImports returns the end of the last import, or of the package clause if there is none.
func (f *file) endOfImports() token.Pos {
	end := f.syntax.Name.End()
	for _, decl := range f.syntax.Decls {
		if decl, ok := decl.(*ast.GenDecl); ok && decl.Tok == token.IMPORT {
			end = decl.End()
		}
	}
	return end
}

// uses reports whether the file or its package uses a name for anything but the package at importPath.
func (f *file) uses(name, importPath string) bool {
	for _, spec := range f.syntax.Imports {
		if imported := f.pkg.TypesInfo.PkgNameOf(spec); imported != nil && imported.Name() == name {
			return imported.Imported().Path() != importPath
		}
	}
	for n := range ast.Preorder(f.syntax) {
		if ident, ok := n.(*ast.Ident); ok && ident.Name == name {
			return true
		}
	}
	return f.pkg.Types.Scope().Lookup(name) != nil
}

func (f *file) usesOfSync() (uses int) {
	for n := range ast.Preorder(f.syntax) {
		if name, ok := n.(*ast.Ident); ok {
			if obj := f.pkg.TypesInfo.Uses[name]; obj != nil && obj.Pkg() != nil && obj.Pkg().Path() == "sync" && obj.Parent() == obj.Pkg().Scope() {
				uses++
			}
		}
	}
	return uses
}

// withImport formats a package clause and its imports, with one more import.
func withImport(header []byte, name, importPath string, keepSync bool) ([]byte, error) {
	fset := token.NewFileSet()
	syntax, err := parser.ParseFile(fset, "", header, parser.ParseComments)
	if err != nil {
		return nil, err
	}
	if name == path.Base(importPath) {
		name = ""
	}
	added := astutil.AddNamedImport(fset, syntax, name, importPath)
	for _, spec := range slices.Clone(syntax.Imports) {
		if spec.Path.Value == `"sync"` && !keepSync {
			astutil.DeleteNamedImport(fset, syntax, cmp.Or(spec.Name, new(ast.Ident)).Name, "sync")
		}
	}
	var out bytes.Buffer
	if err := format.Node(&out, fset, syntax); err != nil || !added {
		return out.Bytes(), err
	}
	return format.Source(groupedApart(out.Bytes(), importPath))
}

var (
	importBlock   = regexp.MustCompile(`(?ms)^import \($.*?^\)`)
	foreignImport = regexp.MustCompile(`(?m)^\t(?:\S+ )?"[^"/]*\.[^"]*".*\n`)
)

// groupedApart moves an import from among the standard library's to a group of its own.
// Package x/tools/imports could do this, but linking it in makes a cache folder at every start.
func groupedApart(text []byte, path string) []byte {
	return importBlock.ReplaceAllFunc(text, func(block []byte) []byte {
		foreign := foreignImport.FindAll(block, -1)
		if len(foreign) != 1 || !bytes.Contains(foreign[0], []byte(strconv.Quote(path))) {
			return block
		}
		return fmt.Appendf(nil, "%s\n%s)", foreignImport.ReplaceAll(block[:len(block)-1], nil), foreign[0])
	})
}

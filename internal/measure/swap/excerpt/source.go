package excerpt

import (
	"bytes"
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"strings"
)

// A pkg is a package that kept code reaches into.
type pkg struct {
	files   []*file
	named   map[string]bool // the names in its scope that kept code may use
	imports map[string]bool // the paths that its kept code needs
}

type file struct {
	text    []byte
	syntax  *ast.File
	imports map[string]string // the path for each name
	kept    map[ast.Decl]bool
}

// load returns the package in a folder, which it parses the first time.
func (e *Excerpt) load(folder string) (*pkg, error) {
	if p := e.packages[folder]; p != nil {
		return p, nil
	}
	source := cmp.Or(e.Substitutes[folder], folder)
	entries, err := fs.ReadDir(e.Files, source)
	if err != nil {
		return nil, err
	}
	p := &pkg{named: make(map[string]bool), imports: make(map[string]bool)}
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
			f, err := parse(e.Files, path.Join(source, name))
			if err != nil {
				return nil, err
			}
			p.files = append(p.files, f)
		}
	}
	e.packages[folder] = p
	return p, nil
}

func parse(files fs.FS, name string) (_ *file, err error) {
	f := &file{imports: make(map[string]string), kept: make(map[ast.Decl]bool)}
	if f.text, err = fs.ReadFile(files, name); err != nil {
		return nil, err
	}
	if f.syntax, err = parser.ParseFile(token.NewFileSet(), name, f.text, parser.ParseComments|parser.SkipObjectResolution); err != nil {
		return nil, err
	}
	for _, spec := range f.syntax.Imports {
		importPath := strings.Trim(spec.Path.Value, `"`)
		f.imports[path.Base(importPath)] = importPath
	}
	return f, nil
}

// keptText returns the package's kept declarations. Of a file that has any, the comments
// between declarations stay too, since they explain how the code works.
func (p *pkg) keptText() []byte {
	var text []byte
	for _, f := range p.files {
		if len(f.kept) == 0 {
			continue
		}
		from := f.endOfLine(f.syntax.Name.End())
		for _, decl := range f.syntax.Decls {
			if !f.kept[decl] {
				text = append(text, f.text[from:f.startOf(decl)]...)
				from = f.endOfLine(decl.End())
			}
		}
		text = append(text, f.text[from:]...)
	}
	return text
}

func (f *file) offset(pos token.Pos) int { return int(pos - f.syntax.FileStart) }

func (f *file) endOfLine(pos token.Pos) int {
	return f.offset(pos) + bytes.IndexByte(f.text[f.offset(pos):], '\n')
}

// startOf returns where a declaration begins, with its doc comment.
func (f *file) startOf(decl ast.Decl) int {
	var doc *ast.CommentGroup
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		doc = decl.Doc
	case *ast.GenDecl:
		doc = decl.Doc
	}
	if doc != nil {
		return f.offset(doc.Pos())
	}
	return f.offset(decl.Pos())
}

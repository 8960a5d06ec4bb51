package program

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/data/waits"
)

// A Source finds the frames of a trace in a program's text. It is a [waits.Source].
// The trace may come from another machine, so files are found by their package and base name.
type Source struct {
	*Program
	scopes  map[waits.Frame]*scope
	spins   map[waits.Frame]*types.Var
	checked map[*packages.Package]*packages.Package // standard packages, checked again with their functions' bodies
}

// Source returns the program as the source of a trace.
func (p *Program) Source() *Source {
	return &Source{p, make(map[waits.Frame]*scope), make(map[waits.Frame]*types.Var), make(map[*packages.Package]*packages.Package)}
}

// FunctionName turns the runtime's name for a function into the one that a caller would write.
func (p *Program) FunctionName(symbol string) string {
	return waits.FunctionName(symbol, p.packageNames)
}

// Position returns a frame's file and line.
func (s *Source) Position(f waits.Frame) string {
	if file := s.fileOf(f); file != nil {
		return s.lineOf(file, f.Line)
	}
	return f.Position()
}

// fileOf returns the file of a frame, or nil.
func (s *Source) fileOf(f waits.Frame) *file {
	if file := s.byPath[filepath.FromSlash(f.File)]; file != nil {
		return file
	}
	importPath, _ := url.PathUnescape(f.Package())
	for _, file := range s.byBase[path.Base(f.File)] {
		if file.pkg.PkgPath == importPath || importPath == "main" && file.pkg.Name == "main" && path.Base(path.Dir(f.File)) == filepath.Base(file.pkg.Dir) {
			return file
		}
	}
	return nil
}

// A scope is a line of the program, and the function around it.
type scope struct {
	*file
	fset      *token.FileSet
	body      *ast.BlockStmt
	line      int
	takesFunc bool // it is a method with a function among its parameters
}

func (s *scope) lineAt(pos token.Pos) int { return s.fset.Position(pos).Line }

// scopeOf returns the scope of a frame, or nil. If the trace is of another version of the source, so that
// the line is in another function, it returns the frame's own function with no line.
func (s *Source) scopeOf(f waits.Frame) *scope {
	if found, ok := s.scopes[f]; ok {
		return found
	}
	s.scopes[f] = nil
	file := s.withBodies(s.fileOf(f))
	if file == nil {
		return nil
	}
	covers := func(n ast.Node) bool {
		return s.fset.Position(n.Pos()).Line <= f.Line && f.Line <= s.fset.Position(n.End()).Line
	}
	parts := strings.Split(strings.NewReplacer("(*", "", ")", "", "[...]", "", "-range", ".").Replace(f.Function), ".")
	for _, decl := range file.syntax.Decls {
		fn, isFunc := decl.(*ast.FuncDecl)
		if isFunc && (fn.Body == nil || !slices.Contains(parts, fn.Name.Name) || fn.Recv != nil && !slices.Contains(parts, receiverOf(fn).Name)) {
			continue
		}
		if isFunc && fn.Name.Name == f.Name() {
			s.scopes[f] = &scope{file: file, fset: s.fset, body: fn.Body}
		}
		if !covers(decl) {
			continue
		}
		found := &scope{file: file, fset: s.fset, line: f.Line}
		if isFunc {
			found.body, found.takesFunc = fn.Body, fn.Recv != nil && fn.Name.Name == f.Name() && slices.ContainsFunc(fn.Type.Params.List, func(p *ast.Field) bool {
				_, isFunc := p.Type.(*ast.FuncType)
				return isFunc
			})
		}
		for n := range ast.Preorder(decl) {
			if literal, ok := n.(*ast.FuncLit); ok && covers(literal) && (!isFunc || fn.Name.Name != f.Name()) {
				found.body = literal.Body
			}
		}
		if found.body != nil {
			s.scopes[f] = found
			break
		}
	}
	return s.scopes[f]
}

// withBodies returns a file with the types inside its functions. [Load] leaves those out of the
// standard library, so a package of that is checked again when a trace first leads into it.
func (s *Source) withBodies(f *file) *file {
	if f == nil || !s.standard[f.pkg.PkgPath] {
		return f
	}
	pkg := s.checked[f.pkg]
	if pkg == nil {
		pkg = &packages.Package{Name: f.pkg.Name, PkgPath: f.pkg.PkgPath, TypesInfo: &types.Info{
			Types: make(map[ast.Expr]types.TypeAndValue), Defs: make(map[*ast.Ident]types.Object),
			Uses: make(map[*ast.Ident]types.Object), Selections: make(map[*ast.SelectorExpr]*types.Selection),
		}}
		for _, name := range f.pkg.CompiledGoFiles {
			if syntax, _ := parser.ParseFile(s.fset, name, nil, parser.SkipObjectResolution); syntax != nil {
				pkg.Syntax = append(pkg.Syntax, syntax)
				s.stdFiles[s.fset.File(syntax.FileStart)] = &file{path: name, syntax: syntax, pkg: pkg}
			}
		}
		config := types.Config{Importer: importsOf{f.pkg}, Error: func(error) {}} // What cannot be checked only goes without a name.
		_, _ = config.Check(pkg.PkgPath, s.fset, pkg.Syntax, pkg.TypesInfo)
		s.checked[f.pkg] = pkg
	}
	for _, syntax := range pkg.Syntax {
		if again := s.anyFileAt(syntax.FileStart); again.path == f.path {
			return again
		}
	}
	return nil
}

// importsOf gives the type checker the packages that one package has already imported.
type importsOf struct{ *packages.Package }

func (i importsOf) Import(path string) (*types.Package, error) {
	if imported := i.Imports[path]; imported != nil {
		return imported.Types, nil
	}
	return nil, types.Error{Msg: "not loaded"}
}

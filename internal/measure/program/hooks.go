package program

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

// A Hook is a package of ours that a rewritten program calls.
type Hook struct{ Name, Path string }

func (r *Rewrite) addImport(f *file, name, path string) {
	if r.imports[f] == nil {
		r.imports[f] = make(map[string]string)
	}
	r.imports[f][name] = path
}

// Link makes a hook part of a root's binary.
func (r *Rewrite) Link(root *Root, hook Hook) {
	for _, path := range slices.Concat(root.TestFiles, root.files) {
		if f := r.byPath[path]; f != nil && f.text != nil {
			r.addImport(f, "_", hook.Path)
			r.insert(f.syntax.Name.End(), "")
			return
		}
	}
}

// DeferInMain has a command's main function defer a function of a hook.
func (r *Rewrite) DeferInMain(hook Hook, function string) {
	for _, f := range r.files {
		for _, decl := range f.syntax.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok && fn.Name.Name == "main" && fn.Recv == nil && f.pkg.Name == "main" {
				r.callFirst(f, fn.Body, "defer ", hook, function)
			}
		}
	}
}

// CallBeforeTests has each test, benchmark and sub-benchmark of a root begin by calling a function of a hook.
func (r *Rewrite) CallBeforeTests(root *Root, hook Hook, function string) {
	for _, path := range root.TestFiles {
		f := r.byPath[path]
		for n := range ast.Preorder(f.syntax) {
			switch n := n.(type) {
			case *ast.FuncDecl:
				if n.Recv == nil && (slices.Contains(root.Benchmarks, n.Name.Name) || slices.Contains(root.Tests, n.Name.Name)) {
					r.callFirst(f, n.Body, "", hook, function)
				}
			case *ast.FuncLit:
				if params := n.Type.Params.List; len(params) == 1 && f.pkg.TypesInfo.TypeOf(params[0].Type).String() == "*testing.B" {
					r.callFirst(f, n.Body, "", hook, function)
				}
			}
		}
	}
}

func (r *Rewrite) callFirst(f *file, body *ast.BlockStmt, keyword string, hook Hook, function string) {
	if body != nil && f.text != nil {
		r.addImport(f, hook.Name, hook.Path)
		r.insert(body.Lbrace+1, keyword+hook.Name+"."+function+"();")
	}
}

// Wrap passes each use of a function, such as os.Exit, through a function of a hook that returns another in its place.
func (r *Rewrite) Wrap(callee string, hook Hook, function string, inDependencies bool) {
	importPath := callee[:strings.LastIndexByte(callee, '.')]
	for _, f := range r.files {
		if f.text == nil || f.pkg.Module == nil || !f.pkg.Module.Main && !inDependencies || f.pkg.Imports[importPath] == nil {
			continue
		}
		for n := range ast.Preorder(f.syntax) {
			if name, ok := n.(*ast.SelectorExpr); ok {
				if fn, ok := f.pkg.TypesInfo.Uses[name.Sel].(*types.Func); ok && fn.FullName() == callee {
					r.addImport(f, hook.Name, hook.Path)
					r.insert(name.Pos(), hook.Name+"."+function+"(")
					r.insert(name.End(), ")")
				}
			}
		}
	}
}

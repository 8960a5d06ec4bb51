package excerpt

import (
	"cmp"
	"go/ast"
	"maps"
	"slices"
	"strings"
)

// What a type needs is found by names alone, with no type checker. That keeps a little too
// much: a method stays if its type does, and kept code selects that name from anything or
// lists it in an interface. It keeps too little only for a method that nothing but the
// standard library calls, such as a String for package fmt.

// keepWhatIsNamed keeps declarations until the kept ones name no others.
func (e *Excerpt) keepWhatIsNamed() error {
	for grew := true; grew; {
		grew = false
		for _, p := range slices.Collect(maps.Values(e.packages)) {
			for _, f := range p.files {
				for _, decl := range f.syntax.Decls {
					if f.kept[decl] || !e.isNamed(p, decl) {
						continue
					}
					f.kept[decl], grew = true, true
					if err := e.noteNames(p, f, decl); err != nil {
						return err
					}
				}
			}
		}
	}
	return nil
}

// isNamed reports whether kept code names a declaration, or any member of a group of them.
func (e *Excerpt) isNamed(p *pkg, decl ast.Decl) bool {
	if fn, ok := decl.(*ast.FuncDecl); ok {
		if fn.Recv == nil {
			return p.named[fn.Name.Name] || fn.Name.Name == "init"
		}
		return p.named[firstName(fn.Recv.List[0].Type)] && e.methods[fn.Name.Name]
	}
	return slices.ContainsFunc(decl.(*ast.GenDecl).Specs, func(spec ast.Spec) bool {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			return p.named[spec.Name.Name]
		case *ast.ValueSpec:
			return slices.ContainsFunc(spec.Names, func(name *ast.Ident) bool { return name.Name != "_" && p.named[name.Name] })
		}
		return false
	})
}

func firstName(e ast.Expr) string {
	for n := range ast.Preorder(e) {
		if name, ok := n.(*ast.Ident); ok {
			return name.Name
		}
	}
	return ""
}

// noteNames notes all that a declaration names, and loads the packages that it reaches into.
func (e *Excerpt) noteNames(p *pkg, f *file, decl ast.Decl) (err error) {
	var visit func(ast.Node) bool
	visit = func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Ident:
			p.named[n.Name] = true
		case *ast.Field: // Its own names refer to nothing.
			ast.Inspect(n.Type, visit)
			return false
		case *ast.InterfaceType:
			for _, method := range n.Methods.List {
				for _, name := range method.Names {
					e.methods[name.Name] = true
				}
			}
		case *ast.SelectorExpr:
			if qualifier, ok := n.X.(*ast.Ident); ok && f.imports[qualifier.Name] != "" {
				err = cmp.Or(err, e.noteImported(p, f.imports[qualifier.Name], n.Sel.Name))
			} else {
				e.methods[n.Sel.Name] = true
				ast.Inspect(n.X, visit)
			}
			return false
		}
		return true
	}
	ast.Inspect(decl, visit)
	return err
}

func (e *Excerpt) noteImported(by *pkg, importPath, name string) error {
	by.imports[importPath] = true
	folder, own := strings.CutPrefix(importPath, e.Path+"/")
	if !own {
		return nil
	}
	p, err := e.load(folder)
	if err == nil {
		p.named[name] = true
	}
	return err
}

package program

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/packages"
)

// A Class is a set of locks that must have the same type, because values or pointers flow between them. A
// class whose type cannot change is called pinned.
type Class struct {
	Locks  []*Lock // mostly one
	Pinned string  // why that type cannot change, if it cannot
	Sized  string  // the position of an unsafe.Sizeof that includes the lock, if there is one

	kind  string
	sites []site
	uses  []use
	names []types.Object // the fields, variables, functions and types whose type mentions the lock
}

// A Lock is a declaration: a field, an embedded field or a variable.
type Lock struct {
	Name     string // as in cache.Table.mu
	Position string // as in cache/table.go:31
	Kind     string
	Own      bool // it is in one of the user's modules, and in no dependency

	pos token.Pos
}

// A site is a place that names a lock's type.
type site struct {
	kind string
	expr ast.Expr // sync.Mutex, or Mutex after an import with a dot
}

// A use is a place that picks a method of a lock, or takes its address.
type use struct {
	expr   ast.Expr      // a selector, or &x
	call   *ast.CallExpr // the call of that selector, unless it is a method value
	kind   string
	lock   node      // what stands for the lock's type
	holder token.Pos // the declaration that the expression names
}

func (f *flow) noteSite(name *ast.Ident, kind string, outer ast.Node) {
	s := site{kind, name}
	if qualified, ok := outer.(*ast.SelectorExpr); ok {
		s.expr = qualified
	}
	f.sites[nodeOf(name)] = s
}

func (f *flow) noteMethod(e *ast.SelectorExpr, outer ast.Node) {
	selection := f.info.Selections[e]
	if selection == nil || selection.Kind() != types.MethodVal {
		return
	}
	u := use{expr: e, kind: lockKind(selection.Obj().(*types.Func).Signature().Recv().Type()), lock: nodeOf(e.X), holder: f.holderOf(e.X)}
	if u.kind == "" {
		return
	}
	if field := promotedFrom(selection); field != nil {
		u.lock, u.holder = declarationOf(field), field.Pos()
	}
	if call, ok := outer.(*ast.CallExpr); ok && call.Fun == e {
		u.call = call
	}
	f.uses[nodeOf(e)] = u
}

// promotedFrom returns the embedded field that a method belongs to, or nil if the method is not promoted.
func promotedFrom(method *types.Selection) (field *types.Var) {
	path, t := method.Index(), method.Recv()
	for _, i := range path[:len(path)-1] {
		field = pointee(t).Underlying().(*types.Struct).Field(i)
		t = field.Type()
	}
	return field
}

func (f *flow) noteAddress(e *ast.UnaryExpr) {
	if e.Op == token.AND && lockKind(f.info.TypeOf(e)) != "" {
		f.uses[nodeOf(e)] = use{expr: e, kind: lockKind(f.info.TypeOf(e)), lock: nodeOf(e), holder: f.holderOf(e.X)}
	}
}

// holderOf returns the declaration of the field or variable that e names. For an element, it returns that
// of the container.
func (f *flow) holderOf(e ast.Expr) token.Pos {
	switch e := ast.Unparen(e).(type) {
	case *ast.IndexExpr:
		return f.holderOf(e.X)
	case *ast.SelectorExpr:
		return f.holderOf(e.Sel)
	case *ast.Ident:
		if v, ok := f.info.ObjectOf(e).(*types.Var); ok {
			return v.Pos()
		}
	}
	return token.NoPos
}

func (p *Program) classify(pkgs []*packages.Package) []*Class {
	f := &flow{
		Program: p, parent: make(map[node]node), pins: make(map[node]string), sites: make(map[node]site),
		vars: make(map[node]*types.Var), uses: make(map[node]use), methods: make(map[string]node), sized: make(map[node]string),
		declared:   make(map[node]types.Object),
		assertions: assertions{asserted: make(map[node]token.Pos), instances: make(map[node]string), generic: make(map[string]token.Pos)},
	}
	for _, pkg := range pkgs {
		f.info = pkg.TypesInfo
		for _, syntax := range pkg.Syntax {
			ast.PreorderStack(syntax, nil, func(n ast.Node, stack []ast.Node) bool {
				f.visit(n, stack)
				return true
			})
		}
	}
	return f.classes()
}

// inOrder sorts the nodes by file name and position. Positions alone will not do, since files are parsed
// in no fixed order.
func inOrder[V any](f *flow, nodes map[node]V) []node {
	return slices.SortedFunc(maps.Keys(nodes), func(a, b node) int {
		return cmp.Or(cmp.Compare(f.fset.File(a.pos).Name(), f.fset.File(b.pos).Name()), cmp.Compare(a.pos, b.pos), cmp.Compare(a.end, b.end))
	})
}

func (f *flow) classes() (classes []*Class) {
	byRoot := make(map[node][]*Class) // one for each kind, since no value flows between kinds
	classOf := func(n node, kind string) *Class {
		for _, c := range byRoot[f.root(n)] {
			if c.kind == kind {
				return c
			}
		}
		return nil
	}
	for _, n := range inOrder(f, f.sites) {
		c := classOf(n, f.sites[n].kind)
		if c == nil {
			c = &Class{kind: f.sites[n].kind}
			byRoot[f.root(n)], classes = append(byRoot[f.root(n)], c), append(classes, c)
		}
		if c.sites = append(c.sites, f.sites[n]); f.fileAt(n.pos).text == nil {
			c.Pinned = "it is named in a file that uses cgo, at " + f.position(n.pos)
		}
	}
	f.pinAsserted(func(a, b node) bool {
		return slices.ContainsFunc(kinds, func(kind string) bool { return classOf(a, kind) != nil && classOf(b, kind) != nil })
	})
	for _, n := range inOrder(f, f.pins) {
		for _, c := range byRoot[f.root(n)] {
			c.Pinned = cmp.Or(c.Pinned, f.pins[n])
		}
	}
	for _, n := range inOrder(f, f.sized) {
		for _, c := range byRoot[f.root(n)] {
			c.Sized = f.sized[n]
		}
	}
	for _, n := range inOrder(f, f.uses) {
		if c := classOf(f.uses[n].lock, f.uses[n].kind); c != nil && f.fileAt(n.pos).text != nil {
			c.uses = append(c.uses, f.uses[n])
		}
	}
	for n, obj := range f.declared {
		for _, c := range byRoot[f.root(n)] {
			c.names = append(c.names, obj)
		}
	}
	vars := make(map[*Class][]*types.Var)
	for _, n := range inOrder(f, f.vars) {
		for _, c := range byRoot[f.root(n)] {
			if mentionsKind(f.vars[n].Type(), c.kind) {
				vars[c] = append(vars[c], f.vars[n])
			}
		}
	}
	for _, c := range classes {
		c.Locks = f.locksOf(c, vars[c])
	}
	classes = slices.DeleteFunc(classes, func(c *Class) bool { return len(c.Locks) == 0 })
	dependency := func(c *Class) int { return slices.IndexFunc(c.Locks[:1], func(l *Lock) bool { return !l.Own }) }
	slices.SortStableFunc(classes, func(a, b *Class) int { return dependency(a) - dependency(b) })
	numberDuplicateNames(classes)
	return classes
}

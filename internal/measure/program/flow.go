package program

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A lock's type cannot change in one place alone: whatever it is assigned to, or its address
// is passed to, must change with it. So each expression and declaration whose type mentions a
// lock is a node in a union-find, and nodes between which a value may flow are joined.
// Joining too much only changes more locks than needed. Joining too little gives a compile error.

// A node is an expression, or a declared name if it has no end. It is identified by position,
// because a package and its variant under test have different objects for the same source.
type node struct{ pos, end token.Pos }

func nodeOf(n ast.Node) node            { return node{n.Pos(), n.End()} }
func declarationOf(o types.Object) node { return node{pos: o.Pos()} }

// A flow is what one pass over the program's files has found.
type flow struct {
	*Program
	info *types.Info // of the file at hand

	parent   map[node]node
	pins     map[node]string // why each must keep its type
	sites    map[node]site
	vars     map[node]*types.Var
	declared map[node]types.Object
	uses     map[node]use
	methods  map[string]node // by name, those whose signatures mention a lock
	sized    map[node]string // where each one's size is asked for
	assertions
}

func (f *flow) root(n node) node {
	parent, ok := f.parent[n]
	if !ok {
		return n
	}
	f.parent[n] = f.root(parent)
	return f.parent[n]
}

func (f *flow) join(a, b node) {
	if a, b = f.root(a), f.root(b); a != b {
		f.parent[a] = b
	}
}

// holds reports whether the type of e mentions a lock.
func (f *flow) holds(e ast.Expr) bool { return e != nil && mentions(f.info.TypeOf(e)) }

// into records that values flow to a place. If accepts is set, the place has their type, and they are
// joined to it. Otherwise they are converted to an interface.
func (f *flow) into(place node, accepts bool, values ...ast.Expr) {
	for _, value := range values {
		switch {
		case !f.holds(value):
		case accepts:
			f.join(place, nodeOf(value))
		default:
			f.boxed = append(f.boxed, nodeOf(value))
		}
	}
}

func (f *flow) assign(to, from ast.Expr) { f.into(nodeOf(to), f.holds(to), from) }

// partsOf joins e to those of its parts that mention a lock, if it does itself.
func (f *flow) partsOf(e ast.Expr, parts ...ast.Expr) {
	if f.holds(e) {
		f.into(nodeOf(e), true, parts...)
	}
}

// visit notes the flows of one piece of syntax. The stack holds what encloses it.
func (f *flow) visit(n ast.Node, stack []ast.Node) {
	switch n := n.(type) {
	case *ast.Ident:
		f.visitName(n, stack)
	case *ast.SelectorExpr:
		f.visitSelector(n, stack)
	case *ast.CallExpr:
		f.visitCall(n)
	case *ast.CompositeLit:
		f.visitLiteral(n)
	case *ast.ParenExpr:
		f.partsOf(n, n.X)
	case *ast.StarExpr:
		f.partsOf(n, n.X)
	case *ast.UnaryExpr:
		f.partsOf(n, n.X)
		f.noteAddress(n)
	case *ast.SliceExpr:
		f.partsOf(n, n.X)
	case *ast.IndexExpr:
		if f.partsOf(n, n.X); f.info.Types[n.Index].IsType() {
			f.partsOf(n, n.Index)
		} else {
			f.assign(n.X, n.Index)
		}
	case *ast.IndexListExpr:
		f.partsOf(n, append([]ast.Expr{n.X}, n.Indices...)...)
	case *ast.BinaryExpr:
		f.assign(n.X, n.Y)
	case *ast.TypeAssertExpr:
		if n.Type != nil { // A type switch has its types in its cases.
			f.partsOf(n, n.Type)
			f.assert(n.Type)
		}
	case *ast.FuncLit:
		f.join(nodeOf(n), nodeOf(n.Type))
	case *ast.ArrayType:
		f.partsOf(n, n.Elt)
	case *ast.Ellipsis:
		f.partsOf(n, n.Elt)
	case *ast.ChanType:
		f.partsOf(n, n.Value)
	case *ast.MapType:
		f.partsOf(n, n.Key, n.Value)
	default:
		f.visitStatement(n, stack)
	}
}

func (f *flow) visitStatement(n ast.Node, stack []ast.Node) {
	switch n := n.(type) {
	case *ast.Field:
		for _, name := range n.Names {
			f.assign(name, n.Type)
		}
		// The stack ends in the field's list, its owner, and what that is part of.
		owner := stack[len(stack)-2]
		spec, named := stack[len(stack)-3].(*ast.TypeSpec)
		if _, isFunc := owner.(*ast.FuncType); isFunc || !named || spec.Assign.IsValid() {
			f.into(nodeOf(owner), true, n.Type)
		}
	case *ast.FuncDecl:
		f.join(nodeOf(n.Name), nodeOf(n.Type))
	case *ast.TypeSpec:
		if f.holds(n.Name) {
			f.assign(n.Name, n.Type)
		} else if _, isStruct := n.Type.(*ast.StructType); !isStruct && f.holds(n.Type) {
			f.pins[nodeOf(n.Type)] = "type " + n.Name.Name + " is defined from it"
		}
	case *ast.ValueSpec:
		for i, name := range n.Names {
			f.assign(name, n.Type)
			if len(n.Values) > 0 {
				f.assign(name, n.Values[min(i, len(n.Values)-1)])
			}
		}
	case *ast.AssignStmt:
		for i, to := range n.Lhs {
			f.assign(to, n.Rhs[min(i, len(n.Rhs)-1)])
		}
	case *ast.SendStmt:
		f.assign(n.Chan, n.Value)
	case *ast.RangeStmt:
		f.into(nodeOf(n.X), true, n.Key, n.Value)
	case *ast.ReturnStmt:
		f.visitReturn(n, stack)
	case *ast.CaseClause:
		if _, ofTypes := stack[len(stack)-2].(*ast.TypeSwitchStmt); ofTypes {
			f.assert(n.List...)
		}
	}
}

func (f *flow) visitName(name *ast.Ident, stack []ast.Node) {
	f.noteInstance(name, stack)
	// An embedded field both declares a name and uses one.
	for _, obj := range []types.Object{f.info.Defs[name], f.info.Uses[name]} {
		switch {
		case obj == nil || !mentions(obj.Type()):
		case kindOf(obj) != "":
			f.noteSite(name, kindOf(obj), stack[len(stack)-1])
		case !obj.Pos().IsValid():
		case f.fileAt(obj.Pos()) != nil:
			f.join(nodeOf(name), declarationOf(obj))
			f.noteDeclaration(obj)
		case mentions(originOf(obj).Type()):
			f.pins[nodeOf(name)] = "it meets " + obj.Pkg().Name() + "." + obj.Name() + " of the standard library at " + f.position(name.Pos())
		}
	}
}

func originOf(obj types.Object) types.Object {
	switch obj := obj.(type) {
	case *types.Var:
		return obj.Origin()
	case *types.Func:
		return obj.Origin()
	}
	return obj
}

func (f *flow) noteDeclaration(obj types.Object) {
	f.declared[declarationOf(obj)] = obj
	switch origin := originOf(obj).(type) {
	case *types.Var:
		if mentions(origin.Type()) {
			f.vars[declarationOf(obj)] = origin
		}
	case *types.Func: // A method may implement an interface's method of the same name, so join them all.
		if origin.Signature().Recv() != nil && mentions(origin.Type()) {
			if other, ok := f.methods[obj.Name()]; ok {
				f.join(other, declarationOf(obj))
			}
			f.methods[obj.Name()] = declarationOf(obj)
		}
	}
}

func (f *flow) visitSelector(e *ast.SelectorExpr, stack []ast.Node) {
	f.partsOf(e, e.Sel)
	f.partsOf(e, e.X) // An unnamed struct, an instance of a generic type, or a method expression's type.
	f.noteMethod(e, stack[len(stack)-1])
}

func (f *flow) visitCall(call *ast.CallExpr) {
	if f.info.Types[call.Fun].IsType() && len(call.Args) == 1 {
		f.visitConversion(call.Fun, call.Args[0])
	}
	if name, ok := call.Fun.(*ast.SelectorExpr); ok && f.info.Uses[name.Sel] == types.Unsafe.Scope().Lookup("Sizeof") {
		f.sized[nodeOf(call.Args[0])] = f.position(call.Pos())
		for _, field := range lockFields(f.info.TypeOf(call.Args[0])) {
			f.sized[declarationOf(field)] = f.position(call.Pos())
		}
	}
	f.joinCompared(call)
	f.partsOf(call, call.Fun)
	f.into(nodeOf(call.Fun), f.holds(call.Fun), call.Args...)
}

func (f *flow) visitConversion(target, value ast.Expr) {
	to, from := f.info.TypeOf(target), f.info.TypeOf(value)
	switch {
	case to == types.Typ[types.UnsafePointer] && mentions(from):
		f.pins[nodeOf(value)] = "its address becomes an unsafe.Pointer at " + f.position(target.Pos())
	case mentions(to) && !mentions(from) && !f.info.Types[value].IsNil():
		f.pins[nodeOf(target)] = "another type is converted to it at " + f.position(target.Pos())
	}
	// One struct becomes another only while their fields have the same types.
	toFields, _ := pointee(to).Underlying().(*types.Struct)
	if fromFields, _ := pointee(from).Underlying().(*types.Struct); toFields != nil && fromFields != nil {
		for i := range toFields.NumFields() {
			if mentions(toFields.Field(i).Type()) {
				f.join(declarationOf(toFields.Field(i)), declarationOf(fromFields.Field(i)))
			}
		}
	}
}

func (f *flow) visitLiteral(lit *ast.CompositeLit) {
	f.partsOf(lit, lit.Type)
	t := f.info.TypeOf(lit)
	if pointer, ok := t.Underlying().(*types.Pointer); ok { // In a literal of pointers, &T may be left out.
		t = pointer.Elem()
	}
	fields, isStruct := t.Underlying().(*types.Struct)
	for i, element := range lit.Elts {
		pair, keyed := element.(*ast.KeyValueExpr)
		switch {
		case keyed && isStruct:
			f.assign(pair.Key, pair.Value)
			f.partsOf(lit, pair.Value)
		case keyed:
			f.into(nodeOf(lit), f.holds(lit), pair.Key, pair.Value)
		case isStruct && !f.holds(lit):
			f.into(declarationOf(fields.Field(i)), mentions(fields.Field(i).Type()), element)
		default:
			f.into(nodeOf(lit), f.holds(lit), element)
		}
	}
}

func (f *flow) visitReturn(ret *ast.ReturnStmt, stack []ast.Node) {
	for _, outer := range slices.Backward(stack) {
		switch fn := outer.(type) {
		case *ast.FuncLit:
			f.into(nodeOf(fn), f.holds(fn), ret.Results...)
			return
		case *ast.FuncDecl:
			f.into(nodeOf(fn.Name), f.holds(fn.Name), ret.Results...)
			return
		}
	}
}

package program

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/waits"
)

// An operand is a variable that holds a synchronizer.
type operand struct {
	*types.Var
	sends bool // on a channel, or closes it
}

// Declaration returns the synchronizer that a stack waits for, or is inside, and whether it sends on that.
func (s *Source) Declaration(stack, wake *waits.Stack) (d waits.Declaration, sends bool) {
	ours := s.operands(stack, stack.Inner)
	if len(ours) > 1 {
		ours = slices.DeleteFunc(ours, isContextOrTimer)
	}
	var theirs []operand
	if wake != nil {
		theirs = s.operands(wake, wake.Inner)
	}
	var inner operand
	if our, their, ok := match(ours, theirs); ok {
		if inner = our; !longLived(our.Var) && longLived(their.Var) { // The waiter has it only as a parameter.
			inner.Var = their.Var
		}
	} else if len(ours) == 1 {
		inner = ours[0]
	}
	d, _ = s.wrapped(stack, stack.Inner, inner.Var)
	return d, inner.sends
}

// match finds the synchronizer through which one goroutine woke another, among those that each may have used.
// That is the same variable or, failing that, the only pair of the same type. A channel must be used in both directions.
func match(ours, theirs []operand) (our, their operand, ok bool) {
	var alike [][2]operand
	for _, our := range ours {
		for _, their := range theirs {
			a, isChannel := our.Type().Underlying().(*types.Chan)
			b, _ := their.Type().Underlying().(*types.Chan)
			switch {
			case isChannel && our.sends == their.sends:
			case our.Pos() == their.Pos():
				return our, their, true
			case isChannel && b != nil && a.Elem().String() == b.Elem().String(), our.Type().String() == their.Type().String():
				alike = append(alike, [2]operand{our, their})
			}
		}
	}
	if len(alike) != 1 {
		return our, their, false
	}
	return alike[0][0], alike[0][1], true
}

// wrapped names a synchronizer by the field that holds its outermost wrapper, or else by the variable that a frame uses, which may be nil.
func (s *Source) wrapped(stack *waits.Stack, frame int, inner *types.Var) (waits.Declaration, bool) {
	outer := inner
	if len(stack.Frames) == 0 {
		return waits.Declaration{}, false
	}
	last := min(stack.Caller, len(stack.Frames)-1)
	runsCallback := s.scopeOf(stack.Frames[last]) != nil && s.scopeOf(stack.Frames[last]).takesFunc // as in guard.With(func() {...})
	if runsCallback {
		last++
	}
	for i := frame + 1; i <= last; i++ {
		holders := s.operands(stack, i)
		if len(holders) != 1 {
			continue
		}
		wraps := stack.Op != waits.Acquire && !runsCallback || isSmall(holders[0].Type())
		if outer == nil || !longLived(outer) && !runsCallback || longLived(holders[0].Var) && wraps {
			outer = holders[0].Var
		}
	}
	if outer == nil {
		return waits.Declaration{}, false
	}
	l := s.lockOf(outer)
	d := waits.Declaration{Name: l.Name, Position: l.Position}
	if inner != nil {
		d.Inner = s.lockOf(inner).Name
	}
	return d, true
}

// lockOf names a variable. One that can only point to one of the program's locks gets that lock's name.
func (s *Source) lockOf(v *types.Var) *Lock {
	for _, c := range s.Classes {
		if i := slices.IndexFunc(c.Locks, func(l *Lock) bool { return l.pos == v.Pos() }); i >= 0 {
			return c.Locks[i]
		}
		if len(c.Locks) == 1 && lockKind(v.Type()) != "" && slices.ContainsFunc(c.names, func(name types.Object) bool { return name.Pos() == v.Pos() }) {
			return c.Locks[0]
		}
	}
	return s.lockAt(v.Pos(), "")
}

// operands returns the variables that one frame of a stack may be using. It looks at the frame's line.
// If that has none, as for a deferred call, it looks at the whole function, where there must be no choice.
func (s *Source) operands(stack *waits.Stack, frame int) []operand {
	if frame == 0 || frame == len(stack.Frames) || s.scopeOf(stack.Frames[frame]) == nil {
		return nil
	}
	at := s.scopeOf(stack.Frames[frame])
	callee := stack.Frames[frame-1]
	method := strings.TrimPrefix(callee.Name(), "Benchrun")
	var onLine, all []operand
	add := func(v operand, lines ...token.Pos) {
		if v.Var == nil || s.anyFileAt(v.Pos()) == nil {
			return
		}
		if !contains(all, v) {
			all = append(all, v)
		}
		if slices.ContainsFunc(lines, func(pos token.Pos) bool { return at.lineAt(pos) == at.line }) && !contains(onLine, v) {
			onLine = append(onLine, v)
		}
	}
	ast.PreorderStack(at.body, nil, func(n ast.Node, outer []ast.Node) bool {
		if channel := at.channelIn(n); channel != nil && callee.Package() == "runtime" {
			_, sends := n.(*ast.SendStmt)
			_, closes := n.(*ast.CallExpr)
			add(operand{at.holder(channel), sends || closes}, n.Pos(), selectAround(n, outer))
		} else if selector, ok := n.(*ast.SelectorExpr); ok && selector.Sel.Name == method {
			add(operand{Var: at.receiver(selector)}, selector.Sel.Pos())
		}
		return true
	})
	if onLine == nil && len(all) == 1 {
		return all
	}
	return onLine
}

// channelIn returns the channel that a node sends on, receives from or closes, or nil.
func (at *scope) channelIn(n ast.Node) ast.Expr {
	var used ast.Expr
	switch n := n.(type) {
	case *ast.SendStmt:
		used = n.Chan
	case *ast.UnaryExpr:
		if n.Op == token.ARROW {
			used = n.X
		}
	case *ast.RangeStmt:
		used = n.X
	case *ast.CallExpr:
		if name, ok := n.Fun.(*ast.Ident); ok && name.Name == "close" && len(n.Args) == 1 {
			used = n.Args[0]
		}
	}
	if t := at.pkg.TypesInfo.TypeOf(used); t != nil {
		if _, isChannel := t.Underlying().(*types.Chan); isChannel {
			return used
		}
	}
	return nil
}

// selectAround returns the position of the select of which n is a case, or else that of n.
func selectAround(n ast.Node, outer []ast.Node) token.Pos {
	for i, enclosing := range slices.Backward(outer) {
		if clause, ok := enclosing.(*ast.CommClause); ok && n.Pos() < clause.Colon {
			return outer[i-2].Pos()
		}
	}
	return n.Pos()
}

// receiver returns the variable whose method a selector picks. For a promoted method, that is the embedded field.
func (at *scope) receiver(e *ast.SelectorExpr) *types.Var {
	selection := at.pkg.TypesInfo.Selections[e]
	if selection == nil || selection.Kind() != types.MethodVal {
		return nil
	}
	if field := promotedFrom(selection); field != nil {
		return field
	}
	return at.holder(e.X)
}

// holder returns the field or variable that e names, or is an element of. It follows a local
// variable to the field that it was set from.
func (at *scope) holder(e ast.Expr) *types.Var {
	switch e := ast.Unparen(e).(type) {
	case *ast.IndexExpr:
		return at.holder(e.X)
	case *ast.StarExpr:
		return at.holder(e.X)
	case *ast.UnaryExpr:
		return at.holder(e.X)
	case *ast.CallExpr:
		if method, ok := e.Fun.(*ast.SelectorExpr); ok && at.pkg.TypesInfo.Selections[method] != nil {
			return at.holder(method.X)
		} else if len(e.Args) == 1 && at.pkg.TypesInfo.Types[e.Fun].IsType() {
			return at.holder(e.Args[0])
		}
	case *ast.SelectorExpr:
		if v := at.holder(e.Sel); v != nil && v.Pkg().Path() != "sync" { // Not a Cond's L.
			return v
		}
		return at.holder(e.X)
	case *ast.Ident:
		v, _ := at.pkg.TypesInfo.ObjectOf(e).(*types.Var)
		if v == nil || longLived(v) {
			return v
		}
		for n := range ast.Preorder(at.body) {
			if set, ok := n.(*ast.AssignStmt); ok && len(set.Rhs) == 1 && set.Lhs[0].Pos() == v.Pos() {
				if _, isCall := set.Rhs[0].(*ast.CallExpr); !isCall && at.holder(set.Rhs[0]) != nil {
					return at.holder(set.Rhs[0])
				}
			}
		}
		return v
	}
	return nil
}

// contains compares by position, because a package and its variant under test each have their own variables.
func contains(operands []operand, o operand) bool {
	return slices.ContainsFunc(operands, func(other operand) bool { return other.Pos() == o.Pos() && other.sends == o.sends })
}

// longLived reports whether a variable outlives a call.
func longLived(v *types.Var) bool { return v.Kind() == types.FieldVar || v.Kind() == types.PackageVar }

// isContextOrTimer reports whether a case of a select is a context or a timer.
func isContextOrTimer(v operand) bool {
	return v.Type().String() == "context.Context" || v.Pkg().Path() == "time"
}

// isSmall reports whether a type has so few fields that it can be no more than a wrapper. A pool's own
// semaphore is a better name than the field that holds the pool.
func isSmall(t types.Type) bool {
	const mostFields = 4
	fields, isStruct := pointee(t).Underlying().(*types.Struct)
	return !isStruct || fields.NumFields() <= mostFields
}

package program

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// assertions tracks type assertions. They are the one use of a lock's type that would still compile after
// a change, and then fail at run time. So any lock that could reach one is pinned.
type assertions struct {
	boxed    []node             // pointers that may become interface values
	asserted map[node]token.Pos // types that an interface value is asserted to have, and where

	instances map[node]string      // generics with a lock for a type argument, and their packages
	generic   map[string]token.Pos // by package, an assertion to a type parameter
}

func (f *flow) assert(asserted ...ast.Expr) {
	for _, t := range asserted {
		if f.holds(t) {
			f.asserted[nodeOf(t)] = t.Pos()
		} else if param, ok := pointee(f.info.TypeOf(t)).(*types.TypeParam); ok {
			f.generic[param.Obj().Pkg().Path()] = t.Pos()
		}
	}
}

// noteInstance counts a type argument as boxed, since the generic code is not followed.
func (f *flow) noteInstance(name *ast.Ident, stack []ast.Node) {
	if !slices.ContainsFunc(slices.Collect(f.info.Instances[name].TypeArgs.Types()), mentions) {
		return
	}
	f.boxed, f.instances[nodeOf(name)] = append(f.boxed, nodeOf(name)), f.info.Uses[name].Pkg().Path()
	outer := stack[len(stack)-1]
	if _, qualified := outer.(*ast.SelectorExpr); qualified {
		outer = stack[len(stack)-2]
	}
	switch outer := outer.(type) {
	case *ast.IndexExpr:
		f.into(nodeOf(name), true, outer.Index)
	case *ast.IndexListExpr:
		f.into(nodeOf(name), true, outer.Indices...)
	}
}

func (f *flow) pinAsserted(shareAKind func(a, b node) bool) {
	for n, pkg := range f.instances {
		if at, ok := f.generic[pkg]; ok {
			f.asserted[n] = at
		}
	}
	for _, assertion := range inOrder(f, f.asserted) {
		why := "it may reach the type assertion at " + f.position(f.asserted[assertion])
		f.pins[assertion] = why
		for _, pointer := range f.boxed {
			if shareAKind(pointer, assertion) {
				f.pins[pointer] = why
			}
		}
	}
}

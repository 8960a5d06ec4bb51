package program

import (
	"go/ast"
	"go/types"
)

// joinCompared joins the locks that one call takes as values of type any. Such a
// function may compare them, as reflect.DeepEqual(x.mu, &sync.Mutex{}) does. It would
// still compile if only one of them changed its type, and would give another answer.
func (f *flow) joinCompared(call *ast.CallExpr) {
	signature, ok := f.info.TypeOf(call.Fun).(*types.Signature)
	if !ok {
		return
	}
	var first ast.Expr
	for i, arg := range call.Args[:min(len(call.Args), signature.Params().Len())] {
		param, isInterface := signature.Params().At(i).Type().Underlying().(*types.Interface)
		switch {
		case !isInterface || !param.Empty() || !f.holds(arg):
		case first == nil:
			first = arg
		default:
			f.join(nodeOf(first), nodeOf(arg))
		}
	}
}

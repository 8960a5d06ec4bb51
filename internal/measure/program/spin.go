package program

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/lockbench/lockbench/internal/data/waits"
)

// SpinLock returns the variable that a stack polls, if the stack is in a loop that does nothing else.
func (s *Source) SpinLock(stack *waits.Stack) (waits.Declaration, bool) {
	for i, f := range stack.Frames {
		if f.Plumbing() || f.Function == "time.Sleep" {
			continue
		}
		polled, known := s.spins[f]
		if !known && !f.Standard() {
			if at := s.scopeOf(f); at != nil {
				polled = at.polled(strings.EqualFold(f.Name(), "Lock"))
			}
			s.spins[f] = polled
		}
		if polled != nil && s.anyFileAt(polled.Pos()) != nil {
			return s.wrapped(waits.NewStack(stack.Frames[i:]...), 0, polled)
		}
		if !strings.EqualFold(f.Name(), "TryLock") { // The loop may be in its caller.
			break
		}
	}
	return waits.Declaration{}, false
}

// polled returns the variable that a loop around the line keeps trying to take, or nil. A loop that only loads
// a variable counts if it is in a Lock method, since elsewhere it is more likely work that looks for a signal to stop.
func (at *scope) polled(inLock bool) *types.Var {
	for n := range ast.Preorder(at.body) {
		if loop, ok := n.(*ast.ForStmt); ok && at.lineAt(loop.Pos()) <= at.line && at.line <= at.lineAt(loop.End()) {
			if v := at.polledIn(loop, inLock); v != nil {
				return v
			}
		}
	}
	return nil
}

func (at *scope) polledIn(loop *ast.ForStmt, inLock bool) (polled *types.Var) {
	info := at.pkg.TypesInfo
	for n := range ast.Preorder(loop) {
		call, ok := n.(*ast.CallExpr)
		if !ok || info.Types[call.Fun].IsType() || info.Types[call.Fun].IsBuiltin() {
			continue
		}
		fn, _ := typeutil.Callee(info, call).(*types.Func)
		if fn == nil || fn.Pkg() == nil {
			return nil
		}
		if slices.Contains([]string{"runtime.Gosched", "time.Sleep"}, fn.FullName()) {
			continue
		}
		atomic, name := fn.Pkg().Path() == "sync/atomic", fn.Name()
		loads := atomic && strings.HasPrefix(name, "Load")
		// A lock-free update also retries a swap, but of a value that it has computed.
		takes := strings.EqualFold(name, "TryLock") || atomic && strings.Contains(name, "Swap") && info.Types[call.Args[len(call.Args)-1]].Value != nil
		switch method, _ := call.Fun.(*ast.SelectorExpr); {
		case !loads && !takes, at.varies(call, loop):
			return nil
		case !takes && !inLock:
		case fn.Signature().Recv() != nil && method != nil:
			polled = at.receiver(method)
		case len(call.Args) > 0:
			polled = at.holder(call.Args[0])
		}
	}
	return polled
}

// varies reports whether a call uses a variable that a loop changes, as when the loop marks one element after another.
func (at *scope) varies(call *ast.CallExpr, loop *ast.ForStmt) bool {
	changed := make(map[types.Object]bool)
	for n := range ast.Preorder(loop) {
		var targets []ast.Expr
		switch n := n.(type) {
		case *ast.AssignStmt:
			targets = n.Lhs
		case *ast.IncDecStmt:
			targets = []ast.Expr{n.X}
		case *ast.RangeStmt:
			targets = []ast.Expr{n.Key, n.Value}
		}
		for _, target := range targets {
			if name, ok := target.(*ast.Ident); ok {
				changed[at.pkg.TypesInfo.ObjectOf(name)] = true
			}
		}
	}
	for n := range ast.Preorder(call) {
		if name, ok := n.(*ast.Ident); ok && changed[at.pkg.TypesInfo.ObjectOf(name)] {
			return true
		}
	}
	return false
}

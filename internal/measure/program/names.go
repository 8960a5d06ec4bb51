package program

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/lockbench/lockbench/internal/sys/files"
)

// locksOf returns the declarations by which a user knows the locks of a class. Those are the fields and
// variables that contain a lock, and the pointers to a lock that is allocated on its own.
func (f *flow) locksOf(c *Class, vars []*types.Var) (locks []*Lock) {
	var holders, pointers, locals []*types.Var
	for _, v := range vars {
		switch {
		case v.Name() == "_" || !longLived(v) && v.Kind() != types.LocalVar:
		case heldKind(v.Type()) != "":
			holders = append(holders, v)
		case isUnnamedStruct(v.Type()): // Its fields are among the others.
		case longLived(v):
			pointers = append(pointers, v)
		default:
			locals = append(locals, v)
		}
	}
	// A local variable that a field then points to is known by the field.
	if len(pointers) > 0 && !slices.ContainsFunc(holders, func(v *types.Var) bool { return v.Kind() != types.LocalVar }) {
		holders = nil
	}
	if holders == nil || slices.ContainsFunc(c.sites, f.allocates) {
		holders = append(holders, pointers...)
	}
	if holders == nil && locals != nil {
		holders = locals[:1]
	}
	for _, v := range holders {
		locks = append(locks, f.lockAt(v.Pos(), c.kind))
	}
	for _, s := range c.sites {
		if at, made := f.madeAt(s); locks == nil && made {
			return []*Lock{f.lockAt(at, c.kind)}
		}
	}
	return locks
}

// pathTo returns the syntax of s, and then all that encloses it.
func (f *flow) pathTo(s site) []ast.Node {
	path, _ := astutil.PathEnclosingInterval(f.fileAt(s.expr.Pos()).syntax, s.expr.Pos(), s.expr.End())
	return path
}

// allocates reports whether s is in new(T), &T{} or []T.
func (f *flow) allocates(s site) bool {
	switch path := f.pathTo(s); outer := path[1].(type) {
	case *ast.CallExpr:
		return outer.Fun != s.expr
	case *ast.CompositeLit:
		_, addressed := path[2].(*ast.UnaryExpr)
		return addressed
	case *ast.ArrayType:
		return outer.Len == nil
	}
	return false
}

// heldKind returns the kind of lock that t is, or is an array of.
func heldKind(t types.Type) string {
	if array, ok := t.Underlying().(*types.Array); ok {
		return heldKind(array.Elem())
	}
	if named, ok := types.Unalias(t).(*types.Named); ok {
		return kindOf(named.Obj())
	}
	return ""
}

func isUnnamedStruct(t types.Type) bool {
	if holder, ok := types.Unalias(t).(interface{ Elem() types.Type }); ok {
		return isUnnamedStruct(holder.Elem())
	}
	_, ok := types.Unalias(t).(*types.Struct)
	return ok
}

// madeAt reports whether s creates a lock that has no declaration, as in q.cond =
// sync.NewCond(&sync.Mutex{}). It returns the declaration to name the lock after, here that of q.cond.
func (f *flow) madeAt(s site) (at token.Pos, made bool) {
	f.info = f.fileAt(s.expr.Pos()).pkg.TypesInfo
	path := f.pathTo(s)
	switch outer := path[1].(type) {
	case *ast.TypeSpec: // A type is defined from the lock, so name the lock after that type.
		return outer.Name.Pos(), !outer.Assign.IsValid()
	case *ast.CompositeLit:
	case *ast.CallExpr:
		if outer.Fun == s.expr {
			return token.NoPos, false
		}
	default:
		return token.NoPos, false
	}
	for _, outer := range path {
		var target ast.Expr
		switch outer := outer.(type) {
		case *ast.KeyValueExpr:
			target = outer.Key
		case *ast.AssignStmt:
			target = outer.Lhs[max(0, slices.IndexFunc(outer.Rhs, func(e ast.Expr) bool { return e.End() >= s.expr.End() }))]
		case *ast.ValueSpec:
			target = outer.Names[0]
		case *ast.BlockStmt:
			return s.expr.Pos(), true
		}
		if pos := f.holderOf(target); f.fileAt(pos) != nil { // Not sync.Cond's own L.
			return pos, true
		}
	}
	return s.expr.Pos(), true
}

// lockAt returns the lock that is declared at pos. Its name lists the package and the declarations that
// enclose it.
func (p *Program) lockAt(pos token.Pos, kind string) *Lock {
	file := p.anyFileAt(pos)
	path, _ := astutil.PathEnclosingInterval(file.syntax, pos, pos+1)
	var parts []string
	add := func(name *ast.Ident) {
		if name.Pos() != pos || parts == nil {
			parts = append(parts, name.Name)
		}
	}
	if name, ok := path[0].(*ast.Ident); ok && name.Name != "sync" {
		add(name)
	} else {
		parts = []string{kind}
	}
	for _, outer := range path {
		switch outer := outer.(type) {
		case *ast.Field:
			if len(outer.Names) > 0 && outer.Type.Pos() <= pos {
				add(outer.Names[0])
			}
		case *ast.ValueSpec:
			if outer.Names[len(outer.Names)-1].End() < pos {
				add(outer.Names[0])
			}
		case *ast.TypeSpec:
			add(outer.Name)
		case *ast.FuncDecl:
			if add(outer.Name); outer.Recv != nil {
				add(receiverOf(outer))
			}
		}
	}
	parts = append(parts, file.pkg.Name)
	slices.Reverse(parts)
	return &Lock{Name: strings.Join(parts, "."), Position: p.position(pos), Kind: kind, Own: file.pkg.Module != nil && file.pkg.Module.Main, pos: pos}
}

func receiverOf(method *ast.FuncDecl) (name *ast.Ident) {
	for n := range ast.Preorder(method.Recv.List[0].Type) {
		if name, _ = n.(*ast.Ident); name != nil {
			break
		}
	}
	return name
}

func (p *Program) position(pos token.Pos) string {
	at := p.fset.Position(pos)
	if file := p.anyFileAt(pos); file != nil && file.path == at.Filename {
		return p.lineOf(file, at.Line)
	}
	return fmt.Sprintf("%s:%d", p.fromUsersFolder(at.Filename), at.Line) // A line directive names the file.
}

// lineOf gives a file of the module cache by its module and version, one of the standard library by its package,
// and any other from the user's folder.
func (p *Program) lineOf(f *file, line int) string {
	path := p.fromUsersFolder(f.path)
	if f.pkg.Module != nil && files.Within(p.cacheDir, f.path) {
		module := cmp.Or(f.pkg.Module.Replace, f.pkg.Module)
		path = module.Path + "@" + module.Version + strings.TrimPrefix(f.path, module.Dir)
	} else if p.standard[f.pkg.PkgPath] {
		path = f.pkg.PkgPath + "/" + filepath.Base(f.path)
	}
	return fmt.Sprintf("%s:%d", filepath.ToSlash(path), line)
}

func (p *Program) fromUsersFolder(path string) string {
	if rel, err := filepath.Rel(p.Dir, path); err == nil {
		path = rel
	}
	return filepath.ToSlash(path)
}

// numberDuplicateNames makes the names distinct, so that each can be asked for.
func numberDuplicateNames(classes []*Class) {
	seen := make(map[string]int)
	for _, c := range classes {
		for _, l := range c.Locks {
			if seen[l.Name]++; seen[l.Name] > 1 {
				l.Name += fmt.Sprint("#", seen[l.Name])
			}
		}
	}
}

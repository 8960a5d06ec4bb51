package program

import (
	"bytes"
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A Rewrite is a set of edits to a program's files. Every existing line keeps its number.
type Rewrite struct {
	*Program
	edits   map[*file][]edit
	imports map[*file]map[string]string // the path for each name
}

type edit struct {
	from, to token.Pos
	text     string
}

// NewRewrite returns a rewrite that changes nothing yet.
func (p *Program) NewRewrite() *Rewrite {
	return &Rewrite{p, make(map[*file][]edit), make(map[*file]map[string]string)}
}

func (r *Rewrite) insert(at token.Pos, text string) {
	r.edits[r.fileAt(at)] = append(r.edits[r.fileAt(at)], edit{at, at, text})
}

// Replace gives a class the types Mutex and RWMutex of another package, which it imports under name.
func (r *Rewrite) Replace(c *Class, name, path string) {
	for _, s := range c.sites {
		f := r.fileAt(s.expr.Pos())
		r.addImport(f, name, path)
		r.edits[f] = append(r.edits[f], edit{s.expr.Pos(), s.expr.End(), name + "." + s.kind})
	}
}

// Mark numbers the calls that lock a class. It rewrites mu.Lock() as mu.<prefix>Lock(n), where call gives
// n, and likewise TryLock, RLock and TryRLock.
//
// If the class has several locks, their type does not tell them apart. So wherever one escapes as a
// pointer or a method value, Mark first passes it through mu.<prefix>Of(n), where lock gives n.
func (r *Rewrite) Mark(c *Class, prefix string, call func(l *Lock, method string) int, lock func(*Lock) int) {
	for _, u := range c.uses {
		i := slices.IndexFunc(c.Locks, func(l *Lock) bool { return l.pos == u.holder || len(c.Locks) == 1 })
		if i < 0 {
			continue
		}
		of := fmt.Sprintf("%sOf(%d)", prefix, lock(c.Locks[i]))
		switch selector, isMethod := u.expr.(*ast.SelectorExpr); {
		case u.call != nil && slices.Contains([]string{"Lock", "TryLock", "RLock", "TryRLock"}, selector.Sel.Name):
			r.insert(selector.Sel.Pos(), prefix)
			r.insert(u.call.Rparen, strconv.Itoa(call(c.Locks[i], selector.Sel.Name)))
		case len(c.Locks) == 1 || u.call != nil && selector.Sel.Name != "RLocker":
		case isMethod:
			r.insert(selector.Sel.Pos(), of+".")
		default:
			r.insert(u.expr.Pos(), "(")
			r.insert(u.expr.End(), ")."+of)
		}
	}
}

// Texts returns the rewritten files by their paths.
func (r *Rewrite) Texts() map[string][]byte {
	texts := make(map[string][]byte)
	for f, edits := range r.edits {
		var imports strings.Builder
		for _, name := range slices.Sorted(maps.Keys(r.imports[f])) {
			fmt.Fprintf(&imports, "; import %s %q", name, r.imports[f][name])
		}
		at := f.syntax.Name.End()
		text := r.apply(f, append(slices.Clip(edits), edit{at, at, imports.String()}))
		for _, spec := range f.syntax.Imports {
			if spec.Path.Value == `"sync"` { // It may have no other use.
				text = fmt.Appendf(text, "\nvar _ %sLocker\n", qualifierOf(spec))
			}
		}
		texts[f.path] = text
	}
	return texts
}

func qualifierOf(spec *ast.ImportSpec) string {
	switch {
	case spec.Name == nil:
		return "sync."
	case spec.Name.Name == ".":
		return ""
	}
	return spec.Name.Name + "."
}

func (p *Program) apply(f *file, edits []edit) []byte {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to)) })
	var out bytes.Buffer
	at, done := p.fset.File(f.syntax.FileStart), 0
	for _, e := range edits {
		out.Write(f.text[done:at.Offset(e.from)])
		out.WriteString(e.text)
		done = at.Offset(e.to)
	}
	out.Write(f.text[done:])
	return out.Bytes()
}

// Text returns a file as it is on disk, or nil if it is none of the program's own.
func (p *Program) Text(path string) []byte {
	if f := p.byPath[path]; f != nil {
		return f.text
	}
	return nil
}

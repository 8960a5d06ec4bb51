package program

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

// On 32 bits, an int64 is aligned to 4 bytes, and a function of sync/atomic panics unless it is
// aligned to 8. Programs arrange their fields so that it is. A new lock whose size is a multiple
// of 8 disturbs that only if it must itself be aligned to 8, and so has padding put before it.

var sizes32 = types.SizesFor("gc", "386")

// Misaligned returns the position of a field that is used atomically, and that would lose its
// alignment on 32 bits if the new lock had to be aligned to 8 bytes. It returns "" if there is none.
func (r *Replacement) Misaligned(p *Program) string {
	var structs []types.Type
	atomics := make(map[token.Pos]bool)
	for _, f := range p.files {
		info := f.pkg.TypesInfo
		for n := range ast.Preorder(f.syntax) {
			switch n := n.(type) {
			case *ast.StructType:
				structs = append(structs, info.TypeOf(n))
			case *ast.CallExpr:
				fn := typeutil.StaticCallee(info, n)
				if fn == nil || fn.Pkg().Path() != "sync/atomic" || !strings.HasSuffix(fn.Name(), "64") {
					continue
				}
				if address, ok := ast.Unparen(n.Args[0]).(*ast.UnaryExpr); ok {
					atomics[(&flow{info: info}).holderOf(address.X)] = true
				}
			}
		}
	}
	replaced := func(field *types.Var) bool {
		return slices.ContainsFunc(r.Locks, func(l *Lock) bool { return l.Position == p.position(field.Pos()) })
	}
	var moved []string
	for _, t := range structs {
		before := layOut(t, atomics, func(*types.Var) bool { return false })
		for i, field := range layOut(t, atomics, replaced).atomics {
			if before.atomics[i].offset%8 == 0 && field.offset%8 != 0 {
				moved = append(moved, p.position(field.pos))
			}
		}
	}
	if len(moved) == 0 {
		return ""
	}
	return slices.Min(moved)
}

// A layout is that of a type on 32 bits.
type layout struct {
	size, align int64
	atomics     []placedField // at any depth
}

type placedField struct {
	pos    token.Pos
	offset int64
}

func (l *layout) append(part layout) {
	offset := roundUp(l.size, part.align)
	for _, field := range part.atomics {
		l.atomics = append(l.atomics, placedField{field.pos, offset + field.offset})
	}
	l.size, l.align = offset+part.size, max(l.align, part.align)
}

func roundUp(n, multiple int64) int64 { return (n + multiple - 1) / multiple * multiple }

// layOut returns the layout of t, in which the locks that are replaced are aligned to 8 bytes.
func layOut(t types.Type, atomics map[token.Pos]bool, replaced func(*types.Var) bool) layout {
	l := layout{align: 1}
	if _, unknown := types.Unalias(t).(*types.TypeParam); unknown {
		return l
	}
	switch under := t.Underlying().(type) {
	case *types.Array:
		element := layOut(under.Elem(), atomics, replaced)
		for range min(under.Len(), 2) { // The others lie as one of these does.
			l.append(element)
		}
		l.size, l.align = under.Len()*element.size, element.align
	case *types.Struct:
		if under.NumFields() == 0 { // The one by which sync/atomic aligns its own types is empty.
			l.align = sizes32.Alignof(t)
		}
		for field := range under.Fields() {
			part := layOut(field.Type(), atomics, replaced)
			if heldKind(field.Type()) != "" && replaced(field) {
				part.align = 8
			}
			if atomics[field.Pos()] {
				part.atomics = append(part.atomics, placedField{pos: field.Pos()})
			}
			l.append(part)
		}
		l.size = roundUp(l.size, l.align)
	default:
		l.size, l.align = sizes32.Sizeof(t), sizes32.Alignof(t)
	}
	return l
}

package program

import (
	"go/types"
	"slices"
)

// The kinds of lock, as package sync names them.
const (
	Mutex   = "Mutex"
	RWMutex = "RWMutex"
)

var kinds = []string{Mutex, RWMutex}

// kindOf returns the kind of lock that obj is the type of, or "".
func kindOf(obj types.Object) string {
	if name, ok := obj.(*types.TypeName); ok && name.Pkg() != nil && name.Pkg().Path() == "sync" && slices.Contains(kinds, name.Name()) {
		return name.Name()
	}
	return ""
}

// lockKind returns the kind of lock that t is or points to, or "".
func lockKind(t types.Type) string {
	if named, ok := types.Unalias(pointee(t)).(*types.Named); ok {
		return kindOf(named.Obj())
	}
	return ""
}

func pointee(t types.Type) types.Type {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		return pointer.Elem()
	}
	return t
}

// mentions reports whether t is a lock, or is composed from one, as *sync.Mutex and func(*sync.Mutex) are.
// It does not look inside a named struct, whose fields are nodes of their own.
func mentions(t types.Type) bool { return mentionsKind(t, Mutex) || mentionsKind(t, RWMutex) }

func mentionsKind(t types.Type, kind string, seen ...*types.Named) bool {
	in := func(t types.Type) bool { return mentionsKind(t, kind, seen...) }
	inVariable := func(v *types.Var) bool { return in(v.Type()) }
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if kindOf(t.Obj()) != "" || slices.Contains(seen, t.Origin()) {
			return kindOf(t.Obj()) == kind
		}
		_, isStruct := t.Underlying().(*types.Struct)
		return slices.ContainsFunc(slices.Collect(t.TypeArgs().Types()), in) ||
			!isStruct && mentionsKind(t.Underlying(), kind, append(seen, t.Origin())...)
	case *types.Map:
		return in(t.Key()) || in(t.Elem())
	case interface{ Elem() types.Type }:
		return in(t.Elem())
	case *types.Signature:
		return in(t.Params()) || in(t.Results())
	case *types.Tuple:
		return slices.ContainsFunc(slices.Collect(t.Variables()), inVariable)
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(t.Fields()), inVariable)
	}
	return false
}

// lockFields returns the fields whose locks are part of the size of a t.
func lockFields(t types.Type) (fields []*types.Var) {
	switch t := t.Underlying().(type) {
	case *types.Array:
		return lockFields(t.Elem())
	case *types.Struct:
		for field := range t.Fields() {
			if heldKind(field.Type()) != "" {
				fields = append(fields, field)
			} else {
				fields = append(fields, lockFields(field.Type())...)
			}
		}
	}
	return fields
}

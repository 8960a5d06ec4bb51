package program

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/lockbench/lockbench/internal/sys/files"
)

// A Replacement is all the places that must change with a lock's type, in every build of its module.
type Replacement struct {
	Module  *packages.Module // the one that has all of them
	Locks   []*Lock          // that get the new type
	Unbuilt []string         // edited files that are not in this build
	// Unchecked names the files outside this build that may use the lock, but could not be type-checked.
	Unchecked []string

	files   map[string]*retyped // by path
	classes map[*Class]*Program
}

// Replacement finds the places that must change with a class. An error says why no patch can do that.
func (p *Program) Replacement(ctx context.Context, c *Class) (*Replacement, error) {
	r := &Replacement{Module: p.fileAt(c.Locks[0].pos).pkg.Module, files: make(map[string]*retyped), classes: make(map[*Class]*Program)}
	if r.Module == nil || r.Module.Dir == "" {
		return nil, errors.New("it is in a vendored copy, where the next go mod vendor would undo the edit; " +
			"set GOFLAGS=-mod=readonly to race the dependency's own source, and get a patch for that")
	}
	if err := r.include(p, c); err != nil {
		return nil, err
	}
	// Another build may tie the lock to further places, and those to more in this one.
	programs, seen := []*Program{p}, p.paths()
	for included := 0; included < len(r.classes); {
		included = len(r.classes)
		others, err := r.loadOtherBuilds(ctx, p, seen)
		if err != nil {
			return nil, err
		}
		programs = append(programs, others...)
		for _, program := range programs {
			if err := r.includeOverlapping(program); err != nil {
				return nil, err
			}
		}
	}
	built := p.paths()
	for _, path := range slices.Sorted(maps.Keys(r.files)) {
		if !built[path] {
			r.Unbuilt = append(r.Unbuilt, p.fromUsersFolder(path))
		}
	}
	return r, nil
}

// InModuleCache reports whether the user needs a copy of the module to edit it.
func (p *Program) InModuleCache(module *packages.Module) bool {
	return files.Within(p.cacheDir, module.Dir)
}

func (p *Program) paths() map[string]bool {
	paths := make(map[string]bool)
	for _, f := range p.files {
		paths[f.path] = true
		for _, source := range f.pkg.GoFiles { // The syntax of a file that uses cgo is under another path.
			paths[source] = true
		}
	}
	return paths
}

// includeOverlapping includes the classes of a program that have a place which is to change already.
func (r *Replacement) includeOverlapping(p *Program) error {
	changes := func(s site) bool {
		f := r.files[p.fileAt(s.expr.Pos()).path]
		return f != nil && f.sites[p.offsetOf(s)] != 0
	}
	for _, c := range p.Classes {
		if r.classes[c] == nil && slices.ContainsFunc(c.sites, changes) {
			if err := r.include(p, c); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *Program) offsetOf(s site) int { return p.fset.File(s.expr.Pos()).Offset(s.expr.Pos()) }

func (r *Replacement) include(p *Program, c *Class) error {
	if c.Pinned != "" {
		return errors.New(c.Pinned)
	}
	r.classes[c] = p
	for _, l := range c.Locks {
		if !slices.ContainsFunc(r.Locks, l.isSameAs) {
			r.Locks = append(r.Locks, l)
		}
	}
	for _, s := range c.sites {
		f := p.fileAt(s.expr.Pos())
		switch {
		case f.pkg.Module.Path != r.Module.Path:
			return fmt.Errorf("it must have the same type as code in the module %s, and a patch is for one module", f.pkg.Module.Path)
		case ast.IsGenerated(f.syntax):
			return fmt.Errorf("its type is named at %s, in a generated file, so the edit would be lost when that is next generated; "+
				"declare the lock in a file of your own, or have the generator use an alias that you declare", p.position(s.expr.Pos()))
		case r.files[f.path] == nil:
			r.files[f.path] = &retyped{f, p, c.kind, make(map[int]int)}
		}
		r.files[f.path].sites[p.offsetOf(s)] = int(s.expr.End() - s.expr.Pos())
	}
	return nil
}

// isSameAs reports whether two locks are one declaration, which different builds may have loaded.
func (l *Lock) isSameAs(other *Lock) bool {
	name, _, _ := strings.Cut(l.Name, "#")
	otherName, _, _ := strings.Cut(other.Name, "#")
	return name == otherName && l.Position == other.Position
}

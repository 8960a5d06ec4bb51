package program

import (
	"context"
	"go/ast"
	"go/build"
	"go/build/constraint"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// A patch must not break the files that were not built: those for another system, those behind
// a tag, and the packages that the patterns left out. So such files are searched for the names
// through which the lock can be reached, and each that has one is loaded in a build that includes it.

// A target chooses the files of a build.
type target struct {
	port string // GOOS/GOARCH
	tags string // separated by commas
	cgo  bool
}

// ports has each GOOS and each GOARCH at least once, after our own.
var ports = strings.Fields(runtime.GOOS + "/" + runtime.GOARCH + `
	linux/amd64 windows/amd64 darwin/arm64 freebsd/amd64 netbsd/amd64 openbsd/amd64 dragonfly/amd64 solaris/amd64
	illumos/amd64 aix/ppc64 plan9/amd64 js/wasm wasip1/wasm android/arm64 ios/arm64 darwin/amd64 windows/386 windows/arm64
	linux/386 linux/arm linux/arm64 linux/loong64 linux/mips linux/mipsle linux/mips64 linux/mips64le
	linux/ppc64 linux/ppc64le linux/riscv64 linux/s390x`)

// loadOtherBuilds loads the module's files that may use the lock and are not in seen. It adds them to
// seen.
func (r *Replacement) loadOtherBuilds(ctx context.Context, p *Program, seen map[string]bool) (programs []*Program, err error) {
	var targets []target
	files := make(map[target][]string)
	err = r.walkModule(func(file string) {
		if seen[file] {
			return
		}
		syntax, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil || !r.mayBeUsedIn(syntax, filepath.Dir(file)) { // What does not parse is in no build.
			return
		}
		seen[file] = true
		tags := tagsOf(syntax)
		if slices.Contains(tags, "ignore") { // By convention, that is in no build either.
			return
		}
		t, ok := targetFor(file, tags, p.Tags)
		switch {
		case !ok:
			r.Unchecked = append(r.Unchecked, p.fromUsersFolder(file))
			return
		case files[t] == nil:
			targets = append(targets, t)
		}
		files[t] = append(files[t], file)
	})
	if err != nil {
		return nil, err
	}
	for _, t := range targets {
		var loaded map[string]bool
		if other, err := Load(ctx, r.specFor(p, t, files[t]), true); err == nil {
			programs, loaded = append(programs, other), other.paths()
		}
		for _, file := range files[t] {
			if !loaded[file] {
				r.Unchecked = append(r.Unchecked, p.fromUsersFolder(file))
			}
		}
		maps.Copy(seen, loaded)
	}
	return programs, ctx.Err()
}

// walkModule visits the Go files of the lock's module, as the pattern ./... would.
func (r *Replacement) walkModule(visit func(file string)) error {
	root := r.Module.Dir + string(filepath.Separator) // With that, the root may be a link.
	return filepath.WalkDir(root, func(file string, entry fs.DirEntry, err error) error {
		if file == root {
			return err
		}
		name := entry.Name()
		hidden := name[0] == '.' || name[0] == '_'
		switch {
		case entry.IsDir() && (err != nil || hidden || name == "testdata" || name == "vendor" || isModule(file)):
			return fs.SkipDir
		case !entry.IsDir() && !hidden && strings.HasSuffix(name, ".go"):
			visit(file)
		}
		return nil
	})
}

// mayBeUsedIn reports whether a file in dir could reach the lock. It goes by names alone, so it errs towards yes.
func (r *Replacement) mayBeUsedIn(syntax *ast.File, dir string) bool {
	words := make(map[string]bool)
	for n := range ast.Preorder(syntax) {
		switch n := n.(type) {
		case *ast.Ident:
			words[n.Name] = true
		case *ast.ImportSpec:
			words[strings.Trim(n.Path.Value, "\"`")] = true
		}
	}
	for c, p := range r.classes {
		for _, obj := range c.names {
			isLocal := obj.Parent() != nil && obj.Parent() != obj.Pkg().Scope()
			inPackage := dir == p.fileAt(obj.Pos()).pkg.Dir
			switch {
			case isLocal || !inPackage && !obj.Exported():
			case isField(obj) && words[c.kind] && (inPackage || words[obj.Pkg().Path()]): // A literal need not name the field.
				return true
			case words[obj.Name()] && obj.Name() != c.kind: // An embedded lock has its type's name, which too many files use.
				return true
			}
		}
	}
	return false
}

func isField(obj types.Object) bool {
	v, ok := obj.(*types.Var)
	return ok && v.IsField()
}

// tagsOf returns the words of a file's build constraints.
func tagsOf(syntax *ast.File) (tags []string) {
	for _, group := range syntax.Comments {
		for _, comment := range group.List {
			if expr, err := constraint.Parse(comment.Text); err == nil && comment.Pos() < syntax.Package {
				expr.Eval(func(tag string) bool { // It asks for every tag, whatever the answers.
					tags = append(tags, tag)
					return false
				})
			}
		}
	}
	slices.Sort(tags)
	return slices.Compact(tags)
}

// targetFor returns a target that builds a file. It tries the sets of the file's own tags, each before
// any that includes it. So the name of a system is satisfied by a port, and never passed as a tag.
func targetFor(file string, tags []string, usersTags string) (target, bool) {
	const mostTags = 10 // The search is exponential.
	tags = slices.DeleteFunc(tags, func(tag string) bool { return strings.HasPrefix(tag, "go1.") })
	others := slices.DeleteFunc(strings.Split(usersTags, ","), func(tag string) bool { return tag == "" || slices.Contains(tags, tag) })
	for set := range 1 << min(len(tags), mostTags) {
		ctxt := build.Default
		ctxt.BuildTags = slices.Clone(others)
		for i, tag := range tags {
			if set>>i&1 != 0 {
				ctxt.BuildTags = append(ctxt.BuildTags, tag)
			}
		}
		for i, port := range ports {
			ctxt.GOOS, ctxt.GOARCH, _ = strings.Cut(port, "/")
			for _, ctxt.CgoEnabled = range []bool{i == 0 && build.Default.CgoEnabled, false} {
				if matches, _ := ctxt.MatchFile(filepath.Split(file)); matches {
					return target{port, strings.Join(ctxt.BuildTags, ","), ctxt.CgoEnabled}, true
				}
			}
		}
	}
	return target{}, false
}

// specFor chooses the packages of some files, for a target. It downloads nothing.
func (r *Replacement) specFor(p *Program, t target, files []string) Spec {
	goos, goarch, _ := strings.Cut(t.port, "/")
	spec := Spec{Dir: p.Dir, Scratch: p.Scratch, Tags: t.tags, env: []string{"GOOS=" + goos, "GOARCH=" + goarch, "GOPROXY=off"}}
	if !t.cgo {
		spec.env = append(spec.env, "CGO_ENABLED=0")
	}
	for _, file := range files {
		dir, _ := filepath.Rel(r.Module.Dir, filepath.Dir(file)) // Both are absolute.
		spec.Patterns = append(spec.Patterns, path.Join(r.Module.Path, filepath.ToSlash(dir)))
	}
	return spec
}

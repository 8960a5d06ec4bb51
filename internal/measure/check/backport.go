package check

import (
	"bytes"
	"cmp"
	"context"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strings"

	"golang.org/x/mod/module"
)

// edited reports whether a Benchmark function is new, is gone, or has other source than it had.
func (p *testPackage) edited(function string) bool {
	return p.sources[oldSide].fingerprint(function) != p.sources[newSide].fingerprint(function)
}

// needsBackport reports whether the new side has a new or edited benchmark that the old code might be able
// to run.
func (p *testPackage) needsBackport() bool {
	return p.modules[oldSide].Dir != "" && p.sides[oldSide].dir != "" && slices.ContainsFunc(p.sources[newSide].benchmarks, p.edited)
}

// backport builds the old code with the new side's benchmarks, so that both sides run the same ones. It
// returns the Benchmark functions that the old side then has.
//
// It first tries the new test files whole. Tests in them may need the new code, so it next keeps only what
// the benchmarks use, and then only the benchmarks that the old side had too. If none of those builds, the
// old side keeps its own files.
func (s *benchmarkChecker) backport(ctx context.Context, p *testPackage) ([]string, error) {
	before, after := p.sources[oldSide], p.sources[newSide]
	shared := slices.DeleteFunc(slices.Clone(after.benchmarks), func(f string) bool { return !slices.Contains(before.benchmarks, f) })
	if err := s.use(oldSide); err != nil {
		return nil, err
	}
	for attempt, functions := range [][]string{after.benchmarks, after.benchmarks, shared} {
		if !slices.ContainsFunc(functions, p.edited) {
			break
		}
		files := make(map[string][]byte)
		for file := range before.texts {
			files[file] = nil
		}
		for file, text := range after.texts {
			if attempt > 0 {
				text = prune(text, after.reach(append([]string{"init", "TestMain"}, functions...)...))
			}
			files[file] = rename(text, p.modules[newSide].Path, p.modules[oldSide].Path)
		}
		if err := s.pace(p, oldSide, files); err != nil {
			return nil, err
		}
		if err := s.link(ctx, &p.program, oldSide, 0); err == nil {
			s.check.Notef("%s: the benchmarks' source changed, so the new benchmarks ran on the old code too", p.pkg)
			s.shareBackport(p, files)
			return functions, s.copyNewData(p)
		}
	}
	if slices.ContainsFunc(shared, p.edited) {
		s.check.Notef("%s: the benchmarks' source changed, and the new ones do not build on the old code, so each side ran its own", p.pkg)
	}
	return before.benchmarks, cmp.Or(ctx.Err(), s.pace(p, oldSide, before.texts))
}

// copyNewData gives the old tree the new files that a package's benchmarks may read.
func (s *benchmarkChecker) copyNewData(p *testPackage) error {
	for _, file := range s.changedData(p) {
		if err := s.trees.Backport(file); err != nil {
			return err
		}
	}
	return nil
}

// rename makes a file import from another module path.
func rename(text []byte, from, to string) []byte {
	if text == nil {
		return nil
	}
	for _, next := range []string{`"`, "/"} {
		text = bytes.ReplaceAll(text, []byte(`"`+from+next), []byte(`"`+to+next))
	}
	return text
}

// prune blanks the declarations that are not wanted, and the imports that only they used. If none is
// wanted it returns nil, which removes the file: an unused dot import would not compile.
func prune(text []byte, wanted map[string]bool) []byte {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "", text, parser.SkipObjectResolution|parser.ParseComments)
	if err != nil {
		return text
	}
	text = slices.Clone(text)
	blank := func(node ast.Node) {
		at := fset.File(node.Pos())
		for i := at.Offset(node.Pos()); i < at.Offset(node.End()); i++ {
			if text[i] != '\n' {
				text[i] = ' '
			}
		}
	}
	used := make(map[string]bool) // by the qualifier of a name: whether what is kept uses it
	var imports []*ast.GenDecl
	empty := true
	for _, decl := range file.Decls {
		general, _ := decl.(*ast.GenDecl)
		if general != nil && general.Tok == token.IMPORT {
			imports = append(imports, general)
			continue
		}
		kept := false
		eachName(decl, func(name string, _ ast.Node) { kept = kept || wanted[name] })
		for node := range ast.Preorder(decl) {
			if selector, ok := node.(*ast.SelectorExpr); ok {
				used[types.ExprString(selector.X)] = used[types.ExprString(selector.X)] || kept
			}
		}
		if empty = empty && !kept; !kept {
			if blank(decl); general != nil && general.Doc != nil {
				blank(general.Doc) // It may be a directive.
			}
		}
	}
	if empty {
		return nil
	}
	for _, decl := range imports {
		for _, spec := range decl.Specs {
			if still, ever := used[importName(spec.(*ast.ImportSpec))]; ever && !still && decl.Lparen.IsValid() {
				blank(spec)
			} else if ever && !still {
				blank(decl)
			}
		}
	}
	return text
}

// importName guesses the name that an import declares, by the conventions for paths.
func importName(spec *ast.ImportSpec) string {
	if spec.Name != nil {
		return spec.Name.Name
	}
	unversioned, _, _ := module.SplitPathVersion(strings.Trim(spec.Path.Value, "\"`"))
	return strings.TrimPrefix(path.Base(unversioned), "go-")
}

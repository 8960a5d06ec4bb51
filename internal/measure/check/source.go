package check

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A source holds a package's declarations, to tell whether a benchmark's own
// code changed. A method is filed under its receiver's type.
type source struct {
	decls map[string][]string // the tokens, so that comments and spacing do not count
	// benchmarks names the Benchmark functions, in order.
	benchmarks []string
	// workloads gives the declaration that holds each bench.Workload{Name: "..."}.
	workloads map[string]string
	// texts holds each file by its path.
	texts map[string][]byte
	// mayHideBenchmarks is set if a file that mentions one could not be parsed.
	mayHideBenchmarks bool
}

// readSource parses the named files of dir. It leaves errors to the compiler.
func readSource(read func(path string) ([]byte, error), dir string, files []string) source {
	src := source{decls: make(map[string][]string), workloads: make(map[string]string), texts: make(map[string][]byte)}
	for _, name := range files {
		text, _ := read(filepath.Join(dir, name))
		src.texts[filepath.Join(dir, name)] = text
		fset := token.NewFileSet()
		file, err := parser.ParseFile(fset, name, text, parser.SkipObjectResolution)
		if err != nil && bytes.Contains(text, []byte("Benchmark")) {
			src.mayHideBenchmarks = true
		}
		add := func(name string, node ast.Node) {
			at := fset.File(file.FileStart)
			if from, to := at.Offset(node.Pos()), at.Offset(node.End()); from < to {
				src.decls[name] = append(src.decls[name], tokens(text[from:to])...)
			}
			for _, workload := range workloadNames(node) {
				src.workloads[workload] = name
			}
		}
		for _, decl := range file.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok && fn.Recv == nil && strings.HasPrefix(fn.Name.Name, "Benchmark") {
				src.benchmarks = append(src.benchmarks, fn.Name.Name)
			}
			eachName(decl, add)
		}
	}
	return src
}

func eachName(decl ast.Decl, f func(name string, node ast.Node)) {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		name := decl.Name.Name
		if decl.Recv != nil && len(decl.Recv.List) > 0 {
			for node := range ast.Preorder(decl.Recv.List[0].Type) {
				if id, ok := node.(*ast.Ident); ok {
					name = id.Name
					break
				}
			}
		}
		f(name, decl)
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				f(spec.Name.Name, spec)
			case *ast.ValueSpec:
				for _, id := range spec.Names {
					f(id.Name, spec)
				}
			}
		}
	}
}

// workloadNames finds the name in each Workload{Name: "..."} under root.
func workloadNames(root ast.Node) (names []string) {
	for node := range ast.Preorder(root) {
		lit, ok := node.(*ast.CompositeLit)
		if !ok {
			continue
		}
		if typ, ok := lit.Type.(*ast.SelectorExpr); !ok || typ.Sel.Name != "Workload" {
			continue
		}
		for _, element := range lit.Elts {
			if field, ok := element.(*ast.KeyValueExpr); ok {
				key, _ := field.Key.(*ast.Ident)
				if value, ok := field.Value.(*ast.BasicLit); ok && key != nil && key.Name == "Name" {
					name, _ := strconv.Unquote(value.Value)
					names = append(names, name)
				}
			}
		}
	}
	return names
}

func tokens(text []byte) (list []string) {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(text)), text, nil, 0)
	for {
		switch _, tok, lit := s.Scan(); {
		case tok == token.EOF:
			return list
		case tok.IsLiteral():
			list = append(list, lit)
		case tok != token.SEMICOLON && tok != token.COMMA: // These come and go with line breaks.
			list = append(list, tok.String())
		}
	}
}

// reach returns the named declarations and all those that they mention, directly or not.
func (src source) reach(names ...string) map[string]bool {
	reached := make(map[string]bool)
	for todo := slices.Clone(names); len(todo) > 0; todo = todo[1:] {
		if next := todo[0]; src.decls[next] != nil && !reached[next] && next != "_" {
			reached[next] = true
			todo = append(todo, src.decls[next]...)
		}
	}
	return reached
}

// fingerprint returns the text of all that a declaration reaches.
func (src source) fingerprint(name string) string {
	var text []string
	for _, name := range slices.Sorted(maps.Keys(src.reach(name))) {
		text = append(text, src.decls[name]...)
	}
	return strings.Join(text, " ")
}

// hasStringWith reports whether any string literal in the source contains the word.
func (src source) hasStringWith(word string) bool {
	for _, tokens := range src.decls {
		if slices.ContainsFunc(tokens, func(t string) bool { return strings.ContainsAny(t[:1], "\"`") && strings.Contains(t, word) }) {
			return true
		}
	}
	return false
}

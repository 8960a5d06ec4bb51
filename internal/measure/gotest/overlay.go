package gotest

import (
	"embed"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/sys/files"
)

//go:embed paced/*.go
var pacedFiles embed.FS

// pacedName is the folder and the name of package paced in the user's module.
const pacedName = "benchrun_paced"

// A Module is where a package's source is.
type Module struct{ Path, Dir string }

// Paced returns test files with their benchmarks paced, and the package that does that. Every line keeps its number.
func Paced(module Module, testFiles map[string][]byte) map[string][]byte {
	texts := files.Placed(pacedFiles, "paced", filepath.Join(module.Dir, pacedName))
	for path, text := range testFiles {
		texts[path] = pace(text, module.Path+"/"+pacedName)
	}
	return texts
}

// pace makes every func(*testing.B) in a file begin with paced.Enter. It leaves errors to the compiler.
func pace(text []byte, importPath string) []byte {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "", text, parser.SkipObjectResolution)
	if err != nil {
		return text
	}
	type insertion struct {
		at   token.Pos
		text string
	}
	insertions := []insertion{{file.Name.End(), fmt.Sprintf("; import %s %q", pacedName, importPath)}}
	for node := range ast.Preorder(file) {
		param, body := benchmarkParts(node, testingName(file))
		if body == nil {
			continue
		}
		var name string
		switch {
		case len(param.Names) == 0:
			name = "_" + pacedName
			insertions = append(insertions, insertion{param.Pos(), name + " "})
		case param.Names[0].Name == "_":
			name = "_" + pacedName
			insertions = append(insertions, insertion{param.Names[0].End(), pacedName})
		default:
			name = param.Names[0].Name
		}
		insertions = append(insertions, insertion{body.Lbrace + 1, fmt.Sprintf("%s.Enter(%s);", pacedName, name)})
	}
	if len(insertions) == 1 {
		return text
	}
	text = slices.Clone(text)
	for _, in := range slices.Backward(insertions) {
		text = slices.Insert(text, fset.File(in.at).Offset(in.at), []byte(in.text)...)
	}
	return text
}

// benchmarkParts returns the parameter and the body of a func(*testing.B), and nil for any other node.
func benchmarkParts(node ast.Node, testing string) (*ast.Field, *ast.BlockStmt) {
	var fn ast.FuncLit
	switch node := node.(type) {
	case *ast.FuncDecl:
		fn = ast.FuncLit{Type: node.Type, Body: node.Body}
	case *ast.FuncLit:
		fn = *node
	}
	if fn.Body == nil || fn.Type.Params.NumFields() != 1 || fn.Type.Results.NumFields() != 0 {
		return nil, nil
	}
	want := "*" + testing + ".B"
	if testing == "." {
		want = "*B"
	}
	if param := fn.Type.Params.List[0]; types.ExprString(param.Type) == want {
		return param, fn.Body
	}
	return nil, nil
}

// testingName returns the name under which a file imports package testing.
func testingName(file *ast.File) string {
	for _, spec := range file.Imports {
		if spec.Path.Value == `"testing"` && spec.Name != nil {
			return spec.Name.Name
		}
	}
	return "testing"
}

// IsPacing reports whether a function of a profile is one of package paced.
func IsPacing(function string) bool { return strings.Contains(function, "/"+pacedName+".") }

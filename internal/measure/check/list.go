package check

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/measure/gotest"
)

// A goPackage is what "go list" says of a package.
type goPackage struct {
	ImportPath, Name, Dir              string
	GoFiles, TestGoFiles, XTestGoFiles []string
	Module                             struct {
		gotest.Module
		Main bool
	}
	Error struct{ Err string }
}

// absent reports whether the package has no source here, as opposed to broken source.
func (p goPackage) absent() bool { return len(p.GoFiles)+len(p.TestGoFiles)+len(p.XTestGoFiles) == 0 }

// list runs go list, in the folder from or else the user's, on a side that is in use.
func (s *checker) list(ctx context.Context, side int, from string, flags []string, patterns ...string) ([]goPackage, error) {
	tool, err := s.tool(ctx, side)
	if err != nil {
		return nil, err
	}
	args := append([]string{"list", "-e", "-buildvcs=false"}, flags...)
	args = append(args, "-json=ImportPath,Name,Dir,GoFiles,TestGoFiles,XTestGoFiles,Module,Error", "--")
	for _, pattern := range patterns {
		if s.trees != nil && filepath.IsAbs(pattern) {
			pattern = s.trees.Locate(pattern)
		}
		args = append(args, pattern)
	}
	out, err := tool.In(cmp.Or(from, s.dir())).Run(ctx, args...)
	if err != nil {
		return nil, err
	}
	var packages []goPackage
	for dec := json.NewDecoder(strings.NewReader(out)); dec.More(); {
		var p goPackage
		if err := dec.Decode(&p); err != nil {
			return nil, fmt.Errorf("read the output of go list: %w", err)
		}
		packages = append(packages, p)
	}
	return packages, nil
}

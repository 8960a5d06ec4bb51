package check

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A sharedBackport is a package's newest benchmarks, in the form that built on the oldest commit of a
// bisection. Every commit between runs them, so a benchmark that was written after a slowdown can still
// find it.
type sharedBackport struct {
	dir    string              // from the repository's root, as are the files
	module string              // the path by which the tests import their module
	tests  map[string][]byte   // they replace all the package's test files
	data   map[string]dataFile // they are written only where a tree lacks them
}

type dataFile struct {
	text []byte
	mode fs.FileMode
}

// shareBackport hands a bisection the test files that a backport has built on the old side.
func (s *benchmarkChecker) shareBackport(p *testPackage, tests map[string][]byte) {
	if s.spec.onBackport == nil {
		return
	}
	b := sharedBackport{module: p.modules[oldSide].Path, tests: make(map[string][]byte), data: make(map[string]dataFile)}
	b.dir, _ = s.trees.Rel(p.sides[oldSide].dir)
	for file, text := range tests {
		if text != nil {
			b.tests[path.Join(b.dir, filepath.Base(file))] = text
		}
	}
	for _, file := range s.changedData(p) {
		source := filepath.Join(s.trees.Tree(newSide), file)
		text, unread := os.ReadFile(source)
		if info, err := os.Stat(source); err == nil && unread == nil { // Else the change removed it.
			b.data[file] = dataFile{text, info.Mode().Perm()}
		}
	}
	s.spec.onBackport(b)
}

// installBackports replaces the test files of the side in use with those of spec.backports.
func (s *benchmarkChecker) installBackports(side int) error {
	root, err := os.OpenRoot(s.trees.Tree(side))
	if err != nil {
		return err
	}
	defer root.Close()
	for _, b := range s.spec.backports {
		dir := filepath.Join(root.Name(), b.dir)
		own, missing := os.ReadDir(dir)
		if missing != nil {
			continue // The search steps over a commit that lacks the package.
		}
		for _, file := range slices.DeleteFunc(own, func(f os.DirEntry) bool { return !strings.HasSuffix(f.Name(), "_test.go") }) {
			err = errors.Join(err, root.Remove(path.Join(b.dir, file.Name())))
		}
		for file, text := range b.tests {
			err = errors.Join(err, root.WriteFile(file, rename(text, b.module, modulePath(s.trees.ModuleOf(dir))), 0o666))
		}
		for file, data := range b.data {
			if _, lacking := root.Lstat(file); errors.Is(lacking, fs.ErrNotExist) {
				err = errors.Join(err, root.MkdirAll(path.Dir(file), 0o777), root.WriteFile(file, data.text, data.mode))
			}
		}
	}
	return err
}

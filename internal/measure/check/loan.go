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

// A loan is a package's newest benchmarks, in the form that built on the oldest code of
// a search. Every commit between runs them, so that one written after a slowdown can find it.
type loan struct {
	dir    string            // from the repository's root, as are the files
	module string            // the path by which the tests import their module
	tests  map[string][]byte // in place of all the package's own
	data   map[string][]byte // for a tree that lacks them
}

// noteLoan keeps the test files that a graft has built on the old side.
func (s *benchmarkSession) noteLoan(p *testPackage, tests map[string][]byte) {
	if s.spec.lend == nil {
		return
	}
	l := loan{module: p.modules[oldSide].Path, tests: make(map[string][]byte), data: make(map[string][]byte)}
	l.dir, _ = s.trees.Rel(p.sides[oldSide].dir)
	for file, text := range tests {
		if text != nil {
			l.tests[path.Join(l.dir, filepath.Base(file))] = text
		}
	}
	for _, file := range s.changedData(p) {
		if text, err := os.ReadFile(filepath.Join(s.trees.Tree(newSide), file)); err == nil { // Else the change removed it.
			l.data[file] = text
		}
	}
	s.spec.lend(l)
}

// borrow writes the loans into the tree in use.
func (s *benchmarkSession) borrow(side int) error {
	root, err := os.OpenRoot(s.trees.Tree(side))
	if err != nil {
		return err
	}
	defer root.Close()
	for _, l := range s.spec.borrowed {
		dir := filepath.Join(root.Name(), l.dir)
		own, missing := os.ReadDir(dir)
		if missing != nil {
			continue // The search steps over a commit that lacks the package.
		}
		for _, file := range slices.DeleteFunc(own, func(f os.DirEntry) bool { return !strings.HasSuffix(f.Name(), "_test.go") }) {
			err = errors.Join(err, root.Remove(path.Join(l.dir, file.Name())))
		}
		for file, text := range l.tests {
			err = errors.Join(err, root.WriteFile(file, rename(text, l.module, modulePath(s.trees.ModuleOf(dir))), 0o666))
		}
		for file, text := range l.data {
			if _, lacking := root.Lstat(file); errors.Is(lacking, fs.ErrNotExist) {
				err = errors.Join(err, root.MkdirAll(path.Dir(file), 0o777), root.WriteFile(file, text, 0o666))
			}
		}
	}
	return err
}

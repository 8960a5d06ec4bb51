package checkout

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/lockbench/lockbench/internal/sys/files"
)

// Changed lists the files in which the two trees differ now, from their root and with slashes.
// A file is also listed under the name that a link gives it, which may be the one that a benchmark reads.
func (p *Pair) Changed() ([]string, error) {
	var sums [2]map[string]string
	for side := range sums {
		var err error
		if sums[side], err = digestTree(p.Tree(side)); err != nil {
			return nil, err
		}
	}
	changed := maps.Clone(sums[0])
	maps.Copy(changed, sums[1])
	maps.DeleteFunc(changed, func(path, _ string) bool { return sums[0][path] == sums[1][path] })
	return slices.Sorted(maps.Keys(changed)), nil
}

// digestTree returns the digest of each file of a tree, by every name that has at most one linked folder in it.
func digestTree(dir string) (map[string]string, error) {
	tree, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	defer tree.Close()
	sums := make(map[string]string)
	var walk func(top string) error
	walk = func(top string) error {
		return fs.WalkDir(os.DirFS(dir), top, func(name string, entry fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			if name == outsideDir {
				return fs.SkipDir // Its files are listed under the links that lead to them.
			}
			kind := entry.Type()
			if kind == fs.ModeSymlink {
				info, err := tree.Stat(name)
				if err != nil {
					return nil //nolint:nilerr // It leads to nothing in this tree.
				}
				if kind = info.Mode().Type(); kind.IsDir() && top == "." && !leadsUp(dir, name) {
					return walk(name)
				}
			}
			if kind.IsRegular() {
				sums[name], err = files.Digest(filepath.Join(dir, name))
			}
			return err
		})
	}
	return sums, walk(".")
}

// leadsUp reports whether a link in dir leads to a folder that holds it, and so to files that are not its own.
func leadsUp(dir, name string) bool {
	link := filepath.Join(dir, name)
	target, _ := filepath.EvalSymlinks(link) // The caller has just followed it.
	return files.Within(target, link)
}

// Backport copies a file that only the new tree has into the old one.
func (p *Pair) Backport(name string) error {
	old, err := os.OpenRoot(p.Tree(0))
	if err != nil {
		return err
	}
	defer old.Close()
	from := filepath.Join(p.Tree(1), name)
	info, err := os.Stat(from)
	if _, lacking := old.Lstat(name); err != nil || !errors.Is(lacking, fs.ErrNotExist) {
		return nil //nolint:nilerr // The new tree lacks the file, or the old tree has its own.
	}
	if err := old.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return err
	}
	return copyFile(from, old, name, info.Mode())
}

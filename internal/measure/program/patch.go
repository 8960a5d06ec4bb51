package program

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff"
)

// A Package gives the files of a package to be added, by their paths in its folder, as they must be at importPath.
type Package func(importPath string) (map[string][]byte, error)

// A Change is the files of one module that differ once a lock has another type. The overlay of a
// build and the user's patch both come from it, so that what is applied is what was measured.
type Change struct {
	Folder     string // of the package that has the new type, from the module's root
	ImportPath string // of that package

	root          string
	before, after map[string][]byte // the user's own files, by their paths
	Added         map[string][]byte // likewise; none if the module has that package already
}

// Change gives the lock the type of the same name in a package that it adds to the lock's module.
// It never touches go.mod, so the language's version, the GODEBUG defaults and the dependencies stay.
func (r *Replacement) Change(name string, pkg Package) (*Change, error) {
	c := &Change{root: r.Module.Dir, before: make(map[string][]byte), after: make(map[string][]byte)}
	if err := c.add(r.Module.Path, name, pkg); err != nil {
		return nil, err
	}
	for path, f := range r.files {
		text, err := f.withTypesOf(c.ImportPath)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		c.before[path], c.after[path] = f.text, text
	}
	return c, nil
}

// add puts the package in the first of internal/NAME, internal/NAME2 and so on
// that is free, or that holds the very same files from an earlier patch.
func (c *Change) add(module, name string, pkg Package) error {
	parent := "internal"
	if !canHoldPackages(filepath.Join(c.root, parent)) {
		parent = ""
	}
	for n, suffix := 2, ""; ; n, suffix = n+1, strconv.Itoa(n) {
		c.Folder = path.Join(parent, name+suffix)
		c.ImportPath = path.Join(module, c.Folder)
		files, err := pkg(c.ImportPath)
		if err != nil {
			return err
		}
		texts := make(map[string][]byte)
		for name, text := range files {
			texts[filepath.Join(c.root, c.Folder, name)] = text
		}
		switch _, err := os.Lstat(filepath.Join(c.root, c.Folder)); {
		case errors.Is(err, fs.ErrNotExist):
			c.Added = texts
			return nil
		case err != nil || areOnDisk(texts):
			return err
		}
	}
}

// canHoldPackages reports whether dir is or can become a folder of its module: it is no file, link or module of its own.
func canHoldPackages(dir string) bool {
	info, err := os.Lstat(dir)
	return err != nil || info.IsDir() && !isModule(dir)
}

func isModule(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "go.mod"))
	return err == nil
}

func areOnDisk(texts map[string][]byte) bool {
	for path, text := range texts {
		if onDisk, err := os.ReadFile(path); err != nil || !bytes.Equal(onDisk, text) {
			return false
		}
	}
	return true
}

// Texts returns all the changed files by their paths, for [Program.Overlay].
func (c *Change) Texts() map[string][]byte {
	texts := maps.Clone(c.after)
	maps.Copy(texts, c.Added)
	return texts
}

// Patch returns the change as a unified diff: the user's own files first, then the added ones.
//
// Its paths are from the module's root, and it has no "diff --git" lines. With those, git apply
// would take the paths from the repository's root, and in a subfolder would silently do nothing.
func (c *Change) Patch() string {
	var patch strings.Builder
	for _, path := range slices.Sorted(maps.Keys(c.after)) {
		patch.WriteString(udiff.Unified("a/"+c.relative(path), "b/"+c.relative(path), string(c.before[path]), string(c.after[path])))
	}
	for _, path := range slices.Sorted(maps.Keys(c.Added)) {
		patch.WriteString(udiff.Unified("/dev/null", "b/"+c.relative(path), "", string(c.Added[path])))
	}
	return patch.String()
}

func (c *Change) relative(path string) string {
	rel, _ := filepath.Rel(c.root, path) // Both are absolute.
	return filepath.ToSlash(rel)
}

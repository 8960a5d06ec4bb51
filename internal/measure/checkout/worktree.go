package checkout

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/sys/git"
)

// A copier copies the files of a working tree into a new tree, in which names have slashes.
type copier struct {
	tree  *os.Root
	links map[string]bool // the names of those that it has made
}

// copyWorkingTree copies a repository's tracked and untracked files, as they are now, into the folder dest.
func (c copier) copyWorkingTree(ctx context.Context, repository, dest string) error {
	names, err := git.Files(ctx, repository, "--cached", "--others", "--exclude-standard")
	if err != nil {
		return err
	}
	if err := c.tree.MkdirAll(dest, 0o777); err != nil {
		return err
	}
	// Sorted, a link comes before the names below it. A file with a conflict is listed more than once.
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if err := c.copyEntry(ctx, filepath.Join(repository, name), path.Join(dest, name)); err != nil {
			return err
		}
	}
	return nil
}

// fillSparse adds from Head the files that a sparse checkout leaves out. The
// base is whole, so without them the change would seem to delete them.
func (p *Pair) fillSparse(ctx context.Context, e exporter, c copier) error {
	listing, err := git.Files(ctx, p.Root, "-t")
	if err != nil {
		return err
	}
	var absent []string
	for _, entry := range listing {
		if name, skipped := strings.CutPrefix(entry, "S "); skipped {
			if _, err := c.tree.Lstat(name); err != nil {
				absent = append(absent, name)
			}
		}
	}
	if absent == nil {
		return nil
	}
	whole := filepath.Join(p.scratch, "whole")
	if err := e.export(ctx, p.Root, p.Head, whole); err != nil {
		return err
	}
	for _, name := range absent {
		if err := c.copyEntry(ctx, filepath.Join(whole, name), name); err != nil {
			return err
		}
	}
	return os.RemoveAll(whole)
}

func (c copier) copyEntry(ctx context.Context, from, to string) error {
	for dir := path.Dir(to); dir != "."; dir = path.Dir(dir) {
		if c.links[dir] {
			return nil // It is tracked, but a link has taken the place of its folder.
		}
	}
	info, err := os.Lstat(from)
	if errors.Is(err, fs.ErrPermission) {
		return err
	}
	if err != nil {
		return ctx.Err() // It is tracked, but deleted.
	}
	if err := errors.Join(ctx.Err(), c.tree.MkdirAll(path.Dir(to), 0o777)); err != nil {
		return err
	}
	switch {
	case info.Mode().IsRegular():
		return copyFile(from, c.tree, to, info.Mode())
	case info.Mode()&fs.ModeSymlink != 0:
		target, err := os.Readlink(from)
		if err != nil {
			return err
		}
		c.links[to] = true
		return c.tree.Symlink(target, to)
	case isRepository(from):
		return c.copyWorkingTree(ctx, from, to)
	}
	return nil
}

func copyFile(from string, tree *os.Root, to string, mode fs.FileMode) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := tree.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode.Perm()|0o200)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}

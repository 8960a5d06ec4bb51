package checkout

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/sys/git"
)

// copyWorkingTree copies the tracked and untracked files as they are now.
func copyWorkingTree(ctx context.Context, root, dest string) error {
	listing, err := git.Output(ctx, root, nil, "ls-files", "-z", "--cached", "--others", "--exclude-standard")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dest, 0o777); err != nil {
		return err
	}
	done := map[string]bool{"": true} // A file with a conflict is listed more than once.
	for path := range strings.SplitSeq(listing, "\x00") {
		if done[path] {
			continue
		}
		done[path] = true
		if err := copyEntry(ctx, filepath.Join(root, path), filepath.Join(dest, path)); err != nil {
			return err
		}
	}
	return nil
}

// fillSparse adds from Head the files that a sparse checkout leaves out. The
// base is whole, so without them the change would seem to delete them.
func (p *Pair) fillSparse(ctx context.Context, e exporter) error {
	listing, err := git.Output(ctx, p.Root, nil, "ls-files", "-z", "-t")
	if err != nil {
		return err
	}
	var absent []string
	for entry := range strings.SplitSeq(listing, "\x00") {
		if path, skipped := strings.CutPrefix(entry, "S "); skipped {
			if _, err := os.Lstat(filepath.Join(p.path(), path)); err != nil {
				absent = append(absent, path)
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
	for _, path := range absent {
		if err := copyEntry(ctx, filepath.Join(whole, path), filepath.Join(p.path(), path)); err != nil {
			return err
		}
	}
	return os.RemoveAll(whole)
}

func copyEntry(ctx context.Context, from, to string) error {
	info, err := os.Lstat(from)
	if errors.Is(err, fs.ErrPermission) {
		return err
	}
	if err != nil {
		return ctx.Err() // It is tracked, but deleted.
	}
	if err := errors.Join(ctx.Err(), os.MkdirAll(filepath.Dir(to), 0o777)); err != nil {
		return err
	}
	switch {
	case info.Mode().IsRegular():
		return copyFile(from, to, info.Mode())
	case info.Mode()&fs.ModeSymlink != 0:
		target, err := os.Readlink(from)
		if err != nil {
			return err
		}
		return os.Symlink(target, to)
	case isRepository(from):
		return copyWorkingTree(ctx, from, to)
	}
	return nil
}

func copyFile(from, to string, mode fs.FileMode) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode|0o200)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}

package checkout

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// outsideDir is the folder of a tree that holds what its links lead to outside the
// repository, each under its absolute path. The dot hides it from the pattern "./...".
const outsideDir = ".benchrun-outside"

// A link may lead to a home folder or to a whole disk. A target past either of
// these limits is not copied, and its link is left out.
const (
	maxOutsideBytes = 512 << 20
	maxOutsideFiles = 50_000
)

var errTooLarge = errors.New("too large to copy")

// CheckLinks fails if a link was left out of the tree in use, and nothing has taken its place since.
// Call it after the user's set-up command. A warning would not be enough: a benchmark that loops
// over the files of a missing folder does no work on either side, and so would pass.
func (p *Pair) CheckLinks() error {
	var faults []error
	for _, link := range p.leftOut[p.current] {
		path := filepath.Join(p.path(), p.place(link.Path))
		if _, err := os.Lstat(path); err == nil {
			continue
		}
		name, _ := filepath.Rel(p.Dir(), path) // Both are in the tree.
		faults = append(faults, fmt.Errorf("the link %s leads to %s, which is %w (over %d MiB or %s files)\n"+
			"to use it where it is, and let the benchmarks write to it, add: %s\nif no benchmark reads it, add: %s",
			link.Path, link.Target, errTooLarge, maxOutsideBytes>>20, human.Integer(maxOutsideFiles),
			human.Command("--setup", human.Command("ln", "-s", link.Target, name)), human.Command("--setup", human.Command("touch", name))))
	}
	return errors.Join(faults...)
}

// An outsideFile is a file, folder or link to be copied into a tree.
type outsideFile struct {
	path   string
	mode   fs.FileMode
	isRoot bool // it is the repository, inside a target that lies above it
}

// outsidePlace returns where a tree keeps its copy of an absolute path.
func outsidePlace(path string) string {
	volume := filepath.VolumeName(path)
	return filepath.Join(outsideDir, strings.TrimSuffix(volume, ":"), path[len(volume):])
}

// copyOutside copies the target of a link into the tree, if it lies outside the
// repository. The links in it become pending. It reports false if the target is too large.
func (c *confiner) copyOutside(ctx context.Context, target string) (fits bool, err error) {
	if files.Within(c.Root, target) || c.copied[target] {
		return true, nil
	}
	listed, err := c.listOutside(ctx, target)
	if errors.Is(err, errTooLarge) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	// Even a target that does not exist gets its folder, so that it can be created.
	if parent, err := os.Stat(filepath.Dir(target)); err == nil && parent.IsDir() {
		if err := c.tree.MkdirAll(filepath.Dir(c.place(target)), 0o777); err != nil {
			return false, err
		}
	}
	for _, file := range listed {
		if c.copied[file.path] { // Another link has led to this part.
			continue
		}
		c.copied[file.path] = true
		switch {
		case ctx.Err() != nil:
			err = ctx.Err()
		case file.isRoot:
			err = c.symlink(".", outsidePlace(file.path))
		case file.mode.IsDir():
			err = c.tree.MkdirAll(c.place(file.path), 0o777)
		case file.mode.IsRegular():
			err = copyFile(file.path, c.tree, c.place(file.path), file.mode)
		default:
			c.pending = append(c.pending, file.path)
		}
		// The benchmarks could not have read such a file either.
		if err != nil && !errors.Is(err, fs.ErrPermission) && !errors.Is(err, fs.ErrNotExist) {
			return false, err
		}
	}
	return true, nil
}

// listOutside lists what a copy of target holds, each folder before its content.
func (c *confiner) listOutside(ctx context.Context, target string) (listed []outsideFile, err error) {
	var bytes int64
	err = filepath.WalkDir(target, func(path string, entry fs.DirEntry, err error) error {
		var info fs.FileInfo
		if err == nil {
			info, err = entry.Info()
		}
		switch {
		case err != nil || isSpecial(info):
			return nil //nolint:nilerr // What is absent or cannot be read is absent from the copy.
		case os.SameFile(info, c.rootInfo):
			listed = append(listed, outsideFile{path: path, isRoot: true})
			return filepath.SkipDir
		case path == c.scratch || entry.Name() == ".git": // Through .git, git could still write to the original.
			if entry.IsDir() {
				return filepath.SkipDir
			}
			return nil
		}
		listed, bytes = append(listed, outsideFile{path: path, mode: info.Mode()}), bytes+info.Size()
		if len(listed) > maxOutsideFiles || bytes > maxOutsideBytes {
			return errTooLarge
		}
		return ctx.Err()
	})
	return listed, err
}

package checkout

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/sys/files"
)

// Much that writes in a tree is not ours: the go command, the user's set-up
// command, the benchmarks. None of them can be told not to follow a symbolic
// link. So before any of them runs, every link is made to end inside its tree:
//
//	in the user's checkout, it leads  in the tree, it leads
//	into the repository               to the same place in this tree
//	out of the repository             to a copy of its target, under outsideDir
//	to a device, pipe or socket       there still: such a file stores nothing
//
// The new links are relative, so they also hold while their tree is parked.

// A Link is a symbolic link of the user's, as two absolute paths.
type Link struct{ Path, Target string }

// maxHops is how many links a path may pass through before it counts as a loop. It is Linux's limit.
const maxHops = 40

// A confiner makes the links of one tree end inside it. Unless they are said to be
// in the tree, its paths are the originals: absolute, as the user's checkout has them.
type confiner struct {
	*Pair
	tree     *os.Root
	rootInfo fs.FileInfo // of Pair.Root, which may have other spellings

	pending []string        // links still to be resolved
	copied  map[string]bool // what has been copied from outside
}

// confineLinks makes every link of one tree end inside it.
func (p *Pair) confineLinks(ctx context.Context, side int) error {
	tree, err := os.OpenRoot(p.Tree(side))
	if err != nil {
		return err
	}
	defer tree.Close()
	c := &confiner{Pair: p, tree: tree, copied: make(map[string]bool)}
	if c.rootInfo, err = os.Stat(p.Root); err != nil {
		return err
	}
	if c.pending, err = c.unsafeLinks(); err != nil {
		return err
	}

	// Resolve them all before changing any, since one may lead through another.
	var resolved []Link
	for len(c.pending) > 0 {
		link := Link{Path: c.pending[0]}
		c.pending = c.pending[1:]
		link.Target = c.resolve(link.Path)
		fits, err := c.copyOutside(ctx, link.Target)
		if err != nil {
			return fmt.Errorf("the link %s: %w", link.Path, err)
		}
		if !fits {
			p.leftOut[side] = append(p.leftOut[side], link)
			link.Target = ""
		}
		resolved = append(resolved, link)
	}
	for _, link := range resolved {
		if err := c.relink(link); err != nil {
			return err
		}
	}
	return nil
}

// unsafeLinks lists the tree's links, less those that are known to end inside it.
func (c *confiner) unsafeLinks() (links []string, err error) {
	err = fs.WalkDir(os.DirFS(c.tree.Name()), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type() == fs.ModeSymlink {
			if _, err := c.tree.Stat(path); err != nil { // An os.Root follows no link that leaves it.
				links = append(links, filepath.Join(c.Root, path))
			}
		}
		return err
	})
	return links, err
}

// resolve returns where a link would lead if this tree were checked out at the
// repository's root. The target need not exist. A link in a loop leads to itself.
//
// [filepath.EvalSymlinks] would not do: inside the repository it would follow
// the working tree's links, and a commit has its own.
func (c *confiner) resolve(link string) string {
	at, rest := filepath.Dir(link), []string{filepath.Base(link)}
	for hops := 0; len(rest) > 0; {
		next := filepath.Join(at, rest[0]) // No part of at is a link, so ".." is its parent.
		rest = rest[1:]
		target, err := os.Readlink(c.source(next))
		if err != nil {
			if at = next; c.isRoot(at) {
				at = c.Root
			}
			continue
		}
		if hops++; hops > maxHops {
			return link
		}
		if volume := filepath.VolumeName(target); filepath.IsAbs(target) {
			at, target = volume+string(filepath.Separator), target[len(volume):]
		}
		rest = append(strings.Split(filepath.ToSlash(target), "/"), rest...)
	}
	return at
}

func (c *confiner) isRoot(path string) bool {
	info, err := os.Lstat(c.source(path))
	return err == nil && os.SameFile(info, c.rootInfo)
}

// source returns the file that says what is at path: the tree's own, or else the original.
func (c *confiner) source(path string) string {
	if rel, inside := files.RelativeTo(c.Root, path); inside {
		return filepath.Join(c.tree.Name(), rel)
	}
	return path
}

// place returns where a tree has, or would have, its copy of path.
func (p *Pair) place(path string) string {
	if rel, inside := files.RelativeTo(p.Root, path); inside {
		return rel
	}
	return outsidePlace(path)
}

// relink gives the tree its version of a link. One with no target is left out.
func (c *confiner) relink(link Link) error {
	name := c.place(link.Path)
	if err := c.tree.RemoveAll(name); err != nil || link.Target == "" {
		return err
	}
	if info, err := os.Lstat(c.source(link.Target)); err == nil && isSpecial(info) {
		return c.tree.Symlink(link.Target, name)
	}
	return c.symlink(c.place(link.Target), name)
}

// symlink makes name a relative link to target. Both are places in the tree.
func (c *confiner) symlink(target, name string) error {
	rel, err := filepath.Rel(filepath.Dir(name), target)
	if err != nil {
		return err
	}
	return c.tree.Symlink(rel, name)
}

func isSpecial(info fs.FileInfo) bool {
	return info.Mode()&(fs.ModeDevice|fs.ModeNamedPipe|fs.ModeSocket) != 0
}

// Package checkout copies a commit and the working tree to a scratch folder.
// It only reads the user's repository: no worktree, stash or index is touched.
// No symbolic link leads out of a copy, so neither does a write in one.
package checkout

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/sys/files"
	"github.com/lockbench/lockbench/internal/sys/git"
)

// A Pair holds two trees: the commit's at index 0 and the working tree's at 1.
//
// Whichever tree is in use is renamed to one fixed path, and the other is parked beside it. So
// the same source gives the same binary and
// shares Go's build cache, and neither side is measured with a longer path. The
// alternative, -trimpath, would rebuild every dependency, and would break a
// benchmark that finds its files through runtime.Caller.
type Pair struct {
	Root   string // of the user's repository
	Base   string // the commit
	Head   string // the working tree's commit, or the one that stands in for it
	Dirty  bool   // the working tree differs from Head
	Astray bool   // Base is not an ancestor of Head
	GoWork string // the value of GOWORK in either tree

	prefix  string // from Root to the user's folder
	scratch string
	current int       // the tree that is at path
	leftOut [2][]Link // of each tree: the links whose targets are too large to copy
}

// New copies the revision base, and the working tree that holds dir, into the
// folder scratch. Files that git ignores are left out. If head names a commit,
// that takes the working tree's place.
func New(ctx context.Context, dir, base, head, scratch string) (*Pair, error) {
	p := &Pair{scratch: scratch, current: 1, Head: head}
	where, err := git.Output(ctx, dir, nil, "rev-parse", "--show-toplevel", "--show-prefix")
	if err != nil {
		return nil, fmt.Errorf("--base %s: needs a git repository: %w", base, err)
	}
	p.Root, p.prefix, _ = strings.Cut(where, "\n")
	p.Root = filepath.Clean(p.Root)
	if p.Base, err = resolveBase(ctx, p.Root, base); err != nil {
		return nil, err
	}
	large, err := git.Files(ctx, p.Root, "--", ":(attr:filter=lfs)")
	if err != nil {
		return nil, err
	}
	e := exporter{filepath.Join(scratch, "index"), lfsEnv(p.Root, large)}
	if head != "" {
		err = e.export(ctx, p.Root, head, p.path())
	} else {
		err = p.takeWorkingTree(ctx, e)
	}
	if err == nil {
		err = p.confineLinks(ctx, 1)
	}
	if err != nil {
		return nil, fmt.Errorf("copy %s: %w", cmp.Or(head, "the working tree"), err)
	}
	if err := cmp.Or(e.export(ctx, p.Root, p.Base, p.parked(0)), p.confineLinks(ctx, 0), p.checkLFS(large)); err != nil {
		return nil, fmt.Errorf("copy %s: %w", base, err)
	}
	p.Astray = p.Head != "" && isAstray(ctx, p.Root, p.Base, p.Head)
	return p, p.keepModulePaths(ctx, dir)
}

func (p *Pair) takeWorkingTree(ctx context.Context, e exporter) error {
	p.Head, _ = git.Resolve(ctx, p.Root, "HEAD") // A branch may have no commit yet.
	changes, err := git.Output(ctx, p.Root, nil, "status", "--porcelain")
	if err != nil {
		return err
	}
	p.Dirty = changes != ""
	if err := os.MkdirAll(p.path(), 0o777); err != nil {
		return err
	}
	tree, err := os.OpenRoot(p.path())
	if err != nil {
		return err
	}
	defer tree.Close()
	c := copier{tree: tree, links: make(map[string]bool)}
	if err := c.copyWorkingTree(ctx, p.Root, "."); err != nil {
		return err
	}
	return p.fillSparse(ctx, e, c)
}

func (p *Pair) path() string { return filepath.Join(p.scratch, "tree") }

func (p *Pair) parked(side int) string { return filepath.Join(p.scratch, fmt.Sprint("parked-", side)) }

// Tree returns where one tree is at present.
func (p *Pair) Tree(side int) string {
	if side == p.current {
		return p.path()
	}
	return p.parked(side)
}

// Rel returns a path of the tree in use from the repository's root, with slashes. It reports false for one outside.
func (p *Pair) Rel(path string) (string, bool) {
	rel, inside := files.RelativeTo(p.path(), path)
	return filepath.ToSlash(rel), inside
}

// Dir returns the user's folder within the tree in use.
func (p *Pair) Dir() string { return filepath.Join(p.path(), p.prefix) }

// Use puts one of the trees in place. Nothing may be running in the other.
func (p *Pair) Use(side int) error {
	if side == p.current {
		return nil
	}
	if err := files.Rename(p.path(), p.parked(p.current)); err != nil {
		return err
	}
	p.current = side
	return files.Rename(p.parked(side), p.path())
}

// Locate returns the absolute path that stands for path in the tree in use.
// A path outside the repository stands for itself.
func (p *Pair) Locate(path string) string {
	if rel, inside := p.inRepository(path); inside {
		return filepath.Join(p.path(), rel)
	}
	return path
}

// inRepository returns path from the repository's root. It follows links only
// until it is inside, because from there on each tree has links of its own.
func (p *Pair) inRepository(path string) (rel string, inside bool) {
	if parent := filepath.Dir(path); parent != path {
		if rel, inside := p.inRepository(parent); inside {
			return filepath.Join(rel, filepath.Base(path)), true
		}
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return files.RelativeTo(p.Root, path)
}

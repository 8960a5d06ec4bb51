package checkout

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/sys/git"
)

// resolveBase takes "A..." to mean where HEAD left A, and "A...B" likewise, as git diff does.
func resolveBase(ctx context.Context, root, base string) (string, error) {
	left, right, isFork := strings.Cut(base, "...")
	if !isFork || strings.HasPrefix(base, ":") { // That begins a search of the messages.
		return resolve(ctx, root, base)
	}
	var ends [2]string
	for i, ref := range []string{left, right} {
		var err error
		if ends[i], err = resolve(ctx, root, cmp.Or(ref, "HEAD")); err != nil {
			return "", err
		}
	}
	fork, err := git.Output(ctx, root, nil, "merge-base", ends[0], ends[1])
	if err == nil || ctx.Err() != nil {
		return fork, err
	}
	if shallow, _ := git.IsShallow(ctx, root); shallow {
		return "", fmt.Errorf("--base %s: this shallow clone does not reach the commit where they part; deepen it with git fetch --deepen=100", base)
	}
	return "", fmt.Errorf("--base %s: the two have no commit in common", base)
}

// isAstray reports whether base surely holds commits that head lacks. A shallow clone cannot tell.
func isAstray(ctx context.Context, root, base, head string) bool {
	fork, err := git.Output(ctx, root, nil, "merge-base", base, head)
	return err == nil && fork != base
}

func resolve(ctx context.Context, root, ref string) (commit string, err error) {
	commit, err = git.Resolve(ctx, root, ref)
	if err == nil || ctx.Err() != nil {
		return commit, err
	}
	if shallow, _ := git.IsShallow(ctx, root); shallow {
		return "", fmt.Errorf("--base %s: no such commit in this shallow clone; fetch it, or deepen the clone with git fetch --deepen=1", ref)
	}
	return "", fmt.Errorf("--base %s: no such commit, branch or tag", ref)
}

// export writes a commit's files to dest, through an index file of its own.
// "git archive" would leave out whatever is marked export-ignore.
func export(ctx context.Context, root, commit, dest, index string) error {
	if err := os.MkdirAll(dest, 0o777); err != nil {
		return err
	}
	env := []string{"GIT_INDEX_FILE=" + index}
	var listing string
	for _, args := range [][]string{
		{"read-tree", commit},
		{"checkout-index", "--all", "--prefix=" + filepath.ToSlash(dest) + "/"},
		{"ls-files", "-z", "--stage"},
	} {
		var err error
		if listing, err = git.Output(ctx, root, env, append([]string{"-c", "core.sparseCheckout=false"}, args...)...); err != nil {
			return err
		}
	}
	for entry := range strings.SplitSeq(listing, "\x00") { // mode, object, stage, a tab, path
		stage, path, _ := strings.Cut(entry, "\t")
		const submoduleMode = "160000"
		if fields := strings.Fields(stage); len(fields) > 1 && fields[0] == submoduleMode && isRepository(filepath.Join(root, path)) {
			if err := export(ctx, filepath.Join(root, path), fields[1], filepath.Join(dest, path), index+"+"); err != nil {
				return fmt.Errorf("submodule %s: %w", path, err)
			}
		}
	}
	return os.Remove(index)
}

func isRepository(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, ".git"))
	return err == nil
}

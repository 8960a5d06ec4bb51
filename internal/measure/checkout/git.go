package checkout

import (
	"cmp"
	"context"
	"fmt"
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

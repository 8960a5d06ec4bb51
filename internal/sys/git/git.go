// Package git asks git about a repository, and leaves the repository as it was.
package git

import (
	"context"
	"os"
	"strings"

	"github.com/lockbench/lockbench/internal/sys/process"
)

// Output runs git in dir, or in the current folder if dir is empty. See [process.Output].
func Output(ctx context.Context, dir string, env []string, args ...string) (string, error) {
	// Without --no-optional-locks, even "git status" rewrites the index.
	readOnly := []string{"--no-optional-locks", "-c", "core.splitIndex=false", "-c", "core.fsmonitor=false"}
	return process.Output(ctx, dir, env, "git", append(readOnly, args...)...)
}

// Files returns the entries that git ls-files prints with the given arguments.
func Files(ctx context.Context, dir string, args ...string) ([]string, error) {
	listing, err := Output(ctx, dir, nil, append([]string{"ls-files", "-z"}, args...)...)
	return strings.FieldsFunc(listing, func(r rune) bool { return r == 0 }), err
}

// Resolve returns the hash of the commit that ref names.
func Resolve(ctx context.Context, dir, ref string) (string, error) {
	return Output(ctx, dir, nil, "rev-parse", "--verify", "--quiet", "--end-of-options", ref+"^{commit}")
}

// IsShallow reports whether the clone lacks part of its history.
func IsShallow(ctx context.Context, dir string) (bool, error) {
	answer, err := Output(ctx, dir, nil, "rev-parse", "--is-shallow-repository")
	return answer == "true", err
}

// LeaveHook unsets the variables that git sets for a hook. Otherwise every git command that a
// child process runs, in any folder, would use the index of the commit being made.
func LeaveHook() {
	_ = os.Unsetenv("GIT_INDEX_FILE")     // It fails only for a bad name.
	if os.Getenv("GIT_WORK_TREE") == "" { // With it, the user has chosen where the repository is.
		_ = os.Unsetenv("GIT_DIR")
	}
}

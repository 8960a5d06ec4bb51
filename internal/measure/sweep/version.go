package sweep

import (
	"context"
	"runtime/debug"

	"github.com/lockbench/lockbench/internal/sys/git"
)

const module = "github.com/lockbench/lockbench"

// Version returns the version of lockbench in this program, which may be a user's.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Replace == nil && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
}

// commit returns the commit of the code being measured, or "" if it is unknown.
func commit(ctx context.Context) string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ""
	}
	stamps := make(map[string]string)
	for _, s := range info.Settings {
		stamps[s.Key] = s.Value
	}
	hash, dirty := stamps["vcs.revision"], stamps["vcs.modified"] == "true"
	// `go run` stamps nothing, and builds from the current folder's checkout.
	// A program installed at a version (it has a checksum) owes nothing to that folder.
	if hash == "" && info.Main.Sum == "" {
		head, err := git.Resolve(ctx, "", "HEAD")
		if err != nil {
			return "" // No git, no repository or no commit yet.
		}
		changed, err := git.Output(ctx, "", nil, "status", "--porcelain", "--untracked-files=no")
		hash, dirty = head, err == nil && changed != ""
	}
	if hash != "" && dirty {
		return hash + "-dirty"
	}
	return hash
}

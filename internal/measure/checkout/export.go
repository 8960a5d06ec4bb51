package checkout

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/sys/git"
)

// An exporter writes commits' files through an index file of its own.
// "git archive" would leave out whatever is marked export-ignore.
type exporter struct {
	index string
	env   []string
}

func (e exporter) export(ctx context.Context, root, commit, dest string) error {
	if err := os.MkdirAll(dest, 0o777); err != nil {
		return err
	}
	env := append([]string{"GIT_INDEX_FILE=" + e.index}, e.env...)
	for _, args := range [][]string{{"read-tree", commit}, {"checkout-index", "--all", "--prefix=" + filepath.ToSlash(dest) + "/"}} {
		if _, err := git.Output(ctx, root, env, append([]string{"-c", "core.sparseCheckout=false"}, args...)...); err != nil {
			if strings.Contains(err.Error(), "filter lfs") || strings.Contains(err.Error(), "git-lfs") {
				err = fmt.Errorf("%w\n%s", err, lfsCure(commit))
			}
			return err
		}
	}
	wanted, err := submodules(ctx, root, env)
	if err != nil {
		return err
	}
	if err := os.Remove(e.index); err != nil {
		return err
	}
	tree, err := os.OpenRoot(dest)
	if err != nil {
		return err
	}
	defer tree.Close()
	for _, path := range slices.Sorted(maps.Keys(wanted)) {
		// Git follows a link in dest. Where names ignore case, one may stand in the submodule's place.
		if err := tree.MkdirAll(path, 0o777); err != nil {
			return fmt.Errorf("submodule %s: %w", path, err)
		}
		from, err := findSubmodule(ctx, root, path, wanted)
		if from != "" {
			err = e.export(ctx, from, wanted[path], filepath.Join(dest, path))
		}
		if err != nil {
			return fmt.Errorf("submodule %s: %w", path, err)
		}
	}
	return nil
}

// submodules returns the commit of each submodule in an index, by path.
func submodules(ctx context.Context, root string, env []string) (map[string]string, error) {
	listing, err := git.Output(ctx, root, env, "-c", "core.sparseCheckout=false", "ls-files", "-z", "--stage")
	commits := make(map[string]string)
	for entry := range strings.SplitSeq(listing, "\x00") { // mode, object, stage, a tab, path
		const submoduleMode = "160000"
		stage, path, _ := strings.Cut(entry, "\t")
		if fields := strings.Fields(stage); len(fields) > 1 && fields[0] == submoduleMode {
			commits[path] = fields[1]
		}
	}
	return commits, err
}

// findSubmodule returns the repository that holds the commit wanted at path, or
// "" if the user has not checked that submodule out.
func findSubmodule(ctx context.Context, root, path string, wanted map[string]string) (string, error) {
	present, err := submodules(ctx, root, nil)
	if err != nil {
		return "", err
	}
	candidates := []string{path}
	if _, stayed := present[path]; !stayed {
		maps.DeleteFunc(present, func(path, _ string) bool { return wanted[path] != "" })
		candidates = append(candidates, slices.Sorted(maps.Keys(present))...) // It may have moved to one of these.
	}
	var lacking error
	for _, candidate := range candidates {
		dir := filepath.Join(root, candidate)
		if !isRepository(dir) {
			continue
		}
		if _, err := git.Resolve(ctx, dir, wanted[path]); err == nil {
			return dir, nil
		}
		if shallow, _ := git.IsShallow(ctx, dir); shallow || candidate == path {
			lacking = fmt.Errorf("its clone lacks commit %.12s; fetch it with %s", wanted[path], human.Command("git", "-C", dir, "fetch", "origin", wanted[path]))
		}
	}
	return "", lacking
}

func isRepository(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, ".git"))
	return err == nil
}

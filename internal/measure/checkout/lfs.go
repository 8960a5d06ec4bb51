package checkout

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// lfsEnv returns the environment in which git exports LFS files as the working tree has them:
// with their content, or as pointers.
func lfsEnv(root string, paths []string) []string {
	if len(paths) > 0 && !slices.ContainsFunc(paths, func(path string) bool { return hasContent(filepath.Join(root, path)) }) {
		return []string{"GIT_LFS_SKIP_SMUDGE=1"}
	}
	return []string{"GIT_LFS_SKIP_SMUDGE=0"}
}

// checkLFS fails if the base has only an LFS pointer for a file whose content the working tree has.
func (p *Pair) checkLFS(paths []string) error {
	for _, path := range paths {
		if isPointer(filepath.Join(p.Tree(0), path)) && hasContent(filepath.Join(p.Tree(1), path)) {
			return fmt.Errorf("%s is only a pointer in %.12s\n%s", path, p.Base, lfsCure(p.Base))
		}
	}
	return nil
}

func lfsCure(commit string) string {
	return "its Git LFS files are needed: install Git LFS, and run git lfs install && git lfs fetch origin " + commit
}

func isPointer(path string) bool {
	const largest, opening = 1024, "version https://git-lfs.github.com/spec/"
	if info, err := os.Stat(path); err != nil || info.Size() > largest {
		return false
	}
	data, _ := os.ReadFile(path)
	return strings.HasPrefix(string(data), opening)
}

func hasContent(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() > 0 && !isPointer(path)
}

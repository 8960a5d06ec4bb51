package program

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/tools/go/packages"
)

// copyLifetime is how long an unused copy of a module is kept.
const copyLifetime = 30 * 24 * time.Hour

// copyOf returns an unchanged copy of a module from the module cache. The copy stays in the user's cache folder,
// because the go command builds a package again whenever its folder has another path.
func (p *Program) copyOf(module *packages.Module) (string, error) {
	parent := filepath.Join(p.Scratch, "modules")
	if cache, err := os.UserCacheDir(); err == nil && os.MkdirAll(filepath.Join(cache, "benchrun", "modules"), 0o777) == nil {
		parent = filepath.Join(cache, "benchrun", "modules")
	}
	sum := sha256.Sum256([]byte(module.Dir))
	dir := filepath.Join(parent, fmt.Sprintf("%s-%x", filepath.Base(module.Dir), sum[:8]))
	defer removeUnused(parent)
	if now := time.Now(); os.Chtimes(dir, now, now) == nil {
		return dir, nil
	}
	// Another benchrun may want the same copy, so it gets its name only once it is whole.
	partial := fmt.Sprintf("%s.%d", dir, os.Getpid())
	defer os.RemoveAll(partial)
	goMod, err := os.ReadFile(module.GoMod) // An old module has none of its own.
	if err == nil {
		err = errors.Join(os.CopyFS(partial, os.DirFS(module.Dir)), os.WriteFile(filepath.Join(partial, "go.mod"), goMod, 0o666))
	}
	if err != nil {
		return "", err
	}
	if err := os.Rename(partial, dir); err != nil {
		if _, theirs := os.Stat(dir); theirs != nil {
			return "", err
		}
	}
	return dir, nil
}

// removeUnused removes old copies. Whatever fails is tried again by the next run.
func removeUnused(parent string) {
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > copyLifetime {
			// Under another name, half a copy cannot pass for a whole one.
			if old := filepath.Join(parent, entry.Name()); os.Rename(old, old+"~") == nil {
				_ = os.RemoveAll(old + "~")
			}
		}
	}
}

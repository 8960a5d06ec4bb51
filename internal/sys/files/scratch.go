package files

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// NewScratch makes a temporary folder, and returns its real path.
func NewScratch() (string, error) {
	dir, err := os.MkdirTemp("", "benchrun-")
	if err != nil {
		return "", fmt.Errorf("make a scratch folder: %w", err)
	}
	// The go command reports real, absolute paths, which must match ours.
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		dir = resolved
	}
	return filepath.Abs(dir)
}

// RemoveScratch removes it, or warns that it could not.
func RemoveScratch(dir string, log io.Writer) {
	if os.RemoveAll(dir) == nil {
		return
	}
	// A set-up command may have left read-only folders, as a module cache has.
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, _ error) error {
		if entry != nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700) // RemoveAll reports what matters.
		}
		return nil
	})
	if err := os.RemoveAll(dir); err != nil {
		fmt.Fprintln(log, "warning: the scratch folder is left behind:", err)
	}
}

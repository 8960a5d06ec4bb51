package files

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// CanWriteIn returns nil if it can create a folder in dir, or in the nearest parent that exists.
// Permission bits alone would miss a read-only mount, and say nothing to root.
func CanWriteIn(dir string) error {
	if strings.ContainsRune(dir, 0) {
		return errors.New("not a valid path")
	}
	for dir != filepath.Dir(dir) {
		if _, err := os.Lstat(dir); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	probe, err := os.MkdirTemp(dir, ".benchrun-")
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write in %s: %w", dir, pathErr.Err)
	} else if err != nil {
		return err
	}
	return os.Remove(probe)
}

// CanWrite returns nil if [Write] could make a file at path.
func CanWrite(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return errors.New("not a regular file")
	}
	if _, err := os.Stat(filepath.Dir(path)); err != nil {
		return err
	}
	return CanWriteIn(filepath.Dir(path))
}

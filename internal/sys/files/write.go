// Package files writes files whole or not at all, and reads them as text.
package files

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// Write makes what fill writes the content of path. After an error or a crash,
// path is as it was.
func Write(path string, fill func(io.Writer) error) error {
	// Not os.CreateTemp, whose files only their owner can read.
	temp := filepath.Join(filepath.Dir(path), "."+rand.Text()+".tmp")
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("write %s: %w", path, errors.Unwrap(err))
	}
	out := bufio.NewWriter(f)
	if err = fill(out); err == nil {
		err = errors.Join(out.Flush(), f.Sync())
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp) // The first error says more.
		return fmt.Errorf("write %s: %w", path, err)
	}
	return nil
}

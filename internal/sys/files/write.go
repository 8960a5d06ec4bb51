// Package files writes files atomically, decodes users' text files, takes file locks,
// and manages the scratch folders in which commands build and run.
package files

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

// writing is read-locked while a temporary file of [Write] exists.
var writing sync.RWMutex

// StopWriting waits for the files that are being written, and lets no other
// begin. A process that exits after it leaves no half-written file.
func StopWriting() { writing.Lock() }

// Write makes what fill writes the content of path. After an error or a crash,
// path is as it was.
func Write(path string, fill func(io.Writer) error) error {
	writing.RLock()
	defer writing.RUnlock()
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
		err = Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp) // The first error is the one to report.
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == temp {
			err = pathErr.Err // The temporary file's name would mean nothing to the user.
		}
		return fmt.Errorf("write %s: %w", path, err)
	}
	return nil
}

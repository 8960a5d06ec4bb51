package files

import (
	"errors"
	"os"
)

// ErrLocked is the error of [Lock] for a file that is locked already.
var ErrLocked = errors.New("the file is locked")

// Lock takes an exclusive lock on f, without waiting. The lock lasts until f is
// closed or the process dies. Some cluster file systems have no locks, and there
// the error is [errors.ErrUnsupported].
func Lock(f *os.File) error { return lock(f) }

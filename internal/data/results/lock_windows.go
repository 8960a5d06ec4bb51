package results

import (
	"errors"
	"math"
	"os"

	"golang.org/x/sys/windows"
)

// lock takes f for this process until f is closed or the process dies.
func lock(f *os.File) error {
	// Locked bytes cannot be read, so lock one that lies far past the end.
	at := &windows.Overlapped{OffsetHigh: math.MaxInt32}
	err := windows.LockFileEx(windows.Handle(f.Fd()), windows.LOCKFILE_EXCLUSIVE_LOCK|windows.LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, at)
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return errLocked
	}
	return err
}

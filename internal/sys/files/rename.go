package files

import (
	"errors"
	"os"
	"runtime"
	"syscall"
	"time"
)

// Rename is [os.Rename], but on Windows it retries while another program, such as a
// virus scanner, has the file open.
func Rename(from, to string) error {
	return retryWhile(isHeldOpen, func() error { return os.Rename(from, to) })
}

func isHeldOpen(err error) bool {
	const accessDenied, sharingViolation = syscall.Errno(5), syscall.Errno(32)
	return runtime.GOOS == "windows" && (errors.Is(err, accessDenied) || errors.Is(err, sharingViolation))
}

// retryWhile gives up after about two seconds.
func retryWhile(transient func(error) bool, try func() error) error {
	for pause := time.Millisecond; ; pause *= 2 {
		if err := try(); !transient(err) || pause > 1500*time.Millisecond {
			return err
		}
		time.Sleep(pause)
	}
}

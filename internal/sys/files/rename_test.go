package files

import (
	"errors"
	"io/fs"
	"testing"
	"testing/synctest"
)

func TestOnlyAPassingErrorIsRetried(t *testing.T) {
	held := errors.New("held open")
	for _, test := range []struct {
		failures, tries int
		with, want      error
	}{{3, 4, held, nil}, {100, 12, held, held}, {3, 1, fs.ErrNotExist, fs.ErrNotExist}} {
		synctest.Test(t, func(t *testing.T) {
			tries := 0
			err := retryWhile(func(err error) bool { return errors.Is(err, held) }, func() error {
				if tries++; tries <= test.failures {
					return test.with
				}
				return nil
			})
			if !errors.Is(err, test.want) || tries != test.tries {
				t.Errorf("%d failures with %q gave %v after %d tries", test.failures, test.with, err, tries)
			}
		})
	}
}

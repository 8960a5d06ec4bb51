// Package exit ties errors to benchrun's exit codes.
package exit

import (
	"errors"
	"fmt"
)

// The exit codes. Regression outranks Failed.
const (
	OK          = 0
	Regression  = 1
	BadInput    = 2   // bad flags or input, or nothing comparable
	Failed      = 3   // a benchmark failed, hung, went missing or could not be judged
	Interrupted = 130 // as a shell reports Ctrl-C
	ClosedPipe  = 141 // as a shell reports SIGPIPE
)

// ErrInterrupted is the error of a command that a signal has ended. Wrap it to
// tell the user what was kept, or how to go on.
var ErrInterrupted = Errorf(Interrupted, "interrupted")

type codedError struct {
	error
	code int
}

func (e codedError) Unwrap() error { return e.error }

// Errorf is fmt.Errorf for an error that ends the command with the given code.
func Errorf(code int, format string, args ...any) error {
	return codedError{fmt.Errorf(format, args...), code}
}

// Code returns the exit code for err. An error that carries none is BadInput.
func Code(err error) int {
	if err == nil {
		return OK
	}
	if coded, ok := errors.AsType[codedError](err); ok {
		return coded.code
	}
	return BadInput
}

// Package goid stands in for the module of that name where the library is built into
// a user's program, which does not require that module. Mutex and RWMutex never call it.
package goid

import (
	"bytes"
	"runtime"
	"strconv"
)

// Get returns the id of the calling goroutine.
func Get() int64 {
	var buf [64]byte
	return ExtractGID(buf[:runtime.Stack(buf[:], false)])
}

// ExtractGID returns the id in the first line of a stack trace.
func ExtractGID(stack []byte) int64 {
	id, _ := strconv.ParseInt(string(bytes.Fields(stack)[1]), 10, 64)
	return id
}

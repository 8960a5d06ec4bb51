// Package park stands in for package locks/park in the copy of the library that a patch
// brings, which must need no other module. Mutex and RWMutex link it, but never call it.
package park

import (
	"bytes"
	"runtime"
	"strconv"
)

// GoroutineID returns the id of the calling goroutine, from the first line of its stack trace.
func GoroutineID() int64 {
	var buf [64]byte
	id, _ := strconv.ParseInt(string(bytes.Fields(buf[:runtime.Stack(buf[:], false)])[1]), 10, 64)
	return id
}

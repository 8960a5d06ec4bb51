//go:build unix && !linux

package process

import "syscall"

// dieWithParent is Linux only. Elsewhere a child exits when its standard input closes.
func dieWithParent(*syscall.SysProcAttr) {}

//go:build go1.21 && unix

package probe

import (
	"os"
	"syscall"
)

// Map returns a file's bytes, shared with every process that maps it.
func Map(path string) (memory []byte, unmap func() error, err error) {
	f, size, err := open(path)
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	memory, err = syscall.Mmap(int(f.Fd()), 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
	return memory, func() error { return syscall.Munmap(memory) }, os.NewSyscallError("mmap", err)
}

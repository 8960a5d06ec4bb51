//go:build go1.21

package probe

import (
	"os"
	"syscall"
	"unsafe"
)

// Map returns a file's bytes, shared with every process that maps it.
func Map(path string) (memory []byte, unmap func() error, err error) {
	f, size, err := open(path)
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	mapping, err := syscall.CreateFileMapping(syscall.Handle(f.Fd()), nil, syscall.PAGE_READWRITE, 0, 0, nil)
	if err != nil {
		return nil, nil, os.NewSyscallError("CreateFileMapping", err)
	}
	defer syscall.CloseHandle(mapping) //nolint:errcheck // The view keeps it.
	view, err := syscall.MapViewOfFile(mapping, syscall.FILE_MAP_WRITE, 0, 0, 0)
	if err != nil {
		return nil, nil, os.NewSyscallError("MapViewOfFile", err)
	}
	return unsafe.Slice(*(**byte)(unsafe.Pointer(&view)), size), func() error { return syscall.UnmapViewOfFile(view) }, nil
}

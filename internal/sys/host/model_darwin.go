package host

import "golang.org/x/sys/unix"

func systemModel() string {
	model, _ := unix.Sysctl("machdep.cpu.brand_string")
	return model
}

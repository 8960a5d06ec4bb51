package process

import "syscall"

// dieWithParent ends even a child that is too stuck to see its standard input close.
func dieWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGKILL }

package process

import (
	"os"
	"os/exec"
	"syscall"
)

// isolate keeps Ctrl-C from the program, so that the parent cannot mistake it for a crash.
func isolate(cmd *exec.Cmd) { attributes(cmd).CreationFlags |= syscall.CREATE_NEW_PROCESS_GROUP }

// Detach does nothing: on Windows a program can still read the console.
func Detach(*exec.Cmd) {}

func attributes(cmd *exec.Cmd) *syscall.SysProcAttr {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = new(syscall.SysProcAttr)
	}
	return cmd.SysProcAttr
}

// Inherit gives the program one end of an [os.Pipe], and returns the number by which it can open it.
func Inherit(cmd *exec.Cmd, f *os.File) uintptr {
	attr := attributes(cmd)
	attr.AdditionalInheritedHandles = append(attr.AdditionalInheritedHandles, syscall.Handle(f.Fd()))
	return f.Fd()
}

// Freeze does nothing: Windows has no signal for it.
func (*Running) Freeze() {}

// Thaw does nothing.
func (*Running) Thaw() {}

// interrupt can only kill: a program in a group of its own ignores Ctrl-C.
func interrupt(p *os.Process) { kill(p) }

// askForStacks can only kill: Windows has no signal that makes Go print them.
func askForStacks(p *os.Process) { kill(p) }

// kill fails only if the process has gone already.
func kill(p *os.Process) { _ = p.Kill() }

// ToldToEnd is always false: Windows does not say who ended a process.
func ToldToEnd(*os.ProcessState) bool { return false }

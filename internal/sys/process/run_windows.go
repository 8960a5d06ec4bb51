package process

import (
	"os"
	"os/exec"
	"syscall"
)

// isolate keeps Ctrl-C from the program, so that the parent cannot mistake it for a crash.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

// askForStacks can only kill: Windows has no signal that makes Go print them.
func askForStacks(p *os.Process) { kill(p) }

// kill fails only if the process has gone already.
func kill(p *os.Process) { _ = p.Kill() }

// ToldToEnd is always false: Windows does not say who ended a process.
func ToldToEnd(*os.ProcessState) bool { return false }

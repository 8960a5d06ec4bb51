//go:build unix

package process

import (
	"os"
	"os/exec"
	"slices"
	"syscall"
)

// isolate gives the program a process group of its own. Ctrl-C then reaches
// only the parent, which cannot mistake it for a crash, and kill reaches
// whatever the program started.
func isolate(cmd *exec.Cmd) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	}
	dieWithParent(cmd.SysProcAttr)
}

// Detach takes the terminal from a program, so that its prompt for a password
// fails at once. In a mere process group it would be stopped for ever. It is
// not for what is timed: Linux may give a new session its own share of the CPUs.
func Detach(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} }

// A signal fails only if the process has gone already.

func interrupt(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGINT) }

func askForStacks(p *os.Process) { _ = p.Signal(syscall.SIGQUIT) }

func kill(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGKILL) }

// Freeze keeps the program from running until Thaw.
func (r *Running) Freeze() { _ = syscall.Kill(-r.process.Pid, syscall.SIGSTOP) }

// Thaw undoes Freeze.
func (r *Running) Thaw() { _ = syscall.Kill(-r.process.Pid, syscall.SIGCONT) }

// Inherit gives the program a file, and returns the number by which it can open it.
func Inherit(cmd *exec.Cmd, f *os.File) uintptr {
	cmd.ExtraFiles = append(cmd.ExtraFiles, f)
	return uintptr(2 + len(cmd.ExtraFiles))
}

// ToldToEnd reports whether a process was killed from outside, as by SIGTERM, and did not crash.
func ToldToEnd(state *os.ProcessState) bool {
	signal := syscall.Signal(state.ExitCode() - 128) // How the JVM reports one.
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		signal = status.Signal()
	}
	return slices.Contains([]syscall.Signal{syscall.SIGHUP, syscall.SIGINT, syscall.SIGKILL, syscall.SIGTERM}, signal)
}

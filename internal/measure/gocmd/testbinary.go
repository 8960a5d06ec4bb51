package gocmd

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

// A TestBinary is a package's test binary, with all that go test would give it.
type TestBinary struct {
	Path, Dir string
	Env       []string // on top of our own environment

	wrapper []string // the command that -exec names
	flags   []string
}

// passedOn are the flags in GOFLAGS that a test binary gets. The others that go test
// passes on choose what runs and on how many cores, as benchrun's own flags do, or write files.
var passedOn = []string{"benchmem", "benchtime", "count", "failfast", "fullpath", "parallel", "short", "shuffle", "skip", "timeout", "v"}

// TestBinary returns the test binary at path, of the package in dir.
func (t *Tool) TestBinary(path, dir string) TestBinary {
	b := TestBinary{Path: path, Dir: dir, Env: append(t.workspaceEnv(), t.pathEnv())}
	b.wrapper, _ = splitQuoted(t.flags.last("exec")) // If it is malformed, the build has said so.
	b.flags = []string{"-test.paniconexit0", "-test.timeout=10m0s"}
	for _, name := range passedOn {
		if value := t.flags.last(name); value != "" {
			b.flags = append(b.flags, "-test."+name+"="+value)
		}
	}
	return b
}

// pathEnv makes a test that runs "go" get the toolchain that built it.
func (t *Tool) pathEnv() string {
	path := filepath.Join(t.GoRoot, "bin")
	if rest := os.Getenv("PATH"); rest != "" {
		path += string(os.PathListSeparator) + rest
	}
	return "PATH=" + path
}

// WithEnv returns the binary with further environment variables.
func (b TestBinary) WithEnv(env ...string) TestBinary {
	b.Env = slices.Concat(b.Env, env)
	return b
}

// Command returns the command that runs the binary. Flags in args outrank those of go test and GOFLAGS.
func (b TestBinary) Command(args ...string) *exec.Cmd {
	words := slices.Concat(b.wrapper, []string{b.Path}, b.flags, args)
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir = b.Dir
	cmd.Env = append(cmd.Environ(), b.Env...) // Environ sets PWD from Dir.
	return cmd
}

// Bench returns the command that runs some benchmarks count times each, and no tests. The user's args come last.
func (b TestBinary) Bench(pattern, benchtime string, cores, count int, args []string) *exec.Cmd {
	// With -test.v, which GOFLAGS may hold, package testing would not keep a benchmark's reason to skip or fail.
	flags := []string{
		"-test.run=^$", "-test.v=false", "-test.benchmem", fmt.Sprint("-test.count=", count),
		"-test.bench=" + pattern, "-test.benchtime=" + benchtime, fmt.Sprint("-test.cpu=", cores),
	}
	// -test.cpu comes too late for a benchmark's first call.
	return b.WithEnv(fmt.Sprint("GOMAXPROCS=", cores)).Command(append(flags, args...)...)
}

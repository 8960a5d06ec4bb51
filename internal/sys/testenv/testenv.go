// Package testenv finds what some tests need beyond Go.
//
// A test whose need is absent skips and says why. In CI, scripts/noskip
// makes that a failure.
package testenv

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Root returns the project's top folder, to the tests of a nested module too.
func Root(tb testing.TB) string {
	tb.Helper()
	if root == "" {
		tb.Fatal("the test's folder is outside the project")
	}
	return root
}

// root is found at start-up, before any test changes folder.
var root = findRoot()

func findRoot() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "cmd", "benchrun")); err == nil {
			return dir
		}
	}
	return ""
}

// NoShared is the one reason to skip that CI accepts: nobody can install that data.
const NoShared = "needs the outside test data in ../shared"

// Shared returns the folder of outside test data that lies beside the clone.
func Shared(tb testing.TB) string {
	tb.Helper()
	dir := filepath.Join(Root(tb), "..", "shared")
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		tb.Skip(NoShared)
	}
	return dir
}

// Nested returns a folder of the project that has its own go.mod, and so is in a clone but not in the module's zip.
func Nested(tb testing.TB, name string) string {
	tb.Helper()
	dir := filepath.Join(Root(tb), name)
	if _, err := os.Stat(filepath.Join(dir, "go.mod")); err != nil {
		tb.Skipf("needs %s, which a downloaded module lacks", name)
	}
	return dir
}

// Glob returns the paths that match. It fails the test if none does, since a loop over them would check nothing.
func Glob(tb testing.TB, pattern ...string) []string {
	tb.Helper()
	paths, err := filepath.Glob(filepath.Join(pattern...))
	if len(paths) == 0 {
		tb.Fatalf("nothing matches %s (%v)", filepath.Join(pattern...), err)
	}
	return paths
}

// Java returns the path of java, once it has found a whole JDK.
func Java(tb testing.TB) string {
	tb.Helper()
	program(tb, "javac")
	return program(tb, "java")
}

// Chromium returns the path of a Chromium or Chrome browser.
func Chromium(tb testing.TB) string {
	tb.Helper()
	return program(tb, "chromium", "chromium-browser", "google-chrome")
}

// Slurm makes sure that a private Slurm cluster can be started.
func Slurm(tb testing.TB) {
	tb.Helper()
	for _, name := range []string{"sbatch", "slurmctld", "slurmd", "munged"} {
		program(tb, name)
	}
}

// program returns the path of the first of names that is on the PATH.
func program(tb testing.TB, names ...string) string {
	tb.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	tb.Skipf("needs %s on the PATH", names[0])
	return ""
}

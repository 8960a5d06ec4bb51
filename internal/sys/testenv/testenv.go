// Package testenv finds what some tests need beyond Go.
//
// A test whose need is absent skips and says why. With LOCKBENCH_NO_SKIP set,
// as it is in CI, the test fails instead.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Root returns the folder that holds the module's go.mod.
func Root(tb testing.TB) string {
	tb.Helper()
	if moduleRoot == "" {
		tb.Fatal("no go.mod above the test's folder")
	}
	return moduleRoot
}

// moduleRoot is found at start-up, before any test changes folder.
var moduleRoot = findRoot()

func findRoot() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	return ""
}

// Shared returns the folder of outside test data that lies beside the clone.
func Shared(tb testing.TB) string {
	tb.Helper()
	dir := filepath.Join(Root(tb), "..", "shared")
	if _, err := os.Stat(filepath.Join(dir, "data")); err != nil {
		absent(tb, "the outside test data in ../shared")
	}
	return dir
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
	absent(tb, names[0]+" on the PATH")
	return ""
}

func absent(tb testing.TB, need string) {
	tb.Helper()
	if os.Getenv("LOCKBENCH_NO_SKIP") != "" {
		tb.Fatalf("needs %s, and LOCKBENCH_NO_SKIP forbids skipping", need)
	}
	tb.Skipf("needs %s", need)
}

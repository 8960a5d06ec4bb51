package suite_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/sys/testenv"
)

// TestExamples builds the examples, a module of their own, as a user would, and sweeps with each.
func TestExamples(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds two programs")
	}
	module, out := filepath.Join(testenv.Root(t), "examples"), t.TempDir()
	if _, err := os.Stat(module); err != nil {
		t.Skip("a downloaded copy of a module lacks the modules nested in it")
	}
	run := func(name string, args ...string) string {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), name, args...)
		cmd.Dir = module
		output, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %v\n%s", cmd.Args, err, output)
		}
		return string(output)
	}
	run("go", "build", "-ldflags=-s -w", "-o", out+string(filepath.Separator), "./...")

	for _, tc := range []struct {
		program, workload string
		added             []string
	}{
		{"ownlock", "rwlock", []string{"spin", "rbmutex"}},
		{"ownworkload", "transfer", []string{"transfer"}},
	} {
		program := filepath.Join(out, tc.program)
		bareRun := run(program, "--dry-run", "--json")
		run(program, "--workload", tc.workload, "--cores", "2", "--goroutines", "4", "--count", "1", "--benchtime", "1ms", "--out", out, "--name", tc.program)
		table, err := os.ReadFile(filepath.Join(out, "results", tc.program, "bench.txt"))
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range tc.added {
			if !strings.Contains(bareRun, name) {
				t.Errorf("a bare run of %s leaves out %s", tc.program, name)
			}
			if !strings.Contains(strings.ToLower(string(table)), name+"/") {
				t.Errorf("%s measured no %s:\n%s", tc.program, name, table)
			}
		}
	}
}

package cli

import (
	"path/filepath"
	"testing"

	"github.com/lockbench/lockbench/internal/sys/testenv"
)

// inTestdata returns the absolute path of a file or folder under testdata.
// The module's zip leaves testdata out, so the test skips in a downloaded module.
func inTestdata(t testing.TB, elem ...string) string {
	t.Helper()
	return filepath.Join(testenv.Nested(t, "bench/cli/testdata"), filepath.Join(elem...))
}

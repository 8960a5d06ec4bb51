package cli

import (
	"os"
	"os/signal"
	"strings"
	"syscall"
	"testing"

	"github.com/lockbench/lockbench/internal/measure/child"
)

func TestMain(m *testing.M) {
	if child.IsChild() {
		Main(testCatalogue())
	}
	// A test that must signal or kill the command runs this binary as it.
	if os.Getenv(beCommand) != "" {
		Main(testCatalogue())
	}
	// Under nohup the commands would ignore SIGHUP too. They do not inherit a handler.
	if signal.Ignored(syscall.SIGHUP) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	os.Exit(m.Run())
}

const beCommand = "LOCKBENCH_TEST_COMMAND"

// run runs the command in this process, with the test catalogue.
func run(t testing.TB, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	var out, log strings.Builder
	code = (&app{catalogue: testCatalogue()}).run(t.Context(), args, &out, &log)
	return out.String(), log.String(), code
}

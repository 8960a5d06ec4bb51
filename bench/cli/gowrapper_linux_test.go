package cli

import (
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/lockbench/lockbench/internal/sys/exit"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

// wrapGo puts a shell script in the go command's place. The real command is $GO there.
func wrapGo(t *testing.T, script string) {
	t.Helper()
	realGo, err := exec.LookPath("go")
	dir := t.TempDir()
	must(t, err, os.WriteFile(filepath.Join(dir, "go"), []byte("#!/bin/sh\n"+script), 0o777))
	t.Setenv("GO", realGo)
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
}

func inLockedProgram(t *testing.T, moreOfTheTestFile string) {
	t.Helper()
	t.Chdir(gitrepo.New(t, map[string]string{
		"go.mod": "module x\n\ngo 1.21\n", "lib.go": "package lib\n\nimport \"sync\"\n\nvar mu sync.Mutex\n",
		"lib_test.go": benchmark("lib", "A", "1") + moreOfTheTestFile,
	}).Dir)
}

var commandsThatRunGo = [][]string{{"locks", "."}, {"swap", "lib.mu", "--bench", ".", "."}, {"check", "--base", "HEAD", "--bench", "."}}

// futureGo claims to be Go 1.999, as does the module. Its compiler accepts the word FUTURE.
const futureGo = `
case $1 in
env | list) "$GO" "$@" | sed -e 's/"GOVERSION": ".*"/"GOVERSION": "go1.999.0"/' -e 's/"GoVersion": ".*"/"GoVersion": "1.999"/' ;;
*)
	for arg; do case $arg in -overlay=*) sed -i /FUTURE/d "$(dirname "${arg#*=}")"/*.go ;; esac; done
	exec "$GO" "$@" ;;
esac
`

func TestSourceOfANewerGoGetsOneLineOfAdvice(t *testing.T) {
	wrapGo(t, futureGo)
	for _, args := range commandsThatRunGo {
		t.Run(args[0], func(t *testing.T) {
			if args[0] == "check" { // It checks no types, so only new syntax can stop it.
				inLockedProgram(t, "FUTURE\n")
			} else {
				inLockedProgram(t, "")
			}
			_, stderr, code := run(t, args...)
			lines := slices.DeleteFunc(strings.Split(strings.TrimSpace(stderr), "\n"), func(line string) bool { return strings.HasPrefix(line, "building ") })
			if code != exit.BadInput || len(lines) != 1 || !strings.Contains(lines[0], "GOTOOLCHAIN=go1.999.0") {
				t.Errorf("exit %d:\n%s", code, stderr)
			}
		})
	}
}

func TestANewerGoIsNoFaultWhileItsSourceCanBeRead(t *testing.T) {
	wrapGo(t, futureGo)
	inLockedProgram(t, "")
	wantExit(t, exit.OK, "", "check", "--base", "HEAD", "--bench", ".")
}

// stuckGo is a go command that has made its work folder when Ctrl-C comes, and cannot remove it.
// It tells the test through a named pipe. Before that, every command must have a scratch folder for it.
const stuckGo = `
case $GOTMPDIR in "$SYSTEM_TMP"/benchrun-*) ;; *) mktemp -d "$SYSTEM_TMP/go-buildXXXXXX" >/dev/null ;; esac
case $1 in
test) mkdir "$GOTMPDIR/go-build1"; echo >"$STARTED"; exec sleep 600 ;;
*) exec "$GO" "$@" ;;
esac
`

func TestAnEarlyInterruptLeavesNoWorkFolder(t *testing.T) {
	for _, args := range commandsThatRunGo {
		t.Run(args[0], func(t *testing.T) {
			inLockedProgram(t, "")
			wrapGo(t, stuckGo)
			tmp, err := filepath.EvalSymlinks(t.TempDir())
			started := filepath.Join(t.TempDir(), "started")
			must(t, err, syscall.Mkfifo(started, 0o666))
			t.Setenv("TMPDIR", tmp)
			t.Setenv("SYSTEM_TMP", tmp)
			t.Setenv("STARTED", started)
			ctx, cancel := context.WithCancel(t.Context())
			go func() {
				defer cancel()
				_, _ = os.ReadFile(started) // It returns once the script has written.
			}()
			code := (&app{testCatalogue()}).run(ctx, args, io.Discard, io.Discard)
			if left, _ := filepath.Glob(filepath.Join(tmp, "*")); code != exit.Interrupted || len(left) > 0 {
				t.Errorf("exit %d, and it left %q", code, left)
			}
		})
	}
}

package files

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const beMaker = "LOCKBENCH_TEST_SCRATCH_MAKER"

// TestMain lets a test run this binary as a process that makes a scratch folder,
// prints its path, and removes it when its standard input ends.
func TestMain(m *testing.M) {
	if os.Getenv(beMaker) == "" {
		os.Exit(m.Run())
	}
	dir, err := NewScratch()
	if err != nil {
		panic(err)
	}
	fmt.Println(dir)
	_, _ = io.Copy(io.Discard, os.Stdin)
	RemoveScratch(dir, os.Stderr)
}

type maker struct {
	*exec.Cmd
	stdin io.Closer
	dir   string
}

func startMaker(t *testing.T, temp string) maker {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0])
	cmd.Env = append(cmd.Environ(), beMaker+"=1", "TMPDIR="+temp, "TMP="+temp)
	stdin, _ := cmd.StdinPipe() // Start fails too if there are no descriptors left.
	stdout, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatal(err)
	}
	return maker{cmd, stdin, strings.TrimSpace(line)}
}

func (m maker) finish(t *testing.T) {
	t.Helper()
	m.stdin.Close()
	if err := m.Wait(); err != nil {
		t.Fatal(err)
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func TestLaterRunClearsOnlyAbandonedScratch(t *testing.T) {
	temp := t.TempDir()
	live, killed := startMaker(t, temp), startMaker(t, temp)
	if err := os.MkdirAll(filepath.Join(killed.dir, "cache", "module"), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.Chmod(filepath.Join(killed.dir, "cache"), 0o555); err != nil {
		t.Fatal(err)
	}
	if err := killed.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = killed.Wait() // It reports the kill.

	kept := map[string]string{
		"a live process's folder":           live.dir,
		"the user's copy of a dead one":     filepath.Join(temp, "benchrun-copy"),
		"the user's folder of a like name":  filepath.Join(temp, "benchrun-123"),
		"a folder that is still being made": filepath.Join(temp, "benchrun-456"),
		"another host's folder":             filepath.Join(temp, "benchrun-789"),
	}
	if err := os.CopyFS(filepath.Join(temp, "benchrun-copy"), os.DirFS(killed.dir)); err != nil {
		t.Fatal(err)
	}
	for path, text := range map[string]string{
		"benchrun-123/notes":       "mine",
		"benchrun-456/" + markName: "",
		"benchrun-789/" + markName: strings.Replace(markText("benchrun-789"), " on ", " on other-", 1),
	} {
		path = filepath.Join(temp, path)
		if err := os.Mkdir(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}

	startMaker(t, temp).finish(t)
	if exists(killed.dir) {
		t.Error("the killed process's folder is still there")
	}
	for what, dir := range kept {
		if !exists(dir) {
			t.Errorf("%s was removed", what)
		}
	}
	if live.finish(t); exists(live.dir) {
		t.Error("a process that ended well left its folder")
	}
}

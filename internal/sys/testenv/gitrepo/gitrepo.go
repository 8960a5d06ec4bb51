// Package gitrepo makes scratch git repositories for tests.
package gitrepo

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A Repo is a repository that lasts as long as its test.
type Repo struct {
	Dir string
	tb  testing.TB
}

// New returns a repository whose branch main has one commit, of the given files.
// It skips the test if git is not installed.
func New(tb testing.TB, files map[string]string) *Repo {
	tb.Helper()
	if _, err := exec.LookPath("git"); err != nil {
		tb.Skip("needs git on the PATH")
	}
	r := &Repo{filepath.Join(tb.TempDir(), "repo"), tb}
	r.Write(files)
	r.Git("init", "--initial-branch=main")
	r.Commit("Start")
	return r
}

// Write writes files, by their paths within the repository.
func (r *Repo) Write(files map[string]string) {
	r.tb.Helper()
	for name, text := range files {
		path := filepath.Join(r.Dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			r.tb.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			r.tb.Fatal(err)
		}
	}
}

// Commit commits every change, or none.
func (r *Repo) Commit(message string) {
	r.tb.Helper()
	r.Git("add", "--all")
	r.Git("commit", "--allow-empty", "--message", message)
}

// Git runs git without the user's own settings, and returns what it printed.
func (r *Repo) Git(args ...string) string {
	r.tb.Helper()
	settings := []string{"-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "maintenance.auto=false", "-c", "protocol.file.allow=always"}
	cmd := exec.Command("git", append(settings, args...)...)
	cmd.Dir = r.Dir
	cmd.Env = append(cmd.Environ(), "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1")
	out, err := cmd.CombinedOutput()
	if err != nil {
		r.tb.Fatalf("git %q: %v\n%s", args, err, out)
	}
	return strings.TrimSpace(string(out))
}

// Snapshot lists every file with a digest of its content, git's own files too.
func (r *Repo) Snapshot() string {
	r.tb.Helper()
	var list strings.Builder
	err := fs.WalkDir(os.DirFS(r.Dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(r.Dir, path))
		fmt.Fprintf(&list, "%.4x %s\n", sha256.Sum256(data), path)
		return err
	})
	if err != nil {
		r.tb.Fatal(err)
	}
	return list.String()
}

package checkout

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/lockbench/lockbench/internal/sys/process"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

func newPair(t *testing.T, dir string) *Pair {
	t.Helper()
	scratch, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	p, err := New(t.Context(), dir, "HEAD", "", scratch)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestTreesHoldTheCommitAndTheWorkingTree(t *testing.T) {
	inner := gitrepo.New(t, map[string]string{"inner.txt": "old"})
	repo := gitrepo.New(t, map[string]string{
		".gitignore": "ignored.txt", ".gitattributes": "edited.txt export-ignore",
		"edited.txt": "old", "dir/deleted.txt": "old", "staged.txt": "old",
	})
	repo.Git("submodule", "add", inner.Dir, "sub")
	repo.Commit("Add a submodule")
	repo.Write(map[string]string{"staged.txt": "staged"})
	repo.Git("add", "staged.txt")
	repo.Write(map[string]string{"edited.txt": "new", "staged.txt": "new", "un tracké.txt": "new", "ignored.txt": "new", "sub/inner.txt": "new"})
	if err := os.RemoveAll(filepath.Join(repo.Dir, "dir")); err != nil {
		t.Fatal(err)
	}
	before := repo.Snapshot()

	p := newPair(t, repo.Dir)
	for side, want := range []map[string]string{
		{"edited.txt": "old", "staged.txt": "old", "sub/inner.txt": "old", "dir/deleted.txt": "old"},
		{"edited.txt": "new", "staged.txt": "new", "sub/inner.txt": "new", "un tracké.txt": "new"},
	} {
		got := make(map[string]string)
		if err := p.Use(side); err != nil {
			t.Fatal(err)
		}
		err := fs.WalkDir(os.DirFS(p.Dir()), ".", func(path string, _ fs.DirEntry, err error) error {
			if filepath.Ext(path) == ".txt" {
				data, _ := os.ReadFile(filepath.Join(p.Dir(), path))
				got[path] = string(data)
			}
			return err
		})
		if err != nil || !maps.Equal(got, want) {
			t.Errorf("side %d holds %v, want %v (%v)", side, got, want, err)
		}
	}
	if !p.Dirty || p.Base != repo.Git("rev-parse", "HEAD") || repo.Snapshot() != before {
		t.Errorf("dirty %v, base %s, or the repository changed", p.Dirty, p.Base)
	}
}

func TestCopiesFindModulesOutsideTheRepository(t *testing.T) {
	const requires = "module app\n\ngo 1.26\n\nrequire dep v0.0.0\n"
	for name, files := range map[string]map[string]string{
		"replace":         {"app/go.mod": requires + "\nreplace dep => ../../dep\n"},
		"go.work above":   {"app/go.mod": "module app\n\ngo 1.26\n", "../go.work": "go 1.26\n\nuse ./repo/app\nuse ./dep\n"},
		"ignored go.work": {"app/go.mod": requires, ".gitignore": "go.work", "go.work": "go 1.26\n\nuse ./app\n\nreplace dep => ../dep\n"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("GOWORK", "")
			t.Setenv("GOFLAGS", "")
			maps.Copy(files, map[string]string{
				"app/app.go": "package app\n\nimport _ \"dep\"\n", "../dep/go.mod": "module dep\n\ngo 1.26\n", "../dep/dep.go": "package dep\n",
			})
			p := newPair(t, filepath.Join(gitrepo.New(t, files).Dir, "app"))
			for side := range 2 {
				if err := p.Use(side); err != nil {
					t.Fatal(err)
				}
				got, err := process.Output(t.Context(), p.Dir(), []string{"GOWORK=" + p.GoWork}, "go", "list", "-deps", "-f", "{{.Name}}", ".")
				if got != "dep\napp" || err != nil {
					t.Errorf("side %d: %q, %v", side, got, err)
				}
			}
		})
	}
}

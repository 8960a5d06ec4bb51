package checkout

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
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

// read returns a file of each tree.
func (p *Pair) read(path string) (texts [2]string) {
	for side := range texts {
		data, _ := os.ReadFile(filepath.Join(p.Tree(side), path))
		texts[side] = string(data)
	}
	return texts
}

func TestSparseCheckoutIsFilledIn(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{"in/a.txt": "old", "out/b.txt": "old"})
	repo.Git("sparse-checkout", "set", "--cone", "--sparse-index", "in")
	repo.Write(map[string]string{"in/a.txt": "new"})
	before := repo.Snapshot()
	if changed, err := newPair(t, repo.Dir).Changed(); err != nil || !slices.Equal(changed, []string{"in/a.txt"}) {
		t.Errorf("changed: %q, %v", changed, err)
	}
	if repo.Snapshot() != before {
		t.Error("the repository has changed")
	}
}

func TestMovedSubmoduleInAShallowClone(t *testing.T) {
	inner, repo := gitrepo.New(t, map[string]string{"inner.txt": "old"}), gitrepo.New(t, map[string]string{"a": ""})
	first := inner.Git("rev-parse", "HEAD")
	repo.Git("submodule", "add", "file://"+inner.Dir, "sub")
	repo.Commit("Add a submodule")
	inner.Write(map[string]string{"inner.txt": "new"})
	inner.Commit("Move on")
	repo.Git("submodule", "update", "--remote")
	repo.Git("mv", "sub", "moved")
	repo.Commit("Move the submodule")
	clone := filepath.Join(t.TempDir(), "clone")
	repo.Git("clone", "--depth=2", "--recurse-submodules", "--shallow-submodules", "file://"+repo.Dir, clone)

	if _, err := New(t.Context(), clone, "HEAD~1", "", t.TempDir()); err == nil || !strings.Contains(err.Error(), "fetch origin "+first) {
		t.Fatalf("no cure in: %v", err)
	}
	repo.Git("-C", filepath.Join(clone, "moved"), "fetch", "origin", first)
	p, err := New(t.Context(), clone, "HEAD~1", "", t.TempDir())
	if err != nil || p.read("sub/inner.txt")[0] != "old" || p.read("moved/inner.txt")[1] != "new" {
		t.Errorf("after the cure: %v", err)
	}
}

func TestBaseThatHasOnlyAnLFSPointerIsRefused(t *testing.T) {
	t.Setenv("GIT_CONFIG_NOSYSTEM", "1") // As on a host without Git LFS.
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	const pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 4\n"
	repo := gitrepo.New(t, map[string]string{".gitattributes": "*.bin filter=lfs", "data.bin": pointer})
	if got := newPair(t, repo.Dir).read("data.bin"); got != [2]string{pointer, pointer} {
		t.Errorf("a clone that holds only pointers gave %q", got)
	}
	repo.Write(map[string]string{"data.bin": "data"})
	if _, err := New(t.Context(), repo.Dir, "HEAD", "", t.TempDir()); err == nil || !strings.Contains(err.Error(), "git lfs fetch") {
		t.Errorf("no cure in: %v", err)
	}
}

func TestVendoredReplacementOutsideTheRepository(t *testing.T) {
	t.Setenv("GOFLAGS", "-json") // It must change nothing.
	repo := gitrepo.New(t, map[string]string{
		"../lib/go.mod": "module lib\n", "../lib/lib.go": "package lib\n",
		"go.mod": "module x\n\ngo 1.26\n\nrequire lib v0.0.0\n\nreplace lib => ../lib\n", "x.go": "package x\n\nimport _ \"lib\"\n",
	})
	if _, err := process.Output(t.Context(), repo.Dir, []string{"GOFLAGS="}, "go", "mod", "vendor"); err != nil {
		t.Fatal(err)
	}
	repo.Commit("Vendor")
	p := newPair(t, repo.Dir)
	if out, err := process.Output(t.Context(), p.Dir(), []string{"GOFLAGS=", "GOWORK=" + p.GoWork}, "go", "list", "-deps", "."); err != nil || out != "lib\nx" {
		t.Errorf("go list printed %q, %v", out, err)
	}
}

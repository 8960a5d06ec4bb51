//go:build unix

package checkout

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/sys/process"
	"github.com/lockbench/lockbench/internal/sys/testenv/gitrepo"
)

// symlinks makes links in place of whatever has their names. In a target, $ is the folder that holds the repository.
func symlinks(t *testing.T, repo *gitrepo.Repo, targets map[string]string) {
	t.Helper()
	for name, target := range targets {
		path := filepath.Join(repo.Dir, name)
		must(t, os.RemoveAll(path))
		must(t, os.MkdirAll(filepath.Dir(path), 0o777))
		must(t, os.Symlink(strings.Replace(target, "$", filepath.Dir(repo.Dir), 1), path))
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// guard fails the test if a file in the repository or beside it changes from now on.
func guard(t *testing.T, repo *gitrepo.Repo) {
	t.Helper()
	around := *repo
	around.Dir = filepath.Dir(repo.Dir)
	before := around.Snapshot()
	t.Cleanup(func() {
		if after := around.Snapshot(); after != before {
			t.Errorf("the user's files changed from\n%s\nto\n%s", before, after)
		}
	})
}

// scribble writes through every name in both trees, as a set-up command or a benchmark might.
func scribble(t *testing.T, p *Pair) {
	t.Helper()
	for side := range 2 {
		must(t, filepath.WalkDir(p.Tree(side), func(path string, _ fs.DirEntry, err error) error {
			_ = os.WriteFile(path, []byte("scribble"), 0o666) // One of the two fails, or both.
			_ = os.WriteFile(path+"/scribble", nil, 0o666)
			return err
		}))
	}
}

func TestLinksResolveAndNoWriteLeavesTheCopies(t *testing.T) {
	own, outside, nothing := [2]string{"old", "new"}, [2]string{"outside", "outside"}, [2]string{}
	for name, test := range map[string]struct {
		links map[string]string
		read  string
		want  [2]string
	}{
		"relative, inside":      {map[string]string{"l": "dir/a"}, "l", own},
		"absolute, inside":      {map[string]string{"l": "$/repo/dir/a"}, "l", own},
		"absolute, to a folder": {map[string]string{"deep/l": "$/repo/dir"}, "deep/l/a", own},
		"to the root":           {map[string]string{"l": "$/repo"}, "l/dir/a", own},
		"out and in again":      {map[string]string{"l": "../repo/dir"}, "l/a", own},
		"in through an alias":   {map[string]string{"l": "$/alias/dir", "../alias": "repo"}, "l/a", own},
		"back from outside":     {map[string]string{"l": "../out", "../out/back": "../repo/dir"}, "l/back/a", own},
		"above the repository":  {map[string]string{"l": ".."}, "l/repo/dir/a", own},
		"relative, outside":     {map[string]string{"dir/l": "../../out/b"}, "dir/l", outside},
		"absolute, outside":     {map[string]string{"l": "$/out", "part": "$/out/sub/c"}, "l/b", outside},
		"through another":       {map[string]string{"l": "m/b", "m": "../out"}, "l", outside},
		"up from another":       {map[string]string{"l": "m/../b", "m": "../out/sub"}, "l", outside},
		"on from outside":       {map[string]string{"l": "../out/sub", "../out/sub/on": "$/out/b"}, "l/on", outside},
		"in a submodule":        {map[string]string{"sub/l": "$/repo/dir"}, "sub/l/a", own},
		"dangling":              {map[string]string{"l": "$/out/absent", "m": "$/repo/absent", "n": "../absent/x", "o": "$/out/b", "p": "$/out/b/x"}, "l", nothing},
		"a loop":                {map[string]string{"l": "$/repo/m", "m": "../out/loop", "../out/loop": "../repo/l"}, "l", nothing},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			repo := gitrepo.New(t, map[string]string{"dir/a": "old", "../out/b": "outside", "../out/sub/c": ""})
			if _, inSubmodule := test.links["sub/l"]; inSubmodule {
				repo.Git("submodule", "add", gitrepo.New(t, map[string]string{"x": ""}).Dir, "sub")
				symlinks(t, repo, test.links)
				repo.Git("-C", "sub", "add", "l")
				repo.Git("-C", "sub", "commit", "--message", "Link")
			}
			symlinks(t, repo, test.links)
			repo.Commit("Link")
			repo.Write(map[string]string{"dir/a": "new"})
			guard(t, repo)

			p := newPair(t, repo.Dir)
			for side := range 2 { // A link must hold whether or not its tree is parked.
				must(t, p.Use(side))
				if got := p.read(test.read); got != test.want {
					t.Errorf("%s reads %q, want %q", test.read, got, test.want)
				}
			}
			scribble(t, p)
		})
	}
}

func TestALinkInThePlaceOfATrackedFolder(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{"dir/a": "old", "sparse/b": "old", "../out/a": "outside"})
	repo.Git("update-index", "--skip-worktree", "sparse/b")
	symlinks(t, repo, map[string]string{"dir": "$/out", "sparse": "$/out"})
	guard(t, repo)
	if got := newPair(t, repo.Dir).read("dir/a"); got != [2]string{"old", "outside"} {
		t.Errorf("dir/a reads %q", got)
	}
}

func TestEachCommitFollowsItsOwnLinks(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{"v1/data": "1", "v2/data": "2"})
	for _, version := range []string{"v1", "v2"} {
		symlinks(t, repo, map[string]string{"current": version, "testdata": "$/repo/current"})
		repo.Commit("Use " + version)
	}
	symlinks(t, repo, map[string]string{"current": "nowhere"})
	p, err := New(t.Context(), repo.Dir, "HEAD^", "HEAD", t.TempDir())
	must(t, err)
	if got := p.read("testdata/data"); got != [2]string{"1", "2"} {
		t.Errorf("testdata/data reads %q", got)
	}
	if changed, err := p.Changed(); err != nil || !slices.Equal(changed, []string{"current/data", "testdata/data"}) {
		t.Errorf("changed: %q, %v", changed, err)
	}
}

func TestLendingThroughALink(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{"a": "", "../out/b": ""})
	symlinks(t, repo, map[string]string{"testdata": "$/out"})
	repo.Commit("Link")
	must(t, os.Remove(filepath.Join(repo.Dir, "testdata")))
	repo.Write(map[string]string{"testdata/a": "new", "later/a": "new"})
	guard(t, repo)
	p := newPair(t, repo.Dir)
	must(t, os.Symlink(filepath.Join(repo.Dir, "..", "out"), filepath.Join(p.Tree(0), "later"))) // As a set-up command may.
	must(t, p.Backport("testdata/a"))
	must(t, p.Backport("later/a"))
	if got := p.read("testdata/a"); got != [2]string{"new", "new"} {
		t.Errorf("testdata/a reads %q", got)
	}
}

func TestLinkedModuleFiles(t *testing.T) {
	const goMod = "module app\n\ngo 1.26\n\nrequire dep v0.0.0\n\nreplace dep => ../dep\n"
	for name, test := range map[string]struct{ files, links map[string]string }{
		"go.mod inside":   {map[string]string{"real.mod": goMod}, map[string]string{"go.mod": "$/repo/real.mod"}},
		"go.mod outside":  {map[string]string{"../real.mod": goMod}, map[string]string{"go.mod": "$/real.mod", "go.sum": "$/real.sum"}},
		"go.mod relative": {map[string]string{"../real.mod": goMod}, map[string]string{"go.mod": "../real.mod"}},
		"go.work outside": {
			map[string]string{"go.mod": "module app\n\ngo 1.26\n", "../real.work": "go 1.26\n\nuse .\nuse ../dep\n"},
			map[string]string{"go.work": "$/real.work", "go.work.sum": "$/real.work.sum"},
		},
		"go.work to an ignored file": {
			map[string]string{"go.mod": "module app\n\ngo 1.26\n", ".gitignore": "local", "local/work": "go 1.26\n\nuse .\nuse ../dep\n"},
			map[string]string{"go.work": "$/repo/local/work"},
		},
		"a linked module of a workspace": {
			map[string]string{"go.mod": "module app\n\ngo 1.26\n", "go.work": "go 1.26\n\nuse .\nuse ./linked\n", "../dep/go.mod": "module dep\n\ngo 1.26\n\nreplace x => ../../x\n"},
			map[string]string{"linked": "$/dep"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("GOWORK", "")
			t.Setenv("GOFLAGS", "")
			repo := gitrepo.New(t, map[string]string{"app.go": "package app\n\nimport _ \"dep\"\n", "../dep/go.mod": "module dep\n\ngo 1.26\n", "../dep/dep.go": "package dep\n"})
			repo.Write(test.files)
			symlinks(t, repo, test.links)
			repo.Commit("Link")
			alias := filepath.Join(t.TempDir(), "alias") // The user's shell may have come through a link too.
			must(t, os.Symlink(filepath.Dir(repo.Dir), alias))
			guard(t, repo)

			p := newPair(t, filepath.Join(alias, "repo"))
			for side := range 2 {
				must(t, p.Use(side))
				if got, err := process.Output(t.Context(), p.Dir(), []string{"GOWORK=" + p.GoWork}, "go", "list", "-deps", "."); got != "dep\napp" || err != nil {
					t.Errorf("side %d: %q, %v", side, got, err)
				}
			}
			scribble(t, p)
		})
	}
}

func TestALinkToSomethingHugeIsLeftOutAndADeviceIsKept(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{"a": "", "../out/huge": ""})
	must(t, os.Truncate(filepath.Join(repo.Dir, "../out/huge"), maxOutsideBytes+1)) // A hole, which takes no space.
	symlinks(t, repo, map[string]string{"corpus": "../out", "log": os.DevNull})
	repo.Commit("Link")
	p := newPair(t, repo.Dir)
	if want := []Link{{filepath.Join(p.Root, "corpus"), filepath.Join(p.Root, "../out")}}; !slices.Equal(p.leftOut[0], want) || !slices.Equal(p.leftOut[1], want) {
		t.Errorf("left out %v, want %v", p.leftOut, want)
	}
	for side := range 2 {
		if _, err := os.Lstat(filepath.Join(p.Tree(side), "corpus")); err == nil {
			t.Errorf("side %d has the link", side)
		}
		if target, err := os.Readlink(filepath.Join(p.Tree(side), "log")); target != os.DevNull {
			t.Errorf("side %d: the device's link leads to %q, %v", side, target, err)
		}
	}
}

func TestWhatGitIgnoresIsNotCopiedThroughALink(t *testing.T) {
	repo := gitrepo.New(t, map[string]string{".gitignore": "/corpus\n/small\n/build\n", "../out/huge": "", "../small/file": "", "build/file": ""})
	must(t, os.Truncate(filepath.Join(repo.Dir, "../out/huge"), maxOutsideBytes+1))
	symlinks(t, repo, map[string]string{"corpus": "../out", "small": "../small", "tracked": "build", "indirect": "small"})
	repo.Commit("Link")
	p := newPair(t, repo.Dir)
	for side := range 2 {
		must(t, p.Use(side))
		must(t, p.CheckLinks())
		for _, name := range []string{outsideDir, "corpus", "small", "build"} {
			if _, err := os.Lstat(filepath.Join(p.Tree(side), name)); err == nil {
				t.Errorf("side %d has %s", side, name)
			}
		}
	}
}

//go:build unix

package gocmd

import (
	"archive/zip"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"testing/fstest"

	"golang.org/x/tools/go/packages"
)

// writeWorkspace returns a workspace that needs a checksum which none of its files has.
// That dependency comes from a proxy on disk. Two others are replaced by relative paths.
func writeWorkspace(t *testing.T) (dir string) {
	t.Helper()
	root := t.TempDir()
	tree := make(fstest.MapFS)
	for name, text := range map[string]string{
		"my work/go.work":    "go 1.21\n\nuse (\n\t./app // ours\n)\n\nreplace example.test/a => ../a\n",
		"my work/app/go.mod": "module app\n\ngo 1.21\n\nrequire (\n\texample.test/a v1.0.0\n\texample.test/b v1.0.0\n\texample.test/dep v1.0.0\n)\n\nreplace example.test/b => ../../b\n",
		"my work/app/app.go": "package main\n\nimport (_ `example.test/a`; _ `example.test/b`; _ `example.test/dep`)\n\nfunc main() {}\n",

		"a/go.mod": "module example.test/a\n", "a/a.go": "package a\n",
		"b/go.mod": "module example.test/b\n", "b/b.go": "package b\n",

		"proxy/example.test/dep/@v/v1.0.0.mod": "module example.test/dep\n",
	} {
		tree[name] = &fstest.MapFile{Data: []byte(text)}
	}
	must(t, os.CopyFS(root, tree))
	file, err := os.Create(filepath.Join(root, "proxy/example.test/dep/@v/v1.0.0.zip"))
	must(t, err)
	archive := zip.NewWriter(file)
	source, err := archive.Create("example.test/dep@v1.0.0/dep.go")
	must(t, err)
	_, err = source.Write([]byte("package dep\n"))
	must(t, err)
	must(t, archive.Close())
	must(t, file.Close())
	for name, value := range map[string]string{
		"GOPROXY": "file://" + filepath.Join(root, "proxy"), "GONOSUMDB": "example.test",
		"GOMODCACHE": filepath.Join(root, "cache"), "GOFLAGS": "-modcacherw", "GOWORK": "",
	} {
		t.Setenv(name, value)
	}
	return filepath.Join(root, "my work")
}

// loadAndBuild does in a workspace what locks and swap do.
func loadAndBuild(t *testing.T, dir string) {
	t.Helper()
	scratch := t.TempDir()
	tool, err := Open(t.Context(), Config{Dir: filepath.Join(dir, "app"), Scratch: scratch})
	must(t, err)
	_, err = tool.LoadPackages(t.Context(), packages.Config{Mode: packages.NeedImports | packages.NeedDeps | packages.NeedModule}, ".")
	must(t, err)
	must(t, tool.Build(t.Context(), Build{Package: ".", Output: filepath.Join(scratch, "app")}))
}

func TestNoGoWorkSumIsCreated(t *testing.T) {
	dir := writeWorkspace(t)
	loadAndBuild(t, dir)
	if sums, err := os.ReadFile(filepath.Join(dir, "go.work.sum")); err == nil {
		t.Errorf("the workspace got a go.work.sum:\n%s", sums)
	}
}

func TestNoGoWorkSumIsUpdatedThroughALink(t *testing.T) {
	dir, target := writeWorkspace(t), filepath.Join(t.TempDir(), "sums")
	must(t, os.WriteFile(target, nil, 0o666))
	must(t, os.Symlink(target, filepath.Join(dir, "go.work.sum")))
	loadAndBuild(t, dir)
	if sums, _ := os.ReadFile(target); len(sums) > 0 {
		t.Errorf("the link's target now holds:\n%s", sums)
	}
}

func TestTheUsersGoWorkSumStillGuardsTheBuild(t *testing.T) {
	dir := writeWorkspace(t)
	wrong := "example.test/dep v1.0.0 h1:47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=\n"
	must(t, os.WriteFile(filepath.Join(dir, "go.work.sum"), []byte(wrong), 0o666))
	tool, err := Open(t.Context(), Config{Dir: filepath.Join(dir, "app"), Scratch: t.TempDir()})
	must(t, err)
	if _, err := tool.Run(t.Context(), "list", "-deps", "."); err == nil {
		t.Error("a module with the wrong checksum was accepted")
	}
}

func TestAVendoredWorkspaceBuildsFromItsVendorFolder(t *testing.T) {
	dir := writeWorkspace(t)
	vendor := exec.Command("go", "work", "vendor")
	vendor.Dir = dir
	if out, err := vendor.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	must(t, os.Remove(filepath.Join(dir, "go.work.sum")))
	must(t, os.RemoveAll(filepath.Join(dir, "..", "a")))
	loadAndBuild(t, dir)
	if _, err := os.Stat(filepath.Join(dir, "go.work.sum")); err == nil {
		t.Error("the workspace got a go.work.sum")
	}
}

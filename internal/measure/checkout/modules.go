package checkout

import (
	"cmp"
	"context"
	"os"
	"path/filepath"

	"golang.org/x/mod/modfile"

	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// keepModulePaths makes both copies find the modules that the original finds:
// "replace x => ../x" may lead out of the repository, and go.work is often
// ignored or lies above it.
func (p *Pair) keepModulePaths(ctx context.Context, dir string) error {
	tool, err := gocmd.Open(ctx, gocmd.Config{Dir: dir, Scratch: p.scratch})
	if err != nil {
		return err
	}
	goMod, goWork := tool.GoMod, tool.GoWork
	p.GoWork = "off"
	for side := range 2 {
		if err := p.Use(side); err != nil {
			return err
		}
		if err := p.moveModule(goMod); err != nil {
			return err
		}
		if goWork != "" {
			if err := p.moveWorkspace(goWork); err != nil {
				return err
			}
		}
	}
	return nil
}

// ModuleOf returns the folder of the module that holds a path of the tree in use, or "" if none in the tree does.
func (p *Pair) ModuleOf(path string) string {
	for {
		if _, inside := p.Rel(path); !inside {
			return ""
		}
		if _, err := os.Stat(filepath.Join(path, "go.mod")); err == nil {
			return path
		}
		path = filepath.Dir(path)
	}
}

// KeepModule does for a further module of the tree in use what [New] did for the user's own.
func (p *Pair) KeepModule(dir string) error {
	rel, _ := p.Rel(dir)
	return p.moveModule(filepath.Join(p.Root, rel, "go.mod"))
}

// moveModule rewrites the copy of a go.mod, if a replacement needs it.
func (p *Pair) moveModule(original string) error {
	path := p.Locate(original)
	data, err := os.ReadFile(path)
	if path == original || err != nil {
		return nil //nolint:nilerr // There is no copy on this side, which the build reports if it matters.
	}
	if _, err := os.Stat(filepath.Join(filepath.Dir(path), "vendor", "modules.txt")); err == nil && p.GoWork == "off" {
		return nil // The go command reads no replacement's folder, but checks that its path is the one vendored.
	}
	f, err := modfile.Parse(path, data, nil)
	if err != nil {
		return nil //nolint:nilerr // The user's Go may be newer than this parser, and has the last word.
	}
	moved := false
	for _, r := range f.Replace {
		if to := p.relocate(r.New.Path, original, path); r.New.Version == "" && to != r.New.Path {
			moved = true
			if err := f.AddReplace(r.Old.Path, r.Old.Version, to, ""); err != nil {
				return err
			}
		}
	}
	if !moved {
		return nil
	}
	return p.replaceFile(path, modfile.Format(f.Syntax))
}

// moveWorkspace gives the tree in use a go.work: its own, or else the user's.
func (p *Pair) moveWorkspace(original string) error {
	if p.GoWork = p.Locate(original); p.GoWork == original {
		p.GoWork = filepath.Join(p.path(), "go.work")
	}
	data, err := os.ReadFile(p.GoWork)
	if err != nil {
		if data, err = os.ReadFile(original); err != nil {
			return err
		}
	}
	f, err := modfile.ParseWork(original, data, nil)
	if err != nil {
		return err
	}
	var dirs []string
	for _, use := range f.Use {
		dirs = append(dirs, use.Path)
	}
	f.SetUse(nil)
	for _, dir := range dirs {
		goMod := filepath.Join(files.Abs(filepath.Dir(original), dir), "go.mod")
		if _, err := os.Stat(p.Locate(goMod)); err != nil {
			continue // The commit is older than this module.
		}
		if err := p.moveModule(goMod); err != nil {
			return err
		}
		f.AddNewUse(p.relocate(dir, original, p.GoWork), "")
	}
	for _, r := range f.Replace {
		if r.New.Version == "" {
			if err := f.AddReplace(r.Old.Path, r.Old.Version, p.relocate(r.New.Path, original, p.GoWork), ""); err != nil {
				return err
			}
		}
	}
	f.Cleanup()
	return p.replaceFile(p.GoWork, modfile.Format(f.Syntax))
}

// replaceFile puts a new file at a path of the tree in use. A link there is
// replaced and not followed, since its target may serve other folders too.
func (p *Pair) replaceFile(path string, data []byte) error {
	tree, err := os.OpenRoot(p.path())
	if err != nil {
		return err
	}
	defer tree.Close()
	name, _ := p.Rel(path) // The os.Root refuses a path outside.
	if err := cmp.Or(tree.RemoveAll(name), tree.MkdirAll(filepath.Dir(name), 0o777)); err != nil {
		return err
	}
	return tree.WriteFile(name, data, 0o666)
}

// relocate returns what the copy of a file must say where the original says dir.
func (p *Pair) relocate(dir, original, copied string) string {
	if want := p.Locate(files.Abs(filepath.Dir(original), dir)); want != files.Abs(filepath.Dir(copied), dir) {
		return want
	}
	return dir
}

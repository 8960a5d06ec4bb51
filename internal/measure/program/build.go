package program

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/sys/files"
)

// A Toolchain is what the go command says of itself in the user's folder.
type Toolchain struct {
	Go *gocmd.Tool
	// Home is the user's module. Any package of the program can import one that is added there.
	Home gotest.Module

	stdDir, cacheDir string
}

func (p *Program) findToolchain(ctx context.Context) (err error) {
	if p.Go, err = p.tool(ctx); err != nil {
		return err
	}
	p.stdDir, p.cacheDir = filepath.Join(p.Go.GoRoot, "src"), p.Go.ModCache
	out, err := p.Go.Run(ctx, "list", "-m", "-json=Path,Dir")
	if err != nil {
		return err
	}
	for modules := json.NewDecoder(strings.NewReader(out)); modules.More(); {
		var m gotest.Module
		if err := modules.Decode(&m); err != nil {
			return fmt.Errorf("go list -m: %w", err)
		}
		if p.Home.Dir == "" || files.Within(m.Dir, p.Dir) {
			p.Home = m
		}
	}
	if p.Home.Dir == "" {
		return fmt.Errorf("%s is in no module: run go mod init there first", p.Dir)
	}
	return nil
}

// Add returns the place and the import path of a package to be added to the program.
func (p *Program) Add(name string) (dir, path string) {
	return filepath.Join(p.Home.Dir, filepath.FromSlash(name)), p.Home.Path + "/" + name
}

// Overlay returns the value for go's -overlay flag under which files have these texts.
//
// No overlay reaches into the module cache. So a module there that has such a file
// is copied, and replaced by its copy in an overlay of go.mod or go.work.
func (p *Program) Overlay(texts map[string][]byte) (string, error) {
	texts, replaced := maps.Clone(texts), make(map[string]string)
	for _, f := range p.files {
		if module := f.pkg.Module; texts[f.path] != nil && module != nil && files.Within(p.cacheDir, f.path) {
			copied, err := p.copyOf(cmp.Or(module.Replace, module))
			if err != nil {
				return "", fmt.Errorf("copy %s out of the module cache: %w", module.Path, err)
			}
			replaced[module.Path] = copied
			for _, path := range slices.Collect(maps.Keys(texts)) { // Files that are added to the module go with it.
				if files.Within(module.Dir, path) {
					texts[copied+strings.TrimPrefix(path, module.Dir)] = texts[path]
					delete(texts, path)
				}
			}
		}
	}
	if len(replaced) > 0 {
		text, err := p.withReplacements(p.Go.ReplacementsFile(), replaced)
		if err != nil { // The go command has accepted the file.
			return "", cmp.Or(p.Go.TooNew(), err)
		}
		texts[p.Go.ReplacementsFile()] = text
	}
	return p.Go.WriteOverlay(texts)
}

func (p *Program) withReplacements(path string, dirs map[string]string) ([]byte, error) {
	text, err := p.Go.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var file interface {
		AddReplace(oldPath, oldVersion, newPath, newVersion string) error
		Cleanup()
	}
	var syntax *modfile.FileSyntax
	if p.Go.GoWork == "" {
		mod, err := modfile.Parse(path, text, nil)
		if err != nil {
			return nil, err
		}
		file, syntax = mod, mod.Syntax
	} else {
		work, err := modfile.ParseWork(path, text, nil)
		if err != nil {
			return nil, err
		}
		file, syntax = work, work.Syntax
	}
	for module, dir := range dirs {
		if err := file.AddReplace(module, "", dir, ""); err != nil {
			return nil, err
		}
	}
	file.Cleanup()
	return modfile.Format(syntax), nil
}

// Build writes a root's test binary, or the command if the program was loaded without tests.
// The overlay and the linker's flags may be "". An error is in the compiler's words.
func (p *Program) Build(ctx context.Context, root *Root, binary, overlay, ldflags string) error {
	return p.Go.Build(ctx, gocmd.Build{Package: root.Path, Test: p.tests, Output: binary, Overlay: overlay, LDFlags: ldflags})
}

// buildAsItIs returns what the compiler says of the program, unchanged.
func (p *Program) buildAsItIs(ctx context.Context) error {
	for _, root := range p.Roots {
		if err := p.Build(ctx, root, p.Binary(root, "unchanged"), "", ""); err != nil {
			return fmt.Errorf("%s does not build:\n%w", root.Path, err)
		}
	}
	return nil
}

// Binary returns the path for one build of a root. Each build needs a label of its own.
func (p *Program) Binary(root *Root, label string) string {
	return gocmd.BinaryPath(filepath.Join(p.Scratch, "bin", label), root.Path, p.tests)
}

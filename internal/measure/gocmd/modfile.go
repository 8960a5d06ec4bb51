package gocmd

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// adoptModFile finds the file that -modfile names. With -mod=mod the go command
// may rewrite that file or go.mod, so it gets a copy in place of the user's own.
func (t *Tool) adoptModFile() error {
	named := t.flags.last("modfile")
	if named != "" {
		t.GoMod = t.source(named)
		t.flags = t.flags.with("modfile", t.GoMod)
	}
	inModule := t.GoWork == "" && t.GoMod != "" && t.GoMod != os.DevNull
	copied := t.config.Copy != nil && named == ""
	if t.flags.last("mod") != "mod" || !inModule || copied {
		return nil
	}
	text, err := t.ReadFile(t.GoMod)
	if err != nil {
		return err
	}
	path, err := t.copyWithSums(t.GoMod, "go.mod", text)
	t.flags = t.flags.with("modfile", path)
	return err
}

// copyWithSums writes text, which stands for a go.mod or go.work, under a name in a new scratch folder.
// It copies the original's checksums to the same folder, and returns the path of the text.
func (t *Tool) copyWithSums(original, name string, text []byte) (string, error) {
	sumsOf := func(path string) string { return strings.TrimSuffix(path, ".mod") + ".sum" }
	sums, err := t.ReadFile(sumsOf(original))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	dir, err := os.MkdirTemp(t.config.Scratch, "module")
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, name)
	return path, errors.Join(os.WriteFile(path, text, 0o666), os.WriteFile(sumsOf(path), sums, 0o666))
}

// ReplacementsFile returns the go.work or go.mod whose replace directives take precedence in our builds.
// It is a go.work if t.GoWork is set.
func (t *Tool) ReplacementsFile() string {
	return cmp.Or(t.workCopy, t.GoWork, t.flags.last("modfile"), t.GoMod)
}

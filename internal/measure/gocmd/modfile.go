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
	dir, err := os.MkdirTemp(t.config.Scratch, "module")
	if err != nil {
		return err
	}
	t.flags = t.flags.with("modfile", filepath.Join(dir, "go.mod"))
	for _, ext := range []string{".mod", ".sum"} {
		text, err := t.ReadFile(strings.TrimSuffix(t.GoMod, ".mod") + ext)
		if err != nil && (ext == ".mod" || !errors.Is(err, fs.ErrNotExist)) {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, "go"+ext), text, 0o666); err != nil {
			return err
		}
	}
	return nil
}

// ReplacementsFile returns the go.work or go.mod whose replace directives take precedence in our builds.
// It is a go.work if t.GoWork is set.
func (t *Tool) ReplacementsFile() string {
	return cmp.Or(t.workCopy, t.GoWork, t.flags.last("modfile"), t.GoMod)
}

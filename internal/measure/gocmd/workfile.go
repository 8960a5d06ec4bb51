package gocmd

import (
	"bytes"
	"path/filepath"

	"golang.org/x/mod/modfile"
)

// adoptWorkFile gives the go command a copy of the user's go.work in the scratch folder.
// Whatever -mod says, the go command adds the checksums that it lacks to the go.work.sum
// beside that file, and no flag or overlay can send them elsewhere.
func (t *Tool) adoptWorkFile() error {
	if t.GoWork == "" || t.config.Copy != nil || t.vendorsWorkspace() {
		return nil
	}
	work, err := t.ReadFile(t.GoWork)
	if err == nil {
		work, err = withAbsolutePaths(t.GoWork, work)
	}
	if err == nil {
		t.workCopy, err = t.copyWithSums(t.GoWork, "go.work", work)
	}
	return err
}

// vendorsWorkspace reports whether the go command builds from the vendor folder beside go.work.
// It then needs that go.work to find the folder, and it neither checks nor adds any checksum.
func (t *Tool) vendorsWorkspace() bool {
	if mod := t.flags.last("mod"); mod != "" {
		return mod == "vendor"
	}
	list, _ := t.ReadFile(filepath.Join(filepath.Dir(t.GoWork), "vendor", "modules.txt")) // Most workspaces have none.
	return bytes.HasPrefix(list, []byte("## workspace"))
}

// withAbsolutePaths rewrites the go.work at path so that it means the same in any folder.
func withAbsolutePaths(path string, text []byte) ([]byte, error) {
	work, err := modfile.ParseWork(path, text, nil)
	if err != nil {
		return nil, err
	}
	// The folder is the last word of both a use and a replace directive.
	makeAbsolute := func(line *modfile.Line, dir string) {
		if !filepath.IsAbs(dir) {
			line.Token[len(line.Token)-1] = modfile.AutoQuote(filepath.Join(filepath.Dir(path), dir))
		}
	}
	for _, use := range work.Use {
		makeAbsolute(use.Syntax, use.Path)
	}
	for _, replace := range work.Replace {
		if replace.New.Version == "" {
			makeAbsolute(replace.Syntax, replace.New.Path)
		}
	}
	return modfile.Format(work.Syntax), nil
}

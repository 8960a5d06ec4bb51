package check

import (
	"context"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

// packageDirs holds the folder of each package of a program, by its import path.
type packageDirs map[string]string

// packageDirs lists the packages that one side of a program is built from. Only the go command
// knows their folders, since nested modules, go.work, replace and vendor all move them.
func (s *checker) packageDirs(ctx context.Context, p *program, side int) (packageDirs, error) {
	if err := s.use(side); err != nil {
		return nil, err
	}
	flags := []string{"-deps"}
	if p.test {
		flags = append(flags, "-test")
	}
	listed, err := s.list(ctx, side, p.sides[side].from, flags, p.sides[side].pkg)
	dirs := make(packageDirs)
	for _, l := range listed {
		importPath, _, _ := strings.Cut(l.ImportPath, " ") // A package built for a test is "path [path.test]".
		dirs[importPath] = l.Dir
	}
	return dirs, err
}

var moduleVersion = regexp.MustCompile(`@[^/]*`)

// locate returns the path of a file that a profile names. Under -trimpath the name begins with
// the package's import path, and has the module's version in it unless that is a main module.
func (dirs packageDirs) locate(file string) string {
	if dir := dirs[moduleVersion.ReplaceAllString(path.Dir(file), "")]; dir != "" {
		return filepath.Join(dir, path.Base(file))
	}
	return filepath.FromSlash(file)
}

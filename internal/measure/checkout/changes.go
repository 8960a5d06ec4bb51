package checkout

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/lockbench/lockbench/internal/sys/files"
)

// Changed lists the files in which the two trees differ now, from their root and with slashes.
func (p *Pair) Changed() ([]string, error) {
	var sums [2]map[string]string
	for side := range sums {
		sums[side] = make(map[string]string)
		err := fs.WalkDir(os.DirFS(p.Tree(side)), ".", func(path string, entry fs.DirEntry, err error) error {
			if err == nil && entry.Type().IsRegular() {
				sums[side][path], err = files.Digest(filepath.Join(p.Tree(side), path))
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	changed := maps.Clone(sums[0])
	maps.Copy(changed, sums[1])
	maps.DeleteFunc(changed, func(path, _ string) bool { return sums[0][path] == sums[1][path] })
	return slices.Sorted(maps.Keys(changed)), nil
}

// Lend copies a file that only the new tree has into the old one.
func (p *Pair) Lend(path string) error {
	from, to := filepath.Join(p.Tree(1), path), filepath.Join(p.Tree(0), path)
	info, err := os.Stat(from)
	if _, lacking := os.Lstat(to); err != nil || lacking == nil {
		return nil //nolint:nilerr // There is nothing to lend.
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	return copyFile(from, to, info.Mode())
}

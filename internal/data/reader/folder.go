package reader

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
)

// readFolder reads every file in dir and below it as one input, less the hidden
// ones. Settings do not pass from one file to the next.
func readFolder(dir string) (*series.Set, error) {
	paths, err := listFiles(dir)
	if err != nil {
		return nil, err
	}
	s := newScanner(dir)
	for _, path := range paths {
		if err := s.readFile(path); err != nil {
			return nil, err
		}
	}
	if s.set.Results+len(s.set.Failures) == 0 {
		return nil, fmt.Errorf("%s: a folder, but not a run, and no file in it holds benchmark results", dir)
	}
	return s.finish(), nil
}

func listFiles(dir string) (paths []string, err error) {
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		path := filepath.Join(dir, name)
		switch hidden := name != "." && strings.HasPrefix(filepath.Base(name), "."); {
		case err != nil:
			return err
		case hidden && d.IsDir():
			return fs.SkipDir
		case d.IsDir() && isRunFolder(path):
			return fmt.Errorf("not a run, but it holds one: name %s, or join several with merge", path)
		case len(paths) == maxFiles:
			return fmt.Errorf("more than %d files, which is the limit for one input", maxFiles)
		case !hidden && !d.IsDir():
			paths = append(paths, path)
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	return paths, nil
}

// isRunFolder reports whether dir is a run's folder, even one of which only the derived files were kept.
func isRunFolder(dir string) bool {
	has := func(name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	}
	return results.HasSamples(dir) || has(results.BenchFile) && (results.IsRun(dir) || has(results.BenchstatFile))
}

func (s *scanner) readFile(path string) error {
	s.file, s.line = path, 0
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		s.warn("skipped: it is not a regular file")
		return nil
	}
	f, err := Source(path)
	if err != nil {
		return err
	}
	defer f.Close()
	before := s.findings()
	text, err := decode(f)
	// Skip binary files. A test binary often lies beside its results, and contains strings such as "--- FAIL".
	if err == nil && bytes.IndexByte(peek(text), 0) < 0 {
		err = s.read(text)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if s.findings() == before {
		s.warnAt(0, "skipped: it holds no benchmark results")
	}
	return nil
}

func (s *scanner) findings() int { return s.set.Results + len(s.set.Failures) + len(s.set.Warnings) }

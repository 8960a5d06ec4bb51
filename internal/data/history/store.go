package history

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/sys/files"
)

// DefaultDir is where a store lies unless the user says otherwise.
const DefaultDir = ".benchrun/history"

const (
	extension = ".tsv"
	maxFile   = 256 << 20
)

// A Store is the content of a history folder.
type Store struct {
	Entries  []*Entry
	Warnings []string // the files that are damaged, and so left out
}

// Load reads the store in dir. A file of a later version is an error.
func Load(dir string) (*Store, error) {
	s := new(Store)
	seen := make(map[string]bool)
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case d.IsDir() && name != "." && strings.HasPrefix(d.Name(), "."):
			return fs.SkipDir
		case !d.Type().IsRegular() || filepath.Ext(name) != extension:
			return nil // Such as a README, or the temporary file of a writer that crashed.
		}
		e, err := readEntry(filepath.Join(dir, name))
		if _, tooNew := errors.AsType[versionError](err); tooNew {
			return fmt.Errorf("%s: %w", name, err)
		} else if err != nil {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%s: left out: %v", filepath.Join(dir, name), err))
		} else if id := e.identity(); !seen[id] {
			seen[id] = true
			s.Entries = append(s.Entries, e)
		}
		return nil
	})
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(s.Entries) == 0 {
		return nil, errors.New(strings.Join(append(s.Warnings, dir+": no history here; `benchrun history add` starts one, and --store names another folder"), "\n"))
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	return s, nil
}

func readEntry(path string) (*Entry, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() > maxFile {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", maxFile>>20)
	}
	var text strings.Builder
	if _, err := io.Copy(&text, files.Text(f)); err != nil {
		return nil, err
	}
	return decodeEntry(text.String())
}

// identity is equal for two entries that record one measurement, even if their
// writers knew different things about the commit or the version of Go.
func (e *Entry) identity() string {
	return Digest(fmt.Appendf(nil, "%q", []string{string(e.Kind), e.Commit.Hash, e.Host, e.Base, e.Source}))
}

// Digest returns a short hash of data, in hexadecimal.
func Digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:8])
}

// Save writes e into dir, unless it is there. The file's name ends with a digest of
// its bytes, so two writers, or two git branches, never give one name two contents.
func (e *Entry) Save(dir string) (added bool, err error) {
	identity, data := e.identity(), e.encode()
	if len(data) > maxFile {
		return false, fmt.Errorf("the entry would be larger than the limit of %d MiB", maxFile>>20)
	}
	dir = filepath.Join(dir, identity[:2]) // Folders stay small, and so do git's trees.
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return false, err
	}
	stem := Short(e.Commit.Hash) + "-" + identity + "-"
	if holds(dir, stem) {
		return false, nil
	}
	err = files.Write(filepath.Join(dir, stem+Digest(data)[:8]+extension), func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	if err != nil && holds(dir, stem) {
		return false, nil // On Windows, the slower of two writers cannot replace the other's file.
	}
	return err == nil, err
}

// holds reports whether dir has an undamaged file whose name starts with stem.
func holds(dir, stem string) bool {
	files, _ := os.ReadDir(dir)
	for _, f := range files {
		if strings.HasPrefix(f.Name(), stem) {
			_, err := readEntry(filepath.Join(dir, f.Name()))
			if _, tooNew := errors.AsType[versionError](err); err == nil || tooNew {
				return true
			}
		}
	}
	return false
}

package files

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// A process that is killed cannot remove its scratch folders, so a later one
// does. Each folder holds a mark: a file that its maker keeps locked. The system
// releases that lock when the maker dies, however it dies. Unlike a process id,
// a lock means the same in every container that shares the folder.
const (
	scratchPrefix = "benchrun-"
	markName      = ".benchrun-scratch"
)

var (
	marksMu sync.Mutex
	marks   = make(map[string]*os.File) // the locked marks of this process, by folder

	clearOnce sync.Once
)

// NewScratch makes a temporary folder, and returns its real path. The first call
// also removes the scratch folders that killed processes have left.
func NewScratch() (string, error) {
	temp, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "", fmt.Errorf("make a scratch folder: %w", err)
	}
	// The go command reports real, absolute paths, which must match ours.
	if resolved, err := filepath.EvalSymlinks(temp); err == nil {
		temp = resolved
	}
	clearOnce.Do(func() { clearAbandoned(temp) })

	dir, err := os.MkdirTemp(temp, scratchPrefix)
	if err != nil {
		return "", fmt.Errorf("make a scratch folder: %w", err)
	}
	// The temporary folder may lie inside the user's repository.
	err = os.WriteFile(filepath.Join(dir, ".gitignore"), []byte("*\n"), 0o666)
	if err == nil {
		err = placeMark(dir)
	}
	if err != nil {
		return "", errors.Join(fmt.Errorf("make a scratch folder: %w", err), os.RemoveAll(dir))
	}
	return dir, nil
}

// markText is what the mark in dir says. It names the folder, so that a copy
// which the user has kept is not taken for ours. It names the host, because a
// network file system may hide one host's locks from another.
func markText(dir string) string {
	host, _ := os.Hostname()
	return fmt.Sprintf("%s is a scratch folder of benchrun on %s.\n", filepath.Base(dir), host)
}

func placeMark(dir string) error {
	mark, err := os.Create(filepath.Join(dir, markName))
	if err != nil {
		return err
	}
	// Lock first, then write. lockAbandoned does the reverse, so it never takes a
	// folder that is still being made, nor one on a file system without locks.
	if Lock(mark) == nil {
		if _, err := mark.WriteString(markText(dir)); err != nil {
			return errors.Join(err, mark.Close())
		}
	}
	marksMu.Lock()
	defer marksMu.Unlock()
	marks[dir] = mark
	return nil
}

// RemoveScratch removes a folder of [NewScratch], or warns that it could not.
func RemoveScratch(dir string, log io.Writer) {
	marksMu.Lock()
	mark := marks[dir]
	delete(marks, dir)
	marksMu.Unlock()
	if err := removeMarked(dir, mark); err != nil {
		fmt.Fprintln(log, "warning: the scratch folder is left behind:", err)
	}
}

// clearAbandoned removes this user's scratch folders in temp whose makers are dead.
func clearAbandoned(temp string) {
	for _, entry := range leftovers(temp, scratchPrefix, fs.ModeDir) {
		dir := filepath.Join(temp, entry.Name())
		if mark := lockAbandoned(dir); mark != nil {
			_ = removeMarked(dir, mark) // It keeps its mark if this fails.
		}
	}
}

// leftovers lists this user's entries in temp that have a prefix and a type, which is 0 for a regular file.
func leftovers(temp, prefix string, kind fs.FileMode) (own []fs.FileInfo) {
	entries, _ := os.ReadDir(temp) // What is missed now is left for the next run.
	for _, entry := range entries {
		if entry.Type() != kind || !strings.HasPrefix(entry.Name(), prefix) {
			continue
		}
		if info, err := entry.Info(); err == nil && isOwn(info) {
			own = append(own, info)
		}
	}
	return own
}

// lockAbandoned returns the mark of dir, locked, or nil unless dir is a scratch folder that nobody holds.
func lockAbandoned(dir string) *os.File {
	path := filepath.Join(dir, markName)
	if text, err := os.ReadFile(path); err != nil || string(text) != markText(dir) {
		return nil
	}
	mark, err := os.OpenFile(path, os.O_RDWR, 0) // NFS locks only a file that is open for writing.
	if err != nil {
		return nil
	}
	if Lock(mark) != nil {
		mark.Close()
		return nil
	}
	return mark
}

// removeMarked removes dir and closes its mark. The mark goes last, so that a
// later process can finish a removal that fails or is killed.
func removeMarked(dir string, mark *os.File) error {
	entries, _ := os.ReadDir(dir) // The last removal reports a folder that cannot be read.
	var err error
	for _, entry := range entries {
		if entry.Name() != markName {
			err = errors.Join(err, removeAll(filepath.Join(dir, entry.Name())))
		}
	}
	mark.Close() // Windows cannot remove an open file.
	if err != nil {
		return err
	}
	return removeAll(dir)
}

// removeAll is [os.RemoveAll], but also removes read-only folders, such as a
// set-up command leaves in a module cache.
func removeAll(path string) error {
	if os.RemoveAll(path) == nil {
		return nil
	}
	_ = filepath.WalkDir(path, func(path string, entry fs.DirEntry, _ error) error {
		if entry != nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700) // RemoveAll reports what matters.
		}
		return nil
	})
	return os.RemoveAll(path)
}

package results

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"time"
)

// A run that the user does not name is named after the second in which it
// starts. Further runs of that second add -2, -3 and so on.
const timeNameLayout = "2006-01-02T15-04-05"

var timeName = regexp.MustCompile(`^(\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d)(?:-(\d{1,9}))?$`)

// DirAt returns a folder under out for a run that starts at the given time. No
// run has it yet, but only [Claim] keeps another from taking it.
func DirAt(out string, start time.Time) string {
	dir := Dir(out, start.Format(timeNameLayout))
	if Taken(dir) != "" {
		dir, _ = nextDir(dir)
	}
	return dir
}

// Taken returns a folder that a new run in dir would overwrite, or "".
func Taken(dir string) string {
	for _, path := range []string{dir, PlotsDir(dir)} {
		if _, err := os.Lstat(path); err == nil {
			return path
		}
	}
	return ""
}

// nextDir returns the first folder after dir that is not taken. It reports false if dir is not named after a time.
func nextDir(dir string) (string, bool) {
	parts := timeName.FindStringSubmatch(filepath.Base(dir))
	if parts == nil {
		return "", false
	}
	n, _ := strconv.Atoi(parts[2]) // The first run of a second has no number.
	for n = max(n, 1) + 1; ; n++ {
		if next := filepath.Join(filepath.Dir(dir), fmt.Sprint(parts[1], "-", n)); Taken(next) == "" {
			return next, true
		}
	}
}

// Claim makes the folder dir+suffix for a new run, and returns the run's folder.
// Of several processes that claim one name, exactly one gets it. The others get
// the next free names if it is a time, and [fs.ErrExist] if it is not.
func Claim(dir, suffix string) (string, error) {
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return "", err
	}
	for {
		err := os.Mkdir(dir+suffix, 0o777)
		if !errors.Is(err, fs.ErrExist) {
			return dir, err
		}
		next, ok := nextDir(dir)
		if !ok {
			return dir, err
		}
		dir = next
	}
}

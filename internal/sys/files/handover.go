package files

import (
	"errors"
	"os"
	"path/filepath"
	"time"
)

// A handed-over file is a temporary file for the user, such as a patch. Unlike a scratch folder, it
// must outlive the process that wrote it. So only its age tells when it may be removed.
const (
	handOverPrefix   = "benchrun-output-"
	handOverLifetime = 30 * 24 * time.Hour // long enough to come back to it after a holiday
)

// HandOver writes text to a new temporary file whose name ends in suffix, and returns its path.
// It also removes this user's earlier such files that have not changed for 30 days.
func HandOver(suffix, text string) (path string, err error) {
	clearHandedOver(os.TempDir())
	f, err := os.CreateTemp("", handOverPrefix+"*"+suffix)
	if err != nil {
		return "", err
	}
	_, err = f.WriteString(text)
	if err = errors.Join(err, f.Close()); err != nil {
		return "", errors.Join(err, os.Remove(f.Name()))
	}
	return filepath.Abs(f.Name())
}

func clearHandedOver(temp string) {
	for _, file := range leftovers(temp, handOverPrefix, 0) {
		if time.Since(file.ModTime()) > handOverLifetime {
			_ = os.Remove(filepath.Join(temp, file.Name())) // If this fails, the next run tries again.
		}
	}
}

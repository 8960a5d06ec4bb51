package files

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestAHandedOverFileLastsAMonth(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	t.Setenv("TMP", temp)
	handOver := func(daysAgo int) string {
		path, err := HandOver(".patch", "text")
		then := time.Now().AddDate(0, 0, -daysAgo)
		if err := errors.Join(err, os.Chtimes(path, then, then)); err != nil {
			t.Fatal(err)
		}
		return path
	}
	usersOwn := filepath.Join(temp, "swap-1.patch")
	if err := os.Rename(handOver(400), usersOwn); err != nil {
		t.Fatal(err)
	}
	recent, old, fresh := handOver(29), handOver(31), handOver(0)
	scratch, err := NewScratch()
	if err != nil {
		t.Fatal(err)
	}
	RemoveScratch(scratch, io.Discard)
	clearAbandoned(temp)
	for path, want := range map[string]string{usersOwn: "text", recent: "text", fresh: "text", old: ""} {
		if text, _ := os.ReadFile(path); string(text) != want {
			t.Errorf("%s holds %q, want %q", path, text, want)
		}
	}
}

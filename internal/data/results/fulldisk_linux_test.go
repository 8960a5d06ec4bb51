package results_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/results/resultstest"
)

// withFileLimit calls f while no file of this process can grow past a size. To a writer
// that is a full disk, and unlike mounting a small one it needs no privilege.
func withFileLimit(t *testing.T, size uint64, f func()) {
	t.Helper()
	var usual syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: size, Max: usual.Max}); err != nil {
		t.Fatal(err)
	}
	f()
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual); err != nil {
		t.Fatal(err)
	}
}

func TestAFullDiskLeavesNoPartOfARun(t *testing.T) {
	run := resultstest.Spec{Count: 20}.Run(t)
	whole, err := run.Save(filepath.Join(t.TempDir(), "run"))
	if err != nil {
		t.Fatal(err)
	}
	samples, err := os.Stat(filepath.Join(whole.Dir, results.SamplesFile))
	if err != nil {
		t.Fatal(err)
	}
	for name, save := range map[string]func(dir string) error{
		"at the end, as bisect and swap do": func(dir string) error {
			_, err := run.Save(dir)
			return err
		},
		"as it goes, as check does": func(dir string) error {
			w := results.CreateBestEffort(dir, run.Meta)
			for _, record := range run.Records {
				if err := w.Append(record); err != nil {
					t.Errorf("the full disk stopped the check: %v", err)
				}
			}
			if err := w.Close(); err != nil || len(w.Records) != len(run.Records) {
				t.Errorf("%v, with %d of %d samples in memory", err, len(w.Records), len(run.Records))
			}
			kept, _ := w.Run()
			return kept.Unsaved
		},
	} {
		for _, size := range []int64{100, samples.Size() - 100} { // In run.json, and in the last sample.
			dir := filepath.Join(t.TempDir(), "run")
			withFileLimit(t, uint64(size), func() { err = save(dir) })
			if !errors.Is(err, syscall.EFBIG) || strings.Contains(err.Error(), ".tmp") {
				t.Errorf("saving %s, with room for %d bytes: %v", name, size, err)
			}
			if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
				t.Errorf("saving %s, with room for %d bytes, left a folder", name, size)
			}
		}
	}
}

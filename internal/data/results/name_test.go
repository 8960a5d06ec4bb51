package results

import (
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/lockbench/lockbench/bench"
)

func TestRunsOfOneSecondGetNamesOfTheirOwn(t *testing.T) {
	out, start := t.TempDir(), time.Date(2026, 3, 1, 10, 0, 0, 0, time.UTC)
	if err := os.MkdirAll(filepath.Join(out, "plots", "2026-03-01T10-00-00-3"), 0o777); err != nil {
		t.Fatal(err)
	}
	dir := DirAt(out, start) // All of them choose before any has begun.
	names := make([]string, 4)
	var runs sync.WaitGroup
	for i := range names {
		runs.Go(func() {
			run, err := (&Run{Meta: Meta{Header{Name: filepath.Base(dir), Machines: []Machine{{}}}, new(Sweep)}}).Save(dir)
			if err != nil {
				t.Error(err)
				return
			}
			stored, err := ReadMeta(run.Dir)
			if names[i] = stored.Name; err != nil || run.Dir != Dir(out, stored.Name) {
				t.Errorf("the run in %s is named %q (%v)", run.Dir, stored.Name, err)
			}
		})
	}
	runs.Wait()
	slices.Sort(names)
	if want := []string{"2026-03-01T10-00-00", "2026-03-01T10-00-00-2", "2026-03-01T10-00-00-4", "2026-03-01T10-00-00-5"}; !slices.Equal(names, want) {
		t.Errorf("got %q, want %q", names, want)
	}
}

func TestBestEffortRunOutlastsItsDisk(t *testing.T) {
	meta := Meta{Header{Machines: []Machine{{}}}, new(Sweep)}
	for name, begin := range map[string]func(dir string) *Writer{
		"from the start": func(dir string) *Writer { return CreateBestEffort(dir, meta) }, // dir exists.
		"part of the way": func(dir string) *Writer {
			w := CreateBestEffort(filepath.Join(dir, "run"), meta)
			w.samples.Close()
			return w
		},
	} {
		w := begin(t.TempDir())
		for round := range 2 {
			if err := w.Append(Record{Pass: bench.PassTime, Round: round}); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
		if err := w.Close(); err != nil || w.unsaved == nil || len(w.Records) != 2 {
			t.Errorf("%s: closed with %v, %d samples, and unsaved because %v", name, err, len(w.Records), w.unsaved)
		}
	}
}

package resultstest

import (
	"errors"
	"testing"

	"github.com/lockbench/lockbench/internal/data/results"
)

// Store writes the run into a temporary folder, and returns the run's folder.
func (s Spec) Store(tb testing.TB) string {
	tb.Helper()
	meta, records := s.Build()
	return Store(tb, meta, records)
}

// Store is [Spec.Store] for a run that a test has changed.
func Store(tb testing.TB, meta results.Meta, records []results.Record) string {
	tb.Helper()
	w, err := results.Create(results.Dir(tb.TempDir(), meta.Name), meta)
	if err != nil {
		tb.Fatal(err)
	}
	for _, r := range records {
		err = errors.Join(err, w.Append(r))
	}
	if err := errors.Join(err, w.Close()); err != nil {
		tb.Fatal(err)
	}
	return w.Dir
}

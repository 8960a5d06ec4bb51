package reader_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/sys/testenv"
)

// TestPublishedResults reads other projects' files, and compares them with
// figures that were computed without this package.
func TestPublishedResults(t *testing.T) {
	data := filepath.Join(testenv.Shared(t), "data")
	expected, err := os.ReadFile(filepath.Join(data, "expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	rows := strings.Split(strings.TrimSpace(string(expected)), "\n")[1:]
	if len(rows) == 0 {
		t.Fatal("expected.tsv has no rows")
	}
	for _, row := range rows {
		column := strings.Split(row, "\t")
		t.Run(column[0], func(t *testing.T) {
			f, err := reader.Open(filepath.Join(data, column[0]), nil)
			if err != nil {
				t.Fatal(err)
			}
			if len(f.Warnings)+len(f.Failures) > 0 {
				t.Errorf("warnings %v, failures %v", f.Warnings, f.Failures)
			}
			if strconv.Itoa(f.Results) != column[1] || strconv.Itoa(len(f.Series)) != column[2] {
				t.Errorf("%d results of %d benchmarks, want %s of %s", f.Results, len(f.Series), column[1], column[2])
			}
			found := slices.DeleteFunc(f.Series, func(b *series.Series) bool { return !isNamed(b, column[3]) })
			if len(found) != 1 {
				t.Fatalf("%d benchmarks match %s", len(found), column[3])
			}
			want, _ := strconv.ParseFloat(column[5], 64)
			want, _ = series.Tidy(want, column[4])
			values := slices.Sorted(slices.Values(found[0].Metric(column[4]).Values()))
			if got := (values[len(values)/2] + values[(len(values)-1)/2]) / 2; !(math.Abs(got/want-1) <= 1e-10) {
				t.Errorf("median %g, want %g", got, want)
			}
		})
	}
}

// isNamed matches a name as its file spells it, followed by key=value words.
func isNamed(b *series.Series, description string) bool {
	words := strings.Fields(description)
	parts := append(strings.Split(b.Name, "/"), "pkg="+b.Pkg)
	if words[0] != "Benchmark"+b.Name && words[0] != b.Pkg+"."+parts[0] {
		return false
	}
	return !slices.ContainsFunc(words[1:], func(word string) bool { return !slices.Contains(parts, word) })
}

func TestAwkwardCases(t *testing.T) {
	files := testenv.Glob(t, testenv.Shared(t), "cases", "*", "*.*")
	samples := map[string][]int{"single-sample": {1}, "ties-unequal-sizes": {4, 5}, "jmh-throughput-drop": {30}, "fail-mid-run": {7, 10}}
	for _, path := range files {
		name, isNew := filepath.Base(filepath.Dir(path)), strings.HasPrefix(filepath.Base(path), "new")
		f, err := reader.Open(path, nil)
		if err != nil || f.NoResults() != nil {
			t.Fatal(path, err)
		}
		for _, b := range f.Series {
			if n := len(b.Metrics[0].Values()); !slices.Contains(samples[name], n) && (samples[name] != nil || n != 10) {
				t.Errorf("%s: %s has %d samples", path, b.ID, n)
			}
		}
		if got, want := len(f.Failures) > 0, isNew && name == "fail-mid-run"; got != want {
			t.Errorf("%s: failures %v", path, f.Failures)
		}
		if got, want := len(f.Warnings) > 0, isNew && name == "nan-metric"; got != want {
			t.Errorf("%s: warnings %v", path, f.Warnings)
		}
	}
}

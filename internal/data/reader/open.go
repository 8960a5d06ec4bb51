package reader

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
)

// An Input is a source of results that a user named.
type Input struct {
	*series.Set
	Run *results.Run // nil unless it is a run's folder
}

// Open reads a run's folder, a file, or standard input for "-". A folder that
// has lost its samples is read by its bench.txt. known is as for [results.Open].
func Open(path string, known results.Traits) (Input, error) {
	if results.HasSamples(path) {
		run, err := results.Open(path, known)
		if err != nil {
			return Input{}, err
		}
		return OfRun(run), nil
	}
	r, err := Source(path)
	if err != nil {
		return Input{}, err
	}
	defer r.Close()
	set, err := Read(r, path)
	return Input{Set: set}, err
}

// OpenAll opens each path.
func OpenAll(paths []string, known results.Traits) ([]Input, error) {
	inputs := make([]Input, len(paths))
	for i, path := range paths {
		var err error
		if inputs[i], err = Open(path, known); err != nil {
			return nil, err
		}
	}
	return inputs, nil
}

// OfRun returns a run as an input.
func OfRun(run *results.Run) Input { return Input{run.Set(), run} }

// Source opens a file, the bench.txt of a folder, or standard input for "-".
func Source(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(os.Stdin), nil
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	case info.Size() > maxBytes:
		return nil, fmt.Errorf("%s: %w", path, errTooLarge)
	case !info.IsDir():
		return os.Open(path)
	}
	f, err := os.Open(filepath.Join(path, results.BenchFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: a folder, but not a run: it has neither %s nor %s", path, results.SamplesFile, results.BenchFile)
	}
	return f, err
}

// OfCommits reports whether the input is the run of a check, and holds two commits.
func (in Input) OfCommits() bool { return in.Run != nil && in.Run.OfCommits() }

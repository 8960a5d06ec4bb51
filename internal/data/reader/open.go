package reader

import (
	"errors"
	"fmt"
	"io"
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

// Open reads a run's folder, a file, a folder of files, or standard input for "-".
// A run that has lost its samples is read by its bench.txt. known is as for [results.Open].
func Open(path string, known results.Traits) (Input, error) {
	if results.HasSamples(path) {
		run, err := results.Open(path, known)
		if err != nil {
			return Input{}, err
		}
		return OfRun(run), nil
	}
	source := path
	if info, err := os.Stat(path); err == nil && info.IsDir() && path != "-" {
		switch {
		case isRunFolder(path):
			source = filepath.Join(path, results.BenchFile)
		case results.IsRun(path):
			return Input{}, fmt.Errorf("%s: a run that has neither %s nor %s", path, results.SamplesFile, results.BenchFile)
		default:
			set, err := readFolder(path)
			return Input{Set: set}, err
		}
	}
	r, err := Source(source)
	if err != nil {
		return Input{}, err
	}
	defer r.Close()
	set, err := Read(r, path)
	if meta, noMeta := results.ReadMeta(path); err == nil && noMeta == nil {
		warnIfUnfinished(set, meta)
	}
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
func OfRun(run *results.Run) Input {
	set := run.Set()
	warnIfUnfinished(set, run.Meta)
	return Input{set, run}
}

func warnIfUnfinished(set *series.Set, meta results.Meta) {
	if !meta.Finished {
		set.Warnings = append(set.Warnings, series.Warning{File: set.Name, Message: "an unfinished run: it was cut short, so samples or benchmarks may be missing"})
	}
}

// Source opens a file, or standard input for "-".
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
	case info.IsDir():
		return nil, fmt.Errorf("%s: a folder, not a file", path)
	}
	return os.Open(path)
}

// OfCommits reports whether the input is the run of a check, and holds two commits.
func (in Input) OfCommits() bool { return in.Run != nil && in.Run.OfCommits() }

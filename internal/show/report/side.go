package report

import (
	"bytes"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
)

// A Side is one set of results: a file, or a run and its folder.
type Side struct {
	Path string
	Run  *results.Run // nil for a file
}

// open reads a run from its samples, since an interrupted one has no bench.txt.
func (s Side) open() (io.ReadCloser, error) {
	if s.Run == nil {
		return reader.Source(s.Path)
	}
	var text bytes.Buffer
	err := s.Run.WriteBench(&text)
	return io.NopCloser(&text), err
}

// labelsOf returns the sides' paths, less the folders that they all share.
func labelsOf(sides ...Side) []string {
	labels := make([]string, len(sides))
	for i, s := range sides {
		labels[i] = filepath.ToSlash(filepath.Clean(s.Path))
	}
	for {
		folder, _, _ := strings.Cut(labels[0], "/")
		if slices.ContainsFunc(labels, func(l string) bool { return !strings.HasPrefix(l, folder+"/") }) {
			return labels
		}
		for i := range labels {
			labels[i] = labels[i][len(folder)+1:]
		}
	}
}

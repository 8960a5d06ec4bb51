package report

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/reader"
)

// labelsOf returns the sides' paths, less the folders that they all share.
func labelsOf(sides ...reader.Input) []string {
	labels := make([]string, len(sides))
	for i, s := range sides {
		labels[i] = filepath.ToSlash(filepath.Clean(s.Name))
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

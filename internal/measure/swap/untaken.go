package swap

import (
	"bytes"
	"context"
	_ "embed"
	"path"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/sys/process"
)

//go:embed untaken.go.tmpl
var exitOnLockSource []byte

// lockCheckTime is how long each benchmark gets to take the lock. One that takes it less often cannot gain
// much.
const lockCheckTime = 200 * time.Millisecond

// neverTaken reports whether the benchmarks run to their end without taking the lock. The builds could
// then differ only by chance. It runs them with a lock that exits the process when it is taken, so any
// failure counts as taken.
func (s *swap) neverTaken(ctx context.Context) bool {
	s.meter.Printf("checking that the benchmarks take the lock")
	change, err := s.replacement.Change("benchrun_untaken", func(importPath string) (map[string][]byte, error) {
		return map[string][]byte{"lock.go": bytes.ReplaceAll(exitOnLockSource, []byte("PACKAGE"), []byte(path.Base(importPath)))}, nil
	})
	if err != nil {
		return false
	}
	overlay, err := s.Overlay(change.Texts())
	if err != nil {
		return false
	}
	for i, root := range s.roots {
		if len(s.functionsOf(root)) == 0 {
			continue
		}
		if s.Build(ctx, root, s.binary(i, "untaken"), overlay, "") != nil {
			return false
		}
		cmd := s.benchmarkBinary(i, "untaken").Bench(s.Bench, s.Benchtime.TestFlag(lockCheckTime), slices.Max(s.Cores), 1, s.Args)
		if _, err := process.Run(ctx, cmd, nil, s.Budget/2); err != nil {
			return false
		}
	}
	return true
}

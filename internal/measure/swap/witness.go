package swap

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"time"

	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/sys/process"
)

//go:embed witness.go.tmpl
var witness []byte

// witnessTime is how long each benchmark gets to take the lock.
const witnessTime = 200 * time.Millisecond

// neverTaken reports whether the benchmarks run to their end without taking the lock. The
// builds could then differ only by chance. Whatever goes wrong here leaves the question open.
func (s *swap) neverTaken(ctx context.Context) bool {
	s.meter.Printf("checking that the benchmarks take the lock")
	overlay, err := s.Overlay(s.textsWith(StandIn{Folder: "witness", Source: witness}))
	if err != nil {
		return false
	}
	benchtime := witnessTime.String()
	if s.Benchtime.N > 0 {
		benchtime = fmt.Sprint(s.Benchtime.N, "x")
	}
	flags := []string{"-test.run=^$", "-test.bench=" + s.Bench, "-test.benchtime=" + benchtime, fmt.Sprint("-test.cpu=", slices.Max(s.Cores))}
	for _, root := range s.roots {
		if len(s.functionsOf(root)) == 0 {
			continue
		}
		binary := s.Binary(root, "witness")
		cmd := s.Go.TestBinary(binary, root.Dir).WithEnv(gocmd.TempEnv(s.Scratch)...).Command(append(flags, s.Args...)...)
		if s.Build(ctx, root, binary, overlay, "") != nil {
			return false
		}
		if _, err := process.Run(ctx, cmd, nil, s.Budget/2); err != nil {
			return false
		}
	}
	return true
}

package swap

import (
	"context"
	"fmt"
	"maps"
	"path"
	"slices"

	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/gocmd"
	"github.com/lockbench/lockbench/internal/measure/gotest"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/measure/swap/excerpt"
)

// StandIns are the types that can take a lock's place.
type StandIns struct {
	Source excerpt.Module
	All    []StandIn // in order of preference, which breaks a tie
}

// A StandIn is a type that can replace sync.Mutex or sync.RWMutex. It has the same name as that type,
// which Kind gives. Its zero value must be an unlocked lock, and its size a multiple of 8 bytes.
type StandIn struct {
	Name, Doc, Kind string
	Folder          string // of its package, in the source
	Go              string // the oldest toolchain that builds it, or "" for any
	Caveat          string // a sentence on what the program must not do with it, if sync's type allows that

	CanStarve  bool // it may pass over a waiter for ever, which sync's locks never do
	AlignedTo8 bool // even on 32 bits, where sync's locks are aligned to 4 bytes
}

// buildAll builds the original and each stand-in that fits, and leaves out those that do not compile.
func (s *swap) buildAll(ctx context.Context) error {
	if err := s.build(ctx, results.Build{Name: results.Original, Doc: "sync." + s.lock.Kind + ", as it stands"}, nil); err != nil {
		return err
	}
	var refusal error
	for _, in := range s.StandIns.All {
		if in.Kind != s.lock.Kind {
			continue
		}
		if refusal = s.buildWith(ctx, in); ctx.Err() != nil {
			return ctx.Err()
		} else if refusal != nil {
			s.record.Plan.LeftOut = append(s.record.Plan.LeftOut, fmt.Sprintf("%s: %v", in.Name, refusal))
		}
	}
	if len(s.record.Builds) == 1 {
		return fmt.Errorf("%s cannot be replaced: %w", s.lock.Name, refusal)
	}
	return nil
}

// buildWith adds the contender that has a stand-in, or says why there can be none.
func (s *swap) buildWith(ctx context.Context, in StandIn) error {
	if in.Go != "" && !gocmd.AtLeast(s.Go.Version, in.Go) {
		return fmt.Errorf("needs %s, and the go command is %s", in.Go, s.Go.Version)
	}
	if in.AlignedTo8 {
		if at := s.replacement.Misaligned(s.Program); at != "" {
			return fmt.Errorf("on 32 bits it would misalign the field at %s, and the atomic operations on that would panic; an atomic.Int64 or atomic.Uint64 there aligns itself", at)
		}
	}
	code, err := s.StandIns.Excerpt(in)
	if err != nil {
		return err
	}
	change, err := s.replacement.Change(path.Base(in.Folder), code.At)
	if err != nil {
		return err
	}
	return s.build(ctx, results.Build{
		Name: in.Name, Doc: in.Doc, CanStarve: in.CanStarve, Caveat: in.Caveat,
		Patch: change.Patch(), Package: change.Folder, Go: in.Go,
	}, change)
}

// Excerpt returns the code that a stand-in needs for the methods of sync's type.
func (s StandIns) Excerpt(in StandIn) (*excerpt.Excerpt, error) {
	methods := []string{"Lock", "TryLock", "Unlock"}
	if in.Kind == program.RWMutex {
		methods = append(methods, "RLock", "TryRLock", "RUnlock", "RLocker")
	}
	return s.Source.Take(excerpt.Request{Folder: in.Folder, Type: in.Kind, Methods: methods, Go: in.Go})
}

// build adds a contender: the program with a change, if there is one, and with its benchmarks paced.
func (s *swap) build(ctx context.Context, build results.Build, change *program.Change) error {
	s.meter.Printf("building %s", build.Name)
	texts := make(map[string][]byte)
	if change != nil {
		texts = change.Texts()
	}
	tests := make(map[string][]byte)
	for _, root := range s.roots {
		for _, name := range root.TestFiles {
			if tests[name] = texts[name]; tests[name] == nil {
				tests[name] = s.Text(name)
			}
		}
	}
	maps.Copy(texts, gotest.Paced(s.Home, tests))
	overlay, err := s.Overlay(texts)
	if err != nil {
		return err
	}
	side := len(s.record.Builds)
	s.overlays = append(s.overlays[:side], overlay)
	for root := range s.roots {
		if err := s.link(ctx, root, side, 0); err != nil {
			return fmt.Errorf("it does not build:\n%w", err)
		}
	}
	s.record.Builds, s.changes = append(s.record.Builds, build), append(s.changes, change)
	return nil
}

// addLayouts links a package's missing layouts, up to end, for every side. [swap.build] has linked the first.
func (s *swap) addLayouts(ctx context.Context, root, end int) error {
	first := max(s.linked[root], 1)
	s.linked[root] = max(first, end)
	return gotest.LinkAll(ctx, len(s.changes), first, end, func(ctx context.Context, side, layout int) error {
		return s.link(ctx, root, side, layout)
	})
}

func (s *swap) link(ctx context.Context, root, side, layout int) error {
	flags := gotest.Layouts{GoVersion: s.Go.Version, Shuffle: true, Seed: s.Seed}.Flags(layout)
	return s.Build(ctx, s.roots[root], s.binary(root, raced(side, layout)), s.overlays[side], flags)
}

// sideNamed returns the index of a build.
func (s *swap) sideNamed(name string) int {
	return slices.IndexFunc(s.record.Builds, func(b results.Build) bool { return b.Name == name })
}

// raced returns the label of a binary that takes part in the race.
func raced(side, layout int) string { return fmt.Sprintf("%d-%d", side, layout) }

// binary returns the path of the build of a package that has a label.
func (s *swap) binary(root int, label string) string {
	return s.Binary(s.roots[root], fmt.Sprintf("%03d-%s", root, label))
}

// benchmarkBinary returns such a build, ready to run its benchmarks.
func (s *swap) benchmarkBinary(root int, label string) gocmd.TestBinary {
	return s.Go.TestBinary(s.binary(root, label), s.roots[root].Dir).WithEnv(gocmd.TempEnv(s.Scratch)...)
}

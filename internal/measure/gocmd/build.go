package gocmd

import (
	"cmp"
	"context"
	"errors"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
)

// A Build says how to make one binary.
type Build struct {
	Package string // its import path
	Test    bool   // a test binary, not a command
	Output  string // from [BinaryPath]
	Overlay string // from [Tool.WriteOverlay], if any
	LDFlags string // ours, which the user's follow
}

// Build makes a binary. An error holds the compiler's messages.
func (t *Tool) Build(ctx context.Context, b Build) error {
	args := []string{"build"}
	if b.Test {
		args = []string{"test", "-c", "-vet=off"}
	}
	overlay := cmp.Or(b.Overlay, t.flags.last("overlay"))
	if overlay != "" {
		args = append(args, "-overlay="+overlay)
	}
	args = append(args, t.flags.linkerFlags(b.LDFlags, t.config.LDFlags)...)
	_, err := t.Run(ctx, append(args, "-buildvcs=false", "-o", b.Output, b.Package)...)
	if err != nil && ctx.Err() == nil {
		return errors.New(t.nameOverlaid(err.Error(), overlay))
	}
	return err
}

var majorVersion = regexp.MustCompile(`/v([2-9]|[1-9][0-9]+)$`)

// BinaryPath returns where in dir to put a package's binary, under the name that go test or go
// run gives it. Many programs tell that they are under test by the ".test" at the end of that name.
func BinaryPath(dir, importPath string, test bool) string {
	name := path.Base(majorVersion.ReplaceAllString(importPath, ""))
	if test {
		name += ".test"
	}
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	return filepath.Join(dir, name)
}

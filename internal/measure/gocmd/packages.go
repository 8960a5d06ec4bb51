package gocmd

import (
	"context"
	"errors"
	"maps"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// LoadPackages is [packages.Load] with the user's flags. It sets the parts of config that say how to
// run the go command. Variables in config.Env are added to that command's environment.
func (t *Tool) LoadPackages(ctx context.Context, config packages.Config, patterns ...string) ([]*packages.Package, error) {
	config.Context, config.Dir = ctx, t.dir
	// One of the commands that go/packages runs has modules turned off, and fails if GOFLAGS has -modfile.
	config.Env = slices.Concat(os.Environ(), t.env(t.flags.without("modfile")), config.Env)
	if modFile := t.flags.last("modfile"); modFile != "" {
		config.BuildFlags = []string{"-modfile=" + modFile}
	}
	config.Overlay = maps.Clone(t.overlay)
	for path, text := range config.Overlay {
		if text == nil { // An overlay of go/packages cannot remove a file.
			config.Overlay[path] = []byte("//go:build ignore\n\npackage removed\n")
		}
	}
	loaded, err := packages.Load(&config, patterns...)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, errors.New(strings.TrimSpace(strings.TrimPrefix(err.Error(), "err: exit status 1: stderr:")))
	}
	return loaded, nil
}

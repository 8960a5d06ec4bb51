// Package gocmd runs the go command, and the test binaries that it builds, as the
// user's own "go test" would. No other package of the harness starts either.
//
//  1. [Open] reads the user's GOFLAGS, and asks which toolchain serves their folder.
//  2. [Tool.Build] builds with the user's flags and ours, merged. On the go
//     command's line, a flag of ours would replace the same flag in GOFLAGS.
//  3. [Tool.TestBinary] gives a test binary the folder, environment and flags of go test.
//
// All that the go command writes, apart from its caches, goes to a scratch folder.
package gocmd

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/sys/files"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// A Config says where the go command runs, and what benchrun's own flags add to the user's GOFLAGS.
type Config struct {
	Dir     string // the user's folder, as an absolute path
	Scratch string // a folder that the caller removes
	Tags    string // separated by commas
	LDFlags string
	Copy    *Copy // if the user's files are not built where they are

	offline bool // download nothing
}

// A Copy is a copy of the user's repository, in which the go command runs instead.
type Copy struct {
	Dir    string                   // what stands for the user's folder
	GoWork string                   // the value of GOWORK there
	Locate func(path string) string // returns what stands for an absolute path of the user's
}

// A Tool is the go command in one folder. It is safe for concurrent use.
type Tool struct {
	Version string // such as "go1.26.1"
	GoRoot  string
	// ModCache is the folder of downloaded modules, which no overlay can change.
	ModCache string
	// GoMod is the module's go.mod, or the file that -modfile names. GoWork is "" outside a workspace.
	GoMod, GoWork string

	config   Config
	dir      string
	flags    goFlags           // the user's, as our commands get them
	overlay  map[string][]byte // the user's own
	workCopy string            // the copy of GoWork that our commands get, if any
}

// Open returns the go command of a folder.
func Open(ctx context.Context, config Config) (*Tool, error) {
	t := &Tool{config: config, dir: config.Dir}
	if config.Copy != nil {
		t.dir = config.Copy.Dir
	}
	if err := os.MkdirAll(t.temp(), 0o777); err != nil {
		return nil, err
	}
	flags, err := t.readFlags(ctx)
	if err != nil {
		return nil, err
	}
	// The flags are not in force yet, since the files that they name may not be in the copy.
	if err := t.describe(ctx); err != nil {
		return nil, err
	}
	t.flags = flags.without(unwanted...).withTags(config.Tags)
	if err := t.adoptOverlay(); err != nil {
		return nil, fmt.Errorf("-overlay in GOFLAGS: %w", err)
	}
	if err := t.adoptModFile(); err != nil {
		return nil, fmt.Errorf("-mod or -modfile in GOFLAGS: %w", err)
	}
	if err := t.adoptWorkFile(); err != nil {
		return nil, fmt.Errorf("copy the workspace's go.work: %w", cmp.Or(t.TooNew(), err))
	}
	return t, nil
}

// readFlags asks the go command, which also knows what "go env -w" has set.
func (t *Tool) readFlags(ctx context.Context) (goFlags, error) {
	out, err := process.Output(ctx, t.config.Dir, append(TempEnv(t.temp()), "GOTOOLCHAIN=local"), "go", "env", "-json", "GOFLAGS")
	if err != nil {
		return nil, err
	}
	var env struct{ GOFLAGS string }
	if err := json.Unmarshal([]byte(out), &env); err != nil {
		return nil, fmt.Errorf("read the output of go env: %w", err)
	}
	words, err := splitQuoted(env.GOFLAGS)
	if err != nil {
		return nil, fmt.Errorf("GOFLAGS: %w", err)
	}
	return words, nil
}

func (t *Tool) describe(ctx context.Context) error {
	out, err := t.Run(ctx, "env", "-json", "GOVERSION", "GOROOT", "GOMODCACHE", "GOMOD", "GOWORK")
	if err != nil {
		return err
	}
	var env struct{ GOVERSION, GOROOT, GOMODCACHE, GOMOD, GOWORK string }
	if err := json.Unmarshal([]byte(out), &env); err != nil {
		return fmt.Errorf("read the output of go env: %w", err)
	}
	t.Version, _, _ = strings.Cut(env.GOVERSION, " ") // Experiments follow the space.
	t.GoRoot, t.ModCache, t.GoMod = env.GOROOT, env.GOMODCACHE, env.GOMOD
	if env.GOWORK != "off" {
		t.GoWork = env.GOWORK
	}
	return nil
}

// Run runs the go command and returns what it printed. An error holds what it printed to standard error.
func (t *Tool) Run(ctx context.Context, args ...string) (string, error) {
	return process.Output(ctx, t.dir, t.env(t.flags), "go", args...)
}

// Ask runs one go command in dir, for a caller that builds nothing. It downloads nothing either.
func Ask(ctx context.Context, dir string, log io.Writer, args ...string) (string, error) {
	scratch, err := files.NewScratch()
	if err != nil {
		return "", err
	}
	defer files.RemoveScratch(scratch, log)
	t, err := Open(ctx, Config{Dir: dir, Scratch: scratch, offline: true})
	if err != nil {
		return "", err
	}
	return t.Run(ctx, args...)
}

// In returns the same command for another folder.
func (t *Tool) In(dir string) *Tool {
	moved := *t
	moved.dir = dir
	return &moved
}

// env returns what the go command needs on top of our own environment.
func (t *Tool) env(flags goFlags) []string {
	env := slices.Concat(TempEnv(t.temp()), t.workspaceEnv(), []string{"GOFLAGS=" + flags.String()})
	if t.workCopy != "" { // Not for test binaries, which see the user's own GOWORK as under go test.
		env = append(env, "GOWORK="+t.workCopy)
	}
	if t.config.offline {
		env = append(env, "GOPROXY=off")
	}
	return env
}

func (t *Tool) workspaceEnv() []string {
	if t.config.Copy == nil {
		return nil
	}
	return []string{"GOWORK=" + t.config.Copy.GoWork}
}

func (t *Tool) temp() string { return filepath.Join(t.config.Scratch, "tmp") }

// TempEnv sends a program's temporary files to dir. A go command or a C compiler
// that is killed cannot remove its own, so dir should be inside a scratch folder.
func TempEnv(dir string) []string {
	return []string{"GOTMPDIR=" + dir, "TMPDIR=" + dir, "TMP=" + dir}
}

// place returns the absolute path, where we build, of one that the user gave in GOFLAGS.
func (t *Tool) place(path string) string {
	if path = files.Abs(t.config.Dir, path); t.config.Copy != nil {
		return t.config.Copy.Locate(path)
	}
	return path
}

// source is like place, but for a file that will be read. A copy lacks the files that git ignores, so those are read where they are.
func (t *Tool) source(path string) string {
	if _, err := os.Stat(t.place(path)); err != nil {
		return files.Abs(t.config.Dir, path)
	}
	return t.place(path)
}

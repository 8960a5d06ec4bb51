package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/sys/git"
	"github.com/lockbench/lockbench/internal/sys/process"
)

func (c commit) path(name string) string { return filepath.Join(*out, c.hash, name) }

var sides = [2]string{"parent", "commit"}

// prepare checks out and builds both sides. The parent gets the commit's benchmarks, if they build there.
func (c commit) prepare(ctx context.Context) error {
	if _, err := os.Stat(c.path("parent.test")); err == nil {
		return nil
	}
	owner, name, _ := strings.Cut(c.repository, "/")
	for side, ref := range []string{c.hash + "^", c.hash} {
		dir := c.path(sides[side])
		if err := os.RemoveAll(dir); err != nil {
			return err
		}
		if _, err := git.Output(ctx, "", nil, "clone", "-q", strings.NewReplacer("OWNER", owner, "NAME", name).Replace(*source), dir); err != nil {
			return err
		}
		if _, err := git.Output(ctx, dir, nil, "checkout", "-q", ref); err != nil {
			return err
		}
	}
	build := func(side string) error {
		_, err := process.Output(ctx, c.path(side), nil, "sh", "-c", withModule+` && go test -c -vet=off -tags "$1" -o "$2" "$3"`, "sh", c.tags, c.path(side+".test"), c.pkg)
		return err
	}
	if err := build("commit"); err != nil {
		return err
	}
	benchmarks, err := git.Output(ctx, c.path("commit"), nil, "grep", "-l", "^func Benchmark", "--", c.pkg)
	if err != nil {
		return err
	}
	_, err = git.Output(ctx, c.path("parent"), nil, append([]string{"checkout", c.hash, "--"}, strings.Fields(benchmarks)...)...)
	if err != nil || build("parent") == nil {
		return err
	}
	_, err = git.Output(ctx, c.path("parent"), nil, "reset", "--hard")
	return errors.Join(err, build("parent"))
}

// withModule makes a module of a project from before there were any.
const withModule = "{ test -f go.mod || go mod init project; }"

// settle runs the two test binaries in turn, each with go test's default second, until they
// show whether the commit passes the threshold. The gate's verdict does not affect when it
// stops.
func (c commit) settle(ctx context.Context) error {
	var results [2][]byte
	for side, name := range sides {
		results[side], _ = os.ReadFile(c.path(name + ".txt")) // There is none at first.
	}
	for round := bytes.Count(results[1], []byte("PASS\n")); round < *most; round++ {
		if round > 0 && round%*rounds == 0 {
			if truths, err := c.truths(false); err != nil || !slices.ContainsFunc(truths, truth.unsettled) {
				return err
			}
		}
		for i := range sides {
			side := (i + round) % 2
			text, err := process.Output(ctx, filepath.Join(c.path(sides[side]), c.pkg), nil, c.path(sides[side]+".test"), "-test.run=^$", "-test.benchmem", "-test.bench="+c.bench)
			if err != nil {
				return err
			}
			results[side] = append(results[side], text+"\n"...)
		}
		if err := errors.Join(os.WriteFile(c.path("parent.txt"), results[0], 0o666), os.WriteFile(c.path("commit.txt"), results[1], 0o666)); err != nil {
			return err
		}
	}
	return nil
}

// check runs the gate on the commit against its parent, or with reversed, on the parent
// against the commit.
func (c commit) check(ctx context.Context, reversed bool) (*gate.Report, error) {
	side, base := "commit", c.hash+"^"
	if reversed {
		side, base = "parent", c.hash
	}
	path := c.path(side + ".json")
	if _, err := os.Stat(path); err != nil {
		_, err = process.Output(ctx, c.path(side), nil, *benchrun, "check", "--base", base, "--bench", c.bench, "--tags", c.tags,
			"--setup", withModule, "--budget", *budget, "--advisory", "--json="+path, c.pkg)
		if err != nil {
			return nil, err
		}
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return gate.ReadReport(bytes.NewReader(text))
}

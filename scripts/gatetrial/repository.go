package main

import (
	"bytes"
	"context"
	"embed"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/sys/host"
	"github.com/lockbench/lockbench/internal/sys/process"
	"github.com/lockbench/lockbench/scripts/internal/busycore"
)

//go:embed testdata
var subject embed.FS

// A repository has one commit, the base. Each run edits its working tree.
type repository struct {
	dir      string
	handoffs map[string]float64
}

func newRepository(ctx context.Context) (_ *repository, err error) {
	dir, err := os.MkdirTemp("", "gatetrial-")
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = os.RemoveAll(dir)
		}
	}()
	r := &repository{dir: dir}
	files, err := fs.Sub(subject, "testdata")
	if err != nil {
		return nil, err
	}
	if err := errors.Join(os.CopyFS(dir, files), r.write("go.mod", "module subject\n\ngo 1.26\n"), r.edit(nil, 0)); err != nil {
		return nil, err
	}
	for _, args := range []string{"init", "add .", "-c user.name=trial -c user.email=trial@example.com -c commit.gpgsign=false commit -m base"} {
		if _, err := process.Output(ctx, dir, nil, "git", strings.Fields(args)...); err != nil {
			return nil, err
		}
	}
	return r, r.measureContention(ctx)
}

func (r *repository) write(name, text string) error {
	return os.WriteFile(filepath.Join(r.dir, name), []byte(text), 0o666)
}

// edit plants the slowdowns, and adds functions that run only at start-up.
// Those are the unrelated edit: they move all other code, in every layout.
func (r *repository) edit(planted map[string]float64, functions int) error {
	text := fmt.Sprintf("package subject\n\nvar planted = %#v\n", planted)
	return r.write("edit.go", text+strings.Repeat("\nfunc init() { sink += work(sink, 3) }\n", functions))
}

// measureContention records evidence that the contended cells do contend.
func (r *repository) measureContention(ctx context.Context) error {
	out, err := process.Output(ctx, r.dir, nil, "go", "test", "-bench=Contended", "-benchtime=20ms", "-count=5")
	if err != nil {
		return fmt.Errorf("go test: %w\n%s", err, out)
	}
	file, err := reader.Read(strings.NewReader(out), "go test")
	if err != nil {
		return err
	}
	r.handoffs = make(map[string]float64)
	for _, b := range file.Series {
		r.handoffs[function(b.Name)] = stats.Median(b.Metric("handoffs/op").Values())
	}
	return nil
}

// function returns the function of the subject that a benchmark calls.
func function(benchmark string) string {
	name, _ := series.SplitProcs(benchmark)
	return strings.TrimPrefix(strings.TrimPrefix(name, "Quiet"), "Contended")
}

// try runs the gate once. Every run has layouts of its own, so runs are independent.
func (r *repository) try(ctx context.Context, a scenario, run int) (o outcome, err error) {
	o = outcome{Arm: a.name, Host: host.Detect().String() + ", " + runtime.Version(), Planted: a.planted, Handoffs: r.handoffs}
	functions := 1 + run
	if a.identical {
		functions = 0
	}
	if err := errors.Join(r.edit(a.planted, functions), r.write(gate.ConfigFile, a.config)); err != nil {
		return o, err
	}
	binary, err := exec.LookPath(*benchrun)
	if err == nil {
		binary, err = filepath.Abs(binary)
	}
	if err != nil {
		return o, err
	}
	if a.loaded {
		stop, err := busycore.Start()
		if err != nil {
			return o, err
		}
		defer stop()
	}

	seed := crc32.ChecksumIEEE(fmt.Append(nil, a.name, run))
	args := append([]string{"check", "--base", "HEAD", "--json", fmt.Sprint("--seed=", seed)}, a.args...)
	cmd := exec.CommandContext(ctx, binary, append(args, flag.Args()...)...)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) } // Let it clean up.
	var stdout, stderr bytes.Buffer
	cmd.Dir, cmd.Stdout, cmd.Stderr = r.dir, &stdout, &stderr
	start := time.Now()
	runErr := cmd.Run() // A regression is an exit code too, so the report decides.
	o.Seconds = time.Since(start).Seconds()
	if o.Report, err = gate.ReadReport(&stdout); err != nil || len(o.Report.Rows) == 0 || len(o.Report.Failed) > 0 {
		return o, fmt.Errorf("the gate measured nothing, or not all: %w\n%s", errors.Join(runErr, err), &stderr)
	}
	return o, nil
}

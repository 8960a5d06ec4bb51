package census

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/profile"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/waits"
	"github.com/lockbench/lockbench/internal/judge/limit"
	"github.com/lockbench/lockbench/internal/measure/census/probe"
	"github.com/lockbench/lockbench/internal/measure/census/tracer"
	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/sys/files"
)

//go:embed tracer/tracer.go
var tracerFiles embed.FS

// addTracer has a rewrite trace the roots, and returns the files that this adds.
func (c *census) addTracer(rewrite *program.Rewrite) map[string][]byte {
	dir, path := c.Add(probe.Marker + "/tracer")
	hook := program.Hook{Name: "benchruntracer", Path: path}
	for _, root := range c.roots {
		rewrite.Link(root, hook)
	}
	rewrite.Wrap("runtime/trace.Start", hook, "Trace", true)
	rewrite.Wrap("syscall.Exec", hook, "Exec", false)
	rewrite.Wrap("golang.org/x/sys/unix.Exec", hook, "Exec", false)
	if c.command {
		rewrite.Wrap("os.Exit", hook, "Exit", false)
		rewrite.DeferInMain(hook, "Stop")
	}
	texts := files.Placed(tracerFiles, "tracer", dir)
	texts[filepath.Join(dir, "start.go")] = fmt.Appendf(nil, "package tracer\n\nfunc init() { Start(%t) }\n", c.command)
	return texts
}

func (c *census) tracePath(root int) string {
	return filepath.Join(c.Scratch, strconv.Itoa(root)+tracer.Suffix)
}

// hotRate is the acquires for each second from which measured locks may distort a trace. Under contention, timing one
// can add a few hundred nanoseconds to its hold, which at this rate is a few per cent.
const hotRate = 100_000

func acquires(t *probe.Table) (n float64) {
	for _, site := range tallySites(t) {
		n += site.acquires
	}
	return n
}

// pauseIfHot is for a command, which cannot be run a second time. Once its locks have been hot for a second, they stop
// timing themselves. It returns how long after its own start that was, or 0 if the command ended first.
func pauseIfHot(t *probe.Table, ended <-chan struct{}) time.Duration {
	const polls = 4
	start, ticker := time.Now(), time.NewTicker(time.Second/polls)
	defer ticker.Stop()
	var before float64
	for hot := 0; hot < polls; {
		select {
		case <-ended:
			return 0
		case <-ticker.C:
		}
		now := acquires(t)
		if now-before > hotRate/polls {
			hot++
		}
		before = now
	}
	t.Untimed.Store(true)
	return time.Since(start)
}

// traceAgain runs the tests once more, with sync's own locks.
func (c *census) traceAgain(ctx context.Context) error {
	fmt.Fprintln(c.job.Log, "measuring may have slowed the locks, so tracing again without that")
	rewrite := c.NewRewrite()
	if err := c.buildAll(ctx, rewrite, c.addTracer(rewrite)); err != nil {
		return err
	}
	for i := range c.roots {
		if err := errors.Join(os.RemoveAll(c.tracePath(i)), c.run(ctx, i, nil)); err != nil {
			return err
		}
	}
	return nil
}

// judge reads the traces. It leaves out the first skip of each.
func (c *census) judge(ctx context.Context, skip time.Duration, interrupted bool) error {
	j := limit.Judge{Source: c.Source(), Locks: c.found.Locks, Seconds: c.found.Seconds}
	j.UncontendedNs, c.found.OverheadNs = overhead()
	for i, root := range c.roots {
		ran := timingsIn(c.outputs[i].Bytes())
		size, err := readTrace(ctx, c.tracePath(i), skip, func(p *waits.Period) {
			switch j.During, j.Speedup = "", nil; {
			case p.Benchmark && len(ran) > 0: // Each printed one line, in the same order.
				j.During, ran = ran[0].name, ran[1:]
				j.Speedup = func(cores int) float64 { return c.speedup(ctx, root, c.binary(i), j.During, cores) }
			case len(c.roots) > 1:
				j.During = root.Path
			}
			if interrupted {
				j.Speedup = nil
			}
			j.Add(p)
		})
		switch end, _ := os.ReadFile(c.tracePath(i) + tracer.End); {
		case ctx.Err() != nil:
			return ctx.Err()
		case string(end) == tracer.Yielded:
			c.warn("%s took its own trace, so its waits from then on were not seen; give that trace to --from", root.Path)
		case interrupted && size > 0: // Its last second is lost, but the user has ended it for a reason.
		case errors.Is(err, waits.ErrCutShort), size == 0, c.command && string(end) != tracer.Whole:
			c.warn("%s ended abruptly, as by log.Fatal or a panic, so the waits of its last second were not seen", root.Path)
		case err != nil:
			c.warn("the waits of %s were not seen, as its trace %v", root.Path, err)
		case size > tracer.MostBytes:
			c.warn("the trace of %s was ended at %s MB, so the verdict is of its beginning", root.Path, human.Integer(int(size>>20)))
		}
	}
	conclude(&c.found, &j)
	return nil
}

func readTrace(ctx context.Context, path string, skip time.Duration, use func(*waits.Period)) (size int64, err error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil {
		size = info.Size()
	}
	return size, waits.Read(ctx, file, skip, use)
}

func conclude(found *results.Locks, j *limit.Judge) {
	found.Verdict, found.Delays = j.Verdict(), profile.Delays(j.Delays()).Compact()
}

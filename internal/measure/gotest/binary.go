package gotest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/measure/gotest/paced"
	"github.com/lockbench/lockbench/internal/sys/process"
)

// A binary is a running test binary. Between calls it is frozen, so that goroutines left running by a
// benchmark cannot slow the other side.
type binary struct {
	*Function
	side     int
	deadline time.Time // no step begins after it

	running *process.Running
	log     *os.File
	orders  *os.File
	reports chan paced.Report
	ordered time.Time // when it got its latest order

	waiting string // the benchmark that waits for an order; "" once none will
	hung    bool
	cut     bool  // the deadline stopped it
	exited  error // its exit status
	err     error // an error of our own, which ends the command
}

// A call is one run of a benchmark's function.
type call struct {
	paced.Report
	wall time.Duration // includes the untimed parts, and the garbage collection before the next call
}

// start runs one build of the function up to its first call. benchtime is for benchmarks that are not paced.
func (f *Function) start(ctx context.Context, side, layout int, benchtime string, deadline time.Time) *binary {
	if f.previous == nil {
		f.previous, f.processor = make(map[string]call), paced.Anywhere
	}
	p := &binary{Function: f, side: side, deadline: deadline, reports: make(chan paced.Report)}
	if p.err = p.launch(layout, benchtime); p.err == nil {
		p.await(ctx)
	}
	return p
}

func (p *binary) launch(layout int, benchtime string) (err error) {
	if err := p.Use(p.side); err != nil {
		return err
	}
	// The output goes to a file. A pipe would wake this process during a window, and the output may be huge.
	if p.log, err = os.Create(p.logPath()); err != nil {
		return err
	}
	theirOrders, orders, err := os.Pipe()
	if err != nil {
		return err
	}
	defer theirOrders.Close()
	p.orders = orders
	reports, theirReports, err := os.Pipe()
	if err != nil {
		return err
	}
	defer theirReports.Close()
	go p.listen(reports)

	// A benchmark that is not paced runs twice if it can, so that the first run warms it up.
	count := 2
	if p.Unpaced != "" {
		count = 1
	}
	cmd := p.Binary(p.side, layout).Bench(p.Pattern, benchtime, p.Cores, count, p.Args)
	cmd.Stdout, cmd.Stderr = p.log, p.log
	if p.Unpaced == "" {
		cmd.Env = append(cmd.Env, fmt.Sprintf("%s=%d %d", paced.Env, process.Inherit(cmd, theirOrders), process.Inherit(cmd, theirReports)))
	}
	p.running, err = process.Start(cmd, p.CPUs)
	return err
}

func (p *binary) logPath() string { return filepath.Join(p.Scratch, fmt.Sprint("output-", p.side)) }

// listen forwards reports until every process has closed the pipe.
func (p *binary) listen(reports *os.File) {
	defer reports.Close()
	defer close(p.reports)
	for dec := json.NewDecoder(reports); ; {
		var r paced.Report
		if dec.Decode(&r) != nil {
			return
		}
		p.reports <- r
	}
}

// step orders n iterations of the waiting benchmark, and lets the binary run until it waits again. The
// call that it returns has no Event unless it has ended.
func (p *binary) step(ctx context.Context, n int) call { return p.run(ctx, paced.Order{N: n}) }

func (p *binary) run(ctx context.Context, order paced.Order) call {
	if p.order(order); p.waiting != "" {
		p.running.Thaw()
	}
	return p.outcome(ctx)
}

// order leaves an order for the binary to find when it is thawed.
func (p *binary) order(order paced.Order) {
	if p.cut = time.Now().After(p.deadline); !p.cut {
		p.err = p.Use(p.side)
	}
	if p.cut || p.err != nil {
		p.waiting = ""
		return
	}
	order.On, order.PreviousN, order.PreviousTime = p.processor, p.previous[p.waiting].N, p.previous[p.waiting].Timed
	p.ordered = time.Now()
	_ = json.NewEncoder(p.orders).Encode(order) // If the binary has gone, await will find out why.
}

// outcome waits for the call that was ordered.
func (p *binary) outcome(ctx context.Context) call {
	name := p.waiting
	if name == "" {
		return call{}
	}
	for _, r := range p.await(ctx) {
		if r.Name == name {
			p.previous[name], p.processor = call{r, time.Since(p.ordered)}, r.On
			return p.previous[name]
		}
	}
	return call{}
}

// await lets the binary run until a benchmark waits, and returns the reports of the calls that ended
// meanwhile.
func (p *binary) await(ctx context.Context) (ended []paced.Report) {
	p.waiting = ""
	patience := time.NewTimer(p.Patience)
	defer patience.Stop()
	for reports := p.reports; ; {
		select {
		case r, open := <-reports:
			switch {
			case !open:
				reports = nil
			case r.Event != paced.Waiting:
				ended = append(ended, r)
			default:
				p.running.Freeze()
				p.waiting = r.Name
				return ended
			}
		case <-p.running.Exited():
			p.running.Kill() // A process that it started may hold the pipe open.
			p.exited = p.running.Wait()
			return append(ended, p.lastReports()...)
		case <-patience.C:
			p.hung, p.exited = true, p.running.Dump()
			return ended
		case <-ctx.Done():
			p.err = ctx.Err()
			return nil
		}
	}
}

// lastReports returns the reports that were still in the pipe when the binary ended.
func (p *binary) lastReports() (reports []paced.Report) {
	for late := time.After(time.Second); ; {
		select {
		case r, open := <-p.reports:
			if !open {
				return reports
			}
			reports = append(reports, r)
		case <-late: // A daemon that it started holds the pipe.
			return reports
		}
	}
}

// close leaves nothing of the binary behind, and returns any error of ours.
func (p *binary) close() error {
	if p.running != nil {
		p.running.Kill()
		_ = p.running.Wait() // A status that matters was taken by await.
		p.lastReports()
	}
	_ = errors.Join(p.orders.Close(), p.log.Close()) // Nothing is lost: they are unbuffered, or were never opened.
	return p.err
}

// printed reads what the binary has printed.
func (p *binary) printed() (*series.Set, error) {
	in, err := reader.Open(p.logPath(), nil)
	if err == nil {
		in.Series, _ = in.Pooled() // What a benchmark prints may look like a setting.
	}
	return in.Set, err
}

// failure says why the binary ended badly, or returns nil if it did not.
func (p *binary) failure() *bench.Failure {
	if p.hung {
		return &bench.Failure{Kind: bench.Hung, Message: fmt.Sprintf("hung, or one call needs more than %v (see --budget)", p.Patience), Dump: p.logTail()}
	}
	if p.exited == nil {
		return nil
	}
	message := p.exited.Error()
	if set, err := p.printed(); err == nil && len(set.Failures) > 0 {
		failure := set.Failures[0]
		failure.Pkg = ""
		message = cmp.Or(failure.String(), message)
	}
	return &bench.Failure{Kind: bench.Crashed, Message: message, Dump: p.logTail()}
}

// logTail returns the last lines of the log.
func (p *binary) logTail() string {
	end, _ := p.log.Seek(0, io.SeekEnd)
	buf := make([]byte, min(end, gate.MaxOutput))
	n, _ := p.log.ReadAt(buf, end-int64(len(buf))) // What could be read is still worth showing.
	text := string(buf[:n])
	if end > gate.MaxOutput {
		_, text, _ = strings.Cut(text, "\n")
	}
	return text
}

// reason returns the first line that a call logged, less its place in the source.
func (c call) reason() string {
	line, _, _ := strings.Cut(c.Output, "\n")
	_, text, _ := strings.Cut(line, ": ")
	return strings.TrimSpace(text)
}

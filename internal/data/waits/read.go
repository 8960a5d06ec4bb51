package waits

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"time"

	"golang.org/x/exp/trace"
)

// ErrCutShort is in the error of [Read] if the trace ends too early or is damaged.
// The periods up to that point have then been given.
var ErrCutShort = errors.New("the trace is cut short or damaged")

// Read gives each period of a trace to use. It leaves out the first skip of the trace.
func Read(ctx context.Context, r io.Reader, skip time.Duration, use func(*Period)) error {
	reader, err := open(r)
	if err != nil {
		return err
	}
	// Decoding takes longer than all the rest, so it gets a core to itself.
	const batches, batchSize = 4, 4096
	full, empty := make(chan []trace.Event, batches), make(chan []trace.Event, batches)
	for range batches {
		empty <- make([]trace.Event, batchSize)
	}
	go func() {
		defer close(full)
		for err == nil {
			var batch []trace.Event
			batch, err = decode(ctx, reader, (<-empty)[:batchSize])
			full <- batch
		}
	}()
	t := NewTracker(skip, use)
	for batch := range full {
		for i := range batch {
			t.Observe(&batch[i])
		}
		empty <- batch
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if t.Finish(); errors.Is(err, io.EOF) && len(t.groups) > 0 {
		return nil
	}
	return ErrCutShort
}

// decode fills a batch with events.
func decode(ctx context.Context, reader *trace.Reader, batch []trace.Event) (filled []trace.Event, err error) {
	defer func() {
		if fault := recover(); fault != nil { // The decoder trusts some of a trace's indexes.
			err = fmt.Errorf("%v", fault)
		}
	}()
	for i := range batch {
		if batch[i], err = reader.ReadEvent(); err != nil {
			return filled, err
		}
		filled = batch[:i+1]
	}
	return filled, ctx.Err()
}

var header = regexp.MustCompile(`^go 1\.(\d+) trace\x00`)

// open checks the trace's header.
func open(r io.Reader) (*trace.Reader, error) {
	buffered := bufio.NewReaderSize(r, 1<<16)
	start, err := buffered.Peek(16)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	match := header.FindSubmatch(start)
	if match == nil {
		return nil, errors.New("is not a Go execution trace; go test -trace, runtime/trace and /debug/pprof/trace write one")
	}
	minor := string(match[1])
	// The format before Go 1.22 must be read into memory whole.
	if len(minor) < 2 || len(minor) == 2 && minor < "22" {
		return nil, fmt.Errorf("is in the trace format of Go 1.%s, which is too old; build the program with Go 1.22 or later", minor)
	}
	reader, err := trace.NewReader(buffered)
	if err != nil {
		return nil, fmt.Errorf("is in the trace format of Go 1.%s, which this benchrun cannot read; install a newer benchrun", minor)
	}
	return reader, nil
}

package child

import (
	"context"

	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/rounds"
)

// A Kind measures cells with a command that answers requests.
type Kind struct {
	Command    Command
	LoopsPerNs float64 // the run's calibration of busy work
}

// Sample implements [rounds.Kind].
func (k *Kind) Sample(ctx context.Context, turn rounds.Turn, arms []rounds.Arm) ([]results.Record, error) {
	return rounds.Apart(arms, func(arm rounds.Arm) (r results.Record, err error) {
		r.Sample, err = k.Command.Sample(ctx, Request{Request: Ask(arm.Of, turn, k.LoopsPerNs)}, turn.CPUs)
		return r, err
	})
}

// Ask returns the request for a cell's sample in a turn.
func Ask(cell bench.Cell, turn rounds.Turn, loopsPerNs float64) bench.Request {
	req := bench.Request{Cell: cell, Pass: bench.PassTime, Benchtime: turn.Benchtime, LoopsPerNs: loopsPerNs, Seed: turn.Seed}
	if turn.Pass == bench.PassWaits {
		req.Pass = turn.Pass
	}
	return req
}

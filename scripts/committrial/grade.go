package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/judge/stats"
	"github.com/lockbench/lockbench/internal/show/checks"
)

// A truth is what go test shows of one unit of one benchmark.
type truth struct {
	name, unit string
	stats.Interval
}

// unsettled reports whether go test has neither shown a change nor ruled one out.
func (t truth) unsettled() bool {
	return !t.Worse(stats.Threshold) && !t.Better(stats.Threshold) && max(1-t.Low, t.High-1) > stats.Threshold
}

// truths leaves out allocs/op, which go test rounds, and bytes that differ by less than the gate's slack.
func (c commit) truths(reversed bool) (all []truth, err error) {
	inputs, err := reader.OpenAll([]string{c.path("parent.txt"), c.path("commit.txt")}, nil)
	if err != nil {
		return nil, err
	}
	if reversed {
		slices.Reverse(inputs)
	}
	for _, before := range inputs[0].Series {
		for _, after := range inputs[1].Series {
			for _, unit := range []string{"sec/op", "B/op"} {
				xs, ys := before.Values(unit), after.Values(unit)
				if before.Name == after.Name && math.Abs(stats.Median(ys)-stats.Median(xs)) >= series.Slack(unit) {
					all = append(all, truth{before.Name, unit, stats.PairedRatio(xs, ys, 0.05)})
				}
			}
		}
	}
	return all, nil
}

func (c commit) try(ctx context.Context, reversed bool) (row, grade string, err error) {
	if err := c.prepare(ctx); err != nil {
		return "", "", err
	}
	if err := c.settle(ctx); err != nil {
		return "", "", err
	}
	truths, err := c.truths(reversed)
	if err != nil {
		return "", "", err
	}
	report, err := c.check(ctx, reversed)
	if err != nil {
		return "", "", err
	}
	var settled, said []string
	for _, t := range truths {
		settled = append(settled, fmt.Sprintf("%s %s %+.0f%% (%+.0f to %+.0f)", t.name, t.unit, 100*(t.Center-1), 100*(t.Low-1), 100*(t.High-1)))
		if r := rowOf(report, t); r != nil {
			said = append(said, fmt.Sprintf("%+.0f%% %s", 100*(r.Ratio-1), r.Verdict))
		}
	}
	name, grade := c.repository+" "+c.hash, gradeOf(report, truths)
	if reversed {
		name += " reversed"
	}
	return fmt.Sprintf("| %s | %s | %s: %s | %s |", name, strings.Join(settled, "; "), checks.Summary(report), strings.Join(said, "; "), grade), grade, nil
}

func rowOf(r *gate.Report, t truth) *gate.Row {
	if i := slices.IndexFunc(r.Rows, func(row gate.Row) bool { return row.Name == t.name && row.Unit == t.unit }); i >= 0 {
		return &r.Rows[i]
	}
	return nil
}

// gradeOf calls a report wrong if it passes a regression of go test's, or claims a change that go test rules out.
func gradeOf(r *gate.Report, truths []truth) string {
	worse, missed := false, false
	for _, t := range truths {
		var verdict gate.Verdict
		if row := rowOf(r, t); row != nil {
			verdict = row.Verdict
		}
		if verdict == gate.Regression && t.High-1 < stats.Threshold/2 || verdict == gate.Improvement && t.Low-1 > -stats.Threshold/2 {
			return "wrong"
		}
		worse = worse || t.Worse(stats.Threshold)
		missed = missed || t.Worse(stats.Threshold) && verdict != gate.Regression || t.Better(stats.Threshold) && verdict != gate.Improvement
	}
	switch {
	case worse && r.Verdict == gate.Passed:
		return "wrong"
	case r.Verdict != gate.Passed && r.Verdict != gate.Regressed:
		return "no verdict"
	case missed:
		return "partly right"
	case r.Verdict == gate.Regressed && !worse:
		return "go test is too noisy to say"
	}
	return "right"
}

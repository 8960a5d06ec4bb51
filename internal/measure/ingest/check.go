package ingest

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/series"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/sys/exit"
)

// readCheck takes the ratios of a paired check, if path names one.
func (a *adder) readCheck(ctx context.Context, kind history.Kind, path string) error {
	if path == "" {
		return nil
	}
	flag := fmt.Sprintf("--%s %s", kind, path)
	source, err := reader.Source(path)
	if err != nil {
		return fmt.Errorf("--%s %w", kind, err)
	}
	defer source.Close()
	report, err := gate.ReadReport(source)
	if err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	if !report.Paired || !history.ValidName(report.Old.Commit) {
		return fmt.Errorf("%s: only the ratios of `check --base REF --json` are paired between commits, and so carry across hosts", flag)
	}
	return a.addCheck(ctx, kind, path, report)
}

// addCheck takes the ratios of a paired check, which messages call path.
func (a *adder) addCheck(ctx context.Context, kind history.Kind, path string, report *gate.Report) (err error) {
	e := &history.Entry{Kind: kind, Base: report.Old.Commit, Go: cmp.Or(report.New.Go, a.Go), BaseGo: cmp.Or(report.Old.Go, a.Go)}
	if kind == history.Release {
		e.Label = human.Printable(report.Old.Label)
	}
	if e.Commit, err = a.commitOf(ctx, path, report.New.Commit, report.New.Dirty, time.Time{}); err != nil {
		return err
	}
	for _, r := range report.Rows {
		id, ratio := series.ID{Pkg: human.Text(r.Package), Name: human.Text(r.Name)}, float64(r.Ratio)
		if !series.Finite(ratio) || ratio <= 0 {
			fmt.Fprintf(a.log, "%s: left out %s of %s: from %g to %g has no ratio\n", path, r.Unit, id, r.Old, r.New)
			continue
		}
		low, high := float64(r.Low), float64(r.High)
		if math.Abs(float64(r.New-r.Old)) < series.Slack(r.Unit) {
			ratio, low, high = 1, 1, 1
		}
		e.Rows = append(e.Rows, history.Row{
			ID: id, Unit: human.Text(r.Unit), Better: r.Better,
			Value: ratio, Low: low, High: high, Samples: r.NewSamples,
		})
	}
	for _, failure := range report.Failed {
		a.fail(path, series.Failure{ID: series.ID{Pkg: failure.Package, Name: failure.Name}, Message: failure.Reason})
	}
	e.Source = history.Digest(fmt.Appendf(nil, "%#v", e.Rows)) // %v would print only their names.
	a.entries = append(a.entries, e)
	return nil
}

// Fill records each report that checks gives it. One with a failed benchmark does not stop the rest.
func Fill(ctx context.Context, stdout, stderr io.Writer, dir string, checks func(context.Context, func(*gate.Report) error) error) error {
	var failed error
	err := checks(ctx, func(report *gate.Report) error {
		err := Add(ctx, stdout, stderr, dir, Addition{Checked: report})
		if exit.Code(err) == exit.Failed {
			failed, err = err, nil
		}
		return err
	})
	return cmp.Or(err, failed)
}

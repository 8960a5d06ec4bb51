// Package timeline shows how results changed over commits.
//
// It takes the trends of a history store, and gives their text, JSON and plots.
package timeline

import (
	"fmt"
	"io"

	"github.com/lockbench/lockbench/internal/data/history"
	"github.com/lockbench/lockbench/internal/judge/trend"
)

// Print searches the history in dir, writes the chosen trends to stdout, and returns them.
func Print(stdout, stderr io.Writer, dir string, opts trend.Options, asJSON bool) ([]*trend.Trend, error) {
	store, err := history.Load(dir)
	if err != nil {
		return nil, err
	}
	for _, warning := range store.Warnings {
		fmt.Fprintln(stderr, warning)
	}
	switch trends := trend.Find(store, opts); {
	case len(trends) == 0 && (opts.Bench == nil || opts.Bench.String() == "") && opts.Unit == "":
		return nil, fmt.Errorf("%s: its entries hold no values yet", dir)
	case len(trends) == 0:
		return nil, fmt.Errorf("%s: no trend matches --bench %q and --unit %q", dir, opts.Bench, opts.Unit)
	case asJSON:
		return trends, writeJSON(stdout, trends)
	default:
		return trends, writeText(stdout, trends)
	}
}

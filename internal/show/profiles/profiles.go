// Package profiles shows where the time of a run's contenders goes.
//
// It takes a run with profiles. It prints their breakdown as text, and can serve them through pprof's own pages.
package profiles

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"path/filepath"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/breakdown"
)

// ErrNoPair says that no profiled comparison has both of a [View]'s Pair.
var ErrNoPair = errors.New("no profiled comparison has both")

// A View says how to show a run's profiles.
type View struct {
	Pair     []string     // if set, the two contenders whose difference to show
	Listener net.Listener // if set, where to serve the flame graphs
}

// Show prints a run's profiles, and with a Listener serves them until ctx ends.
func (v View) Show(ctx context.Context, w io.Writer, run *results.Run) error {
	cells, err := breakdown.Open(run)
	if err != nil {
		return err
	}
	if len(cells) == 0 {
		return fmt.Errorf("%s holds no profiles; the profile command records them, and so does a sweep with --profile", run.Dir)
	}
	var pairs [][2]*breakdown.Cell
	if v.Pair == nil {
		err = printCells(w, cells)
	} else if pairs = breakdown.Pairs(cells, v.Pair[0], v.Pair[1]); len(pairs) == 0 {
		err = fmt.Errorf("%w %s", ErrNoPair, human.List(v.Pair))
	} else {
		err = printPairs(w, pairs)
	}
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "\nprofiles  %s\n", filepath.Join(run.Dir, results.ProfilesDir))
	if v.Listener == nil {
		return nil
	}
	fmt.Fprintf(w, "Serving flame graphs at http://%s/ until Ctrl-C.\n", v.Listener.Addr())
	return serve(ctx, v.Listener, cells, pairs)
}

// Print prints whatever profiles a run has, ahead of a sweep's summary.
func Print(w io.Writer, run *results.Run) error {
	cells, err := breakdown.Open(run)
	if err == nil {
		err = printCells(w, cells)
		fmt.Fprintln(w)
	}
	return err
}

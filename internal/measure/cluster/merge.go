// Package cluster spreads a sweep over machines, and joins the parts again.
// Slurm does the scheduling; this package only submits, watches and merges.
package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/plan"
)

// A part is one of the sweeps to merge.
type part struct {
	*results.Run
	Shard results.Shard
}

// Merge joins the runs in the given folders into a new run in dir. They may be
// all the shards of one sweep, whole runs from several hosts, or both. Each
// sample keeps its machine, so unlike hosts are never pooled.
func Merge(dir string, from []string, known results.Traits, warnings ...string) (*results.Run, error) {
	var parts []*part
	for _, path := range from {
		run, err := results.Open(path, known)
		if err != nil {
			return nil, err
		}
		sweep, ok := run.Kind.(*results.Sweep)
		if !ok {
			return nil, fmt.Errorf("%s: only sweeps can be merged, and this is the run of: %s", path, run.Command)
		}
		parts = append(parts, &part{run, sweep.Shard})
	}
	// Whatever order a glob gave them in, the result is the same.
	slices.SortStableFunc(parts, func(a, b *part) int { return cmp.Compare(a.Shard.Index, b.Shard.Index) })
	if err := cmp.Or(checkShards(parts), checkAlike(parts)); err != nil {
		return nil, err
	}

	meta := joinMeta(parts)
	meta.Warnings = append(meta.Warnings, warnings...)
	meta.Traits = make(results.Traits)
	for _, part := range parts {
		maps.Copy(meta.Traits, part.Traits)
	}
	finished := meta.Finished
	meta.Name, meta.Finished = filepath.Base(dir), false // If the merge is killed, its run must not look finished.
	w, err := results.Create(dir, meta)
	if err != nil {
		return nil, err
	}
	err = fill(w, parts)
	w.Meta.Finished = finished && err == nil
	if err := errors.Join(err, w.Close()); err != nil {
		return nil, errors.Join(err, os.RemoveAll(w.Dir)) // The parts still hold everything.
	}
	return w.Run()
}

// checkShards makes sure that the shards among parts are one whole sweep.
func checkShards(parts []*part) error {
	shards := slices.DeleteFunc(slices.Clone(parts), func(r *part) bool { return r.Shard.Count == 0 })
	if len(shards) == 0 {
		return nil
	}
	first := shards[0]
	if first.Shard.Count > plan.MaxShards {
		return fmt.Errorf("%s: shard %v is past the limit of %d shards", first.Dir, first.Shard, plan.MaxShards)
	}
	held := make(map[results.Shard]*part)
	var faults []error
	for _, r := range shards {
		switch changes := plan.Differences(first.Plan, r.Plan); {
		case r.Shard.Count != first.Shard.Count:
			return fmt.Errorf("shard %v (%s) and shard %v (%s) are not parts of one sweep", first.Shard, first.Dir, r.Shard, r.Dir)
		case len(changes) > 0:
			return fmt.Errorf("shard %v (%s) has another plan than shard %v: %s\nGive every shard the same flags, and on unlike hosts give --cores without max",
				r.Shard, r.Dir, first.Shard, strings.Join(changes, "; "))
		case held[r.Shard] != nil:
			faults = append(faults, fmt.Errorf("shard %v is repeated: it is in %s and in %s", r.Shard, held[r.Shard].Dir, r.Dir))
		case !r.Finished:
			faults = append(faults, fmt.Errorf("shard %v (%s) is unfinished; finish it with --resume", r.Shard, r.Dir))
		}
		held[r.Shard] = r
	}
	var missing []string
	for i := range first.Shard.Count {
		if shard := (results.Shard{Index: i + 1, Count: first.Shard.Count}); held[shard] == nil {
			missing = append(missing, shard.String())
		}
	}
	if len(missing) > 0 {
		faults = append(faults, fmt.Errorf("missing shard %s", human.List(missing)))
	}
	return errors.Join(faults...)
}

// checkAlike makes sure that the parts measured the same code in the same way, and once each.
func checkAlike(parts []*part) error {
	type identity struct {
		host       string
		loopsPerNs float64 // measured afresh by each run
		sample     string  // the machine's first, which a merge of it holds too
	}
	seen := make(map[identity]*part)
	first, committed := parts[0], parts[0]
	for _, r := range parts {
		if committed.Commit == "" {
			committed = r
		}
		switch {
		case r.Commit != "" && r.Commit != committed.Commit:
			return fmt.Errorf("%s measured commit %s, and %s commit %s; to compare commits, use check or report", committed.Dir, committed.Commit, r.Dir, r.Commit)
		case r.Plan.Benchtime != first.Plan.Benchtime:
			return fmt.Errorf("%s has --benchtime %v, and %s has %v", first.Dir, first.Plan.Benchtime, r.Dir, r.Plan.Benchtime)
		case r.Plan.Pin != first.Plan.Pin:
			return fmt.Errorf("%s has --pin %s, and %s has %s", first.Dir, first.Plan.Pin, r.Dir, r.Plan.Pin)
		}
		known := make([]bool, len(r.Machines))
		for _, record := range r.Records {
			if known[record.Machine] || record.Pass == results.PassFloor {
				continue
			}
			known[record.Machine] = true
			m := r.Machines[record.Machine]
			id := identity{m.Host.Name + " " + m.Host.Key(), m.LoopsPerNs, fmt.Sprint(record.Cell, record.Ops, record.Measures)}
			if other := seen[id]; other != nil && other != r {
				return fmt.Errorf("%s and %s hold the same samples", other.Dir, r.Dir)
			}
			seen[id] = r
		}
	}
	return nil
}

func joinMeta(parts []*part) results.Meta {
	sweep := &results.Sweep{Plan: parts[0].Plan}
	meta := results.Meta{Header: parts[0].Header, Kind: sweep}
	meta.Machines, meta.Warnings = nil, nil
	sweep.Plan.Cells, sweep.Plan.LeftOut = nil, nil
	for i, r := range parts {
		meta.Machines = append(meta.Machines, r.Machines...)
		meta.Commit = cmp.Or(meta.Commit, r.Commit)
		meta.Finished = meta.Finished && r.Finished
		if r.Date.Before(meta.Date) {
			meta.Date = r.Date
		}
		for _, warning := range r.Warnings {
			meta.Warnings = append(meta.Warnings, r.Name+": "+warning)
		}
		if i > 0 && parts[i-1].Shard.Count > 0 {
			continue // Every shard holds the same plan.
		}
		sweep.Plan.Count = max(sweep.Plan.Count, r.Plan.Count)
		sweep.Plan.Waits = sweep.Plan.Waits || r.Plan.Waits
		sweep.Plan.Confirm = sweep.Plan.Confirm || r.Plan.Confirm
		sweep.Plan.LeftOut = group.Distinct(append(sweep.Plan.LeftOut, r.Plan.LeftOut...))
		sweep.Plan.Cells = append(sweep.Plan.Cells, plan.Absent(r.Plan.Cells, sweep.Plan.Cells)...)
	}
	meta.Warnings = append(meta.Warnings, mixedPools(meta.Machines)...)
	return meta
}

// mixedPools warns of like hosts that ran different programs or settings, as their samples are pooled.
func mixedPools(machines []results.Machine) []string {
	var binaries, settings []string // One warning of each kind is enough.
	first := make(map[string]results.Machine)
	for _, m := range machines {
		other, ok := first[m.Host.Key()]
		if !ok {
			first[m.Host.Key()] = m
			continue
		}
		if other.Binary != m.Binary && binaries == nil {
			binaries = []string{fmt.Sprintf("samples of different binaries are pooled: %.12s (%s) on %s, and %.12s (%s) on %s",
				other.Binary, other.GoVersion, other.Host.Name, m.Binary, m.GoVersion, m.Host.Name)}
		}
		if changed := other.SettingsChanged(m); changed != nil && settings == nil {
			settings = []string{"samples are pooled that differ in " + human.List(changed)}
		}
	}
	return slices.Concat(binaries, settings)
}

// fill copies the parts' samples and profiles into w.
func fill(w *results.Writer, parts []*part) error {
	machines := 0
	for _, part := range parts {
		for _, r := range part.Records {
			r.Machine += machines
			if err := w.Append(r); err != nil {
				return err
			}
		}
		machines += len(part.Machines)

		from, to := os.DirFS(filepath.Join(part.Dir, results.ProfilesDir)), filepath.Join(w.Dir, results.ProfilesDir)
		switch _, err := fs.Stat(from, "."); {
		case errors.Is(err, fs.ErrNotExist):
		case overlaps(from, to):
			w.Meta.Warnings = append(w.Meta.Warnings, part.Name+": its profiles are left out, as another part profiled the same cells")
		default:
			if err := os.CopyFS(to, from); err != nil {
				return err
			}
		}
	}
	return nil
}

// overlaps reports whether a file of from is also in the folder to.
func overlaps(from fs.FS, to string) bool {
	err := fs.WalkDir(from, ".", func(path string, d fs.DirEntry, err error) error {
		if _, absent := os.Lstat(filepath.Join(to, path)); err == nil && absent == nil && !d.IsDir() {
			return fs.ErrExist
		}
		return nil // CopyFS reports what cannot be read.
	})
	return err != nil
}

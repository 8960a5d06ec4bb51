package gate

import (
	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/data/series"
)

// MaxOutput is how much of a failure's output a report keeps: the stacks of a few dozen goroutines.
const MaxOutput = 16 << 10

func failureOf(s *results.Series) *bench.Failure {
	if s == nil {
		return nil
	}
	return s.Failure()
}

// recordLoss records a benchmark that has no result on one side: as failed, missing, new or left out.
func (j *Judge) recordLoss(id series.ID, before, after *results.Series) {
	r := j.report
	f, side, absent := failureOf(after), r.New, &r.Missing
	if f == nil {
		f, side, absent = failureOf(before), r.Old, &r.Added
	}
	if f == nil {
		return
	}
	reason := f.Message
	if j.ofCatalogue() {
		reason = string(f.Kind) + ": " + reason
	}
	switch {
	case f.Kind == bench.Unfit:
		r.caution(Caveat{Kind: LeftOut, Benchmark: id, Subject: f.Message})
	case f.Kind == bench.Unknown:
		*absent = append(*absent, results.NewEntry(id, "in "+side.Phrase()+": "+f.Message))
	case failureOf(after) == nil && before.Records[0].Failure != nil && j.ofCatalogue() && j.meta.OfCommits():
		// Only the old side fails. A change that fixes a contender must not fail the check.
		r.Added = append(r.Added, results.NewEntry(id, "it fails in "+side.Label+": "+reason))
	default:
		r.Failed = append(r.Failed, results.Entry{Package: id.Pkg, Name: id.Name, Reason: "in " + side.Label + ": " + reason, Output: f.Dump[:min(len(f.Dump), MaxOutput)]})
	}
}

package report

import (
	"encoding/json"
	"fmt"

	"github.com/lockbench/lockbench/internal/data/group"
	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/reader"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/judge/bisect"
	"github.com/lockbench/lockbench/internal/judge/gate"
	"github.com/lockbench/lockbench/internal/show/checks"
)

// ofCommits returns the page of a check of two commits.
func ofCommits(run *results.Run) (page *Page, err error) {
	if in := reader.OfRun(run); in.Results == 0 {
		page = newPage(run.Name, nil, nil)
	} else if page, _, err = OfFiles([]reader.Input{in}, Keys{Series: results.SideKey}, run.Traits); err != nil {
		return nil, err
	}
	page.addCheck(run)
	if kind, ok := run.Kind.(*results.Bisect); ok {
		var search bisect.Result
		if err := json.Unmarshal(kind.Search, &search); err != nil {
			return nil, fmt.Errorf("%s: the bisect's search: %w", results.MetaFile, err)
		}
		page.Opening = append([]*block{bisectBlock(&search)}, page.Opening...)
	}
	return page, nil
}

// addCheck opens the page with the verdict of the live check that took the run.
func (p *Page) addCheck(run *results.Run) {
	b := &block{ID: "verdict", Title: "The check's verdict"}
	p.Opening = append([]*block{b}, p.Opening...)
	if judged, err := gate.OfRun(run); err != nil {
		b.Alerts = []string{"There is none: " + err.Error() + "."}
	} else {
		describeChanges(b, judged)
	}
}

func bisectBlock(search *bisect.Result) *block {
	b := &block{ID: "answer", Title: "The commits to blame", Lead: "The search found no commit that made a benchmark worse."}
	var blamed []string
	for _, step := range search.Steps {
		suspects := group.Keys(step.Suspects, bisect.Commit.String)
		part := &block{Title: suspects[0]}
		if len(suspects) > 1 {
			part.Title = human.Count(len(suspects), "commit") + " that could not be told apart"
			part.add(&block{Title: "The commits", Folded: true, Items: suspects})
		}
		if step.Inferred() {
			part.Note = checks.InferredText
		}
		for _, row := range step.Rows {
			part.Items = append(part.Items, fmt.Sprintf("%s: %s in %s (interval %s to %s)", qualified(row.Package, row.Name),
				checks.ChangeText(row.Ratio), row.Unit, checks.ChangeText(row.Low), checks.ChangeText(row.High)))
		}
		blamed = append(blamed, part.Title)
		b.add(part)
	}
	if blamed != nil {
		b.Lead = "Worse at " + human.List(blamed) + "."
	}
	if len(blamed) > 1 {
		b.Note = "The verdict and the charts below are of the first of these steps."
	}
	if len(search.Unusable) > 0 {
		b.add(&block{Title: "Stepped over, as they do not build or run the benchmarks", Items: group.Keys(search.Unusable, bisect.Commit.String)})
	}
	return b
}

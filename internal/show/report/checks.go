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
	"github.com/lockbench/lockbench/internal/show/doc"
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
		page.openWith(bisectSection(&search))
	}
	return page, nil
}

// addCheck opens the page with the verdict of the live check that took the run.
func (p *Page) addCheck(run *results.Run) {
	s := newSection("verdict", "The check's verdict")
	p.openWith(s)
	if judged, err := gate.OfRun(run); err != nil {
		s.say(doc.Alerts{"There is none: " + err.Error() + "."})
	} else {
		describeChanges(s, judged)
	}
}

func bisectSection(search *bisect.Result) *section {
	s, lead := newSection("answer", "The commits to blame"), "The search found no commit that made a benchmark worse."
	var blamed []string
	for _, step := range search.Steps {
		suspects := group.Keys(step.Suspects, bisect.Commit.String)
		own := newSection("", suspects[0])
		if len(suspects) > 1 {
			own.Title = human.Count(len(suspects), "commit") + " that could not be told apart"
			own.add(newSection("", "The commits", bullets(suspects)).foldedIf(true))
		}
		if step.Inferred() {
			own.say(doc.Aside(checks.InferredText))
		}
		var rows []string
		for _, row := range step.Rows {
			rows = append(rows, fmt.Sprintf("%s: %s in %s (interval %s to %s)", qualified(row.Package, row.Name),
				checks.ChangeText(row.Ratio), row.Unit, checks.ChangeText(row.Low), checks.ChangeText(row.High)))
		}
		own.say(bullets(rows))
		blamed = append(blamed, own.Title)
		s.add(own)
	}
	if blamed != nil {
		lead = "Worse at " + human.List(blamed) + "."
	}
	s.say(doc.Lead(lead))
	if len(blamed) > 1 {
		s.say(doc.Aside("The verdict and the charts below are of the first of these steps."))
	}
	if len(search.Unusable) > 0 {
		s.add(newSection("", "Stepped over, as they do not build or run the benchmarks", bullets(group.Keys(search.Unusable, bisect.Commit.String))))
	}
	return s
}

package report

import (
	"encoding/json"
	"fmt"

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

// bisectSection names the commits to blame, and then gives the search as the terminal does.
func bisectSection(search *bisect.Result) *section {
	var blamed []string
	for _, step := range search.Steps {
		if len(step.Suspects) == 1 {
			blamed = append(blamed, step.To().String())
		} else {
			blamed = append(blamed, human.Count(len(step.Suspects), "commit")+" that could not be told apart")
		}
	}
	lead := "The search names no commit: " + checks.Blame(search) + "."
	if len(blamed) > 0 {
		lead = "Worse at " + human.List(blamed) + "."
	}
	s := newSection("answer", "The commits to blame", doc.Lead(lead))
	s.show(checks.BisectDocument(search))
	if len(blamed) > 1 {
		s.say(doc.Aside("The verdict and the charts below are of the first of these steps."))
	}
	return s
}

package report

import (
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/answers"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// cellTable lists every entry with its median in every unit.
func cellTable(id string, entries []*entry, units []results.Unit, seriesNoun string) *section {
	units = unitsOf(entries, units)
	spans := spansOf(entries, loadOfEntry)
	named := len(legendOf(entries)) > 0

	g := doc.Table{ID: id + "-cells", Label: "Medians"}
	if named {
		g.Columns = append(g.Columns, doc.Column{Title: seriesNoun})
	}
	for _, s := range spans {
		g.Columns = append(g.Columns, doc.Column{Title: axisName(s.name), Numeric: s.numeric})
	}
	for _, u := range units {
		g.Columns = append(g.Columns, doc.Column{Title: headingOfUnit(u), Numeric: true})
	}
	g.Columns = append(g.Columns, doc.Column{Title: "remarks"})

	for _, e := range entries {
		r := doc.Row{Class: classOf(e.series)}
		if named {
			r.Cells = append(r.Cells, doc.TextCell(e.series.Name))
		}
		for _, s := range spans {
			value, _ := e.load.get(s.name)
			if s.numeric {
				r.Cells = append(r.Cells, doc.NumberCell(value, quantityOrZero(value)))
			} else {
				r.Cells = append(r.Cells, doc.TextCell(value))
			}
		}
		for _, u := range units {
			if f, ok := e.figures[u.Name]; ok {
				r.Cells = append(r.Cells, doc.NumberCell(answers.Median(f, u.Name), f.Center))
			} else {
				r.Cells = append(r.Cells, doc.Cell{})
			}
		}
		r.Cells = append(r.Cells, doc.TextCell(strings.Join(e.remarks, ", ")))
		g.Rows = append(g.Rows, r)
	}
	return newSection(id+"-medians", "Table of medians ("+human.Count(len(entries), "row")+")", g)
}

// headingOfUnit adds the unit to the title of a rate. Times show their unit in each cell.
func headingOfUnit(u results.Unit) string {
	if strings.HasSuffix(u.Name, "/s") && u.Title != u.Name {
		return u.Title + ", " + u.Name
	}
	return u.Title
}

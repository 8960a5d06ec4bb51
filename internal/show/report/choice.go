package report

import (
	"html/template"

	"github.com/lockbench/lockbench/internal/data/results"
)

// The names of the choices, as a link to a view spells them.
const (
	workloadChoice = "workload"
	loadChoice     = "load"
	measureChoice  = "measure"
)

// A choice is a select element. It shows one of several sections, and hides the others.
type choice struct {
	Name, Label string
	Items       []choiceItem
	CopyLink    bool // a button beside it copies the link to the view
}

type choiceItem struct{ Label, Value string }

// An option is one value of the choice that has this name.
type option struct{ Choice, Value string }

func (c *choice) HTML() template.HTML { return render("chooser", c) }

// offer adds an item to the choice, and returns the option for the section that the item shows.
func (c *choice) offer(label, value string) option {
	c.Items = append(c.Items, choiceItem{label, value})
	return option{c.Name, value}
}

// addChoices adds the selects above the charts: one with the given label for the page's workloads, and one for the units.
func (p *Page) addChoices(label string, units []results.Unit) {
	workloads := &choice{Name: workloadChoice, Label: label}
	for _, s := range p.Workloads {
		s.Option = workloads.offer(s.Title, s.Title) // None is hidden, so that all show with scripts off.
	}
	measures := &choice{Name: measureChoice, Label: "Measure", CopyLink: true}
	for _, u := range units {
		measures.offer(u.Title, u.Name)
	}
	p.Choices = []*choice{workloads, measures}
}

// byMeasure returns a section for each unit that the entries have, among which the choice of a measure picks.
func byMeasure(entries []*entry, units []results.Unit, fill func(*section, results.Unit)) (sections []*section) {
	for i, u := range unitsOf(entries, units) {
		s := new(section).asOption(option{measureChoice, u.Name}, i == 0)
		fill(s, u)
		sections = append(sections, s)
	}
	return sections
}

package report

import "github.com/lockbench/lockbench/internal/data/results"

// The names of the choices, as a link to a view spells them.
const (
	workloadChoice = "workload"
	measureChoice  = "measure"
	rowsChoice     = "rows"
)

// addWorkload adds one alternative of the first choice. With scripts off they all show.
func (p *Page) addWorkload(b *block) {
	b.When = condition{workloadChoice, b.Title}
	p.Workloads = append(p.Workloads, b)
}

// measureBlocks returns an alternative for each unit that the entries have.
// The first is the one that shows with scripts off.
func measureBlocks(entries []*entry, units []results.Unit, fill func(*block, results.Unit)) []*block {
	var blocks []*block
	for _, u := range units {
		if len(measured(entries, u.Name)) > 0 {
			later := len(blocks) > 0
			b := &block{When: condition{measureChoice, u.Name}, Hidden: later, Packed: later}
			fill(b, u)
			blocks = append(blocks, b)
		}
	}
	return blocks
}

// offer adds the selects for the page's workloads, under the given label, and for the units.
func (p *Page) offer(label string, units []results.Unit) {
	workloads := &choice{Name: workloadChoice, Label: label}
	for _, b := range p.Workloads {
		workloads.Options = append(workloads.Options, labelled{b.Title, b.When.Value})
	}
	measures := &choice{Name: measureChoice, Label: "Measure"}
	for _, u := range units {
		measures.Options = append(measures.Options, labelled{u.Title, u.Name})
	}
	p.Choices = []*choice{workloads, measures}
}

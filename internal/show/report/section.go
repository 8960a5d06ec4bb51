package report

import (
	"fmt"
	"html/template"
	"slices"

	"github.com/lockbench/lockbench/internal/show/chart"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// A section is a node in the page's tree. It shows its title, then its parts, then the sections within it.
type section struct {
	ID, Title string
	Parts     []part
	Sections  []*section
	display
}

// A part is one piece of a section's content: a [doc.Doc] of text and tables,
// or something that only the page can show, such as a [gallery] or a [choice].
type part interface{ HTML() template.HTML }

// A display says when and how a section is shown.
type display struct {
	Option  option         // if set, the section shows only while a [choice] has this value
	Hidden  bool           // it is not the option that shows at first
	Folded  bool           // only its title shows until the reader opens it
	Packing packing        // whether its content is compressed
	Series  []*chart.Style // the series that get a checkbox while it shows
	Depth   int            // of its heading; set by [arrange]
}

// A packing says whether a section's content is stored gzipped, for the script to unpack when it first shows.
type packing int

const (
	notPacked      packing = iota
	packed                 // with scripts off, a note says that the content needs them
	packedSilently         // with scripts off, nothing shows
)

// newSection returns a section that opens with some text. The id and the title may be empty.
func newSection(id, title string, text ...doc.Block) *section {
	s := &section{ID: id, Title: title}
	s.say(text...)
	return s
}

// say appends text and tables to the section's parts.
func (s *section) say(text ...doc.Block) { s.show(doc.Doc(text)) }

func (s *section) show(parts ...part) { s.Parts = append(s.Parts, parts...) }

// add appends those sections that are not nil.
func (s *section) add(sections ...*section) {
	for _, child := range sections {
		if child != nil {
			s.Sections = append(s.Sections, child)
		}
	}
}

// mostFigures limits the figures of a gallery, and so the time that a page takes
// to open. It is a multiple of every number of columns.
const mostFigures = 120

// draw appends a gallery of figures. Those past mostFigures go into folded sections.
func (s *section) draw(columns int, figures ...figure) {
	shown := min(mostFigures, len(figures))
	s.show(gallery{columns, figures[:shown]})
	for more := range slices.Chunk(figures[shown:], mostFigures) {
		fold := newSection("", fmt.Sprintf("%d more, from %s", len(more), more[0].Caption))
		fold.draw(columns, more...)
		s.add(fold.foldedAway())
	}
}

// figures returns the section's own figures.
func (s *section) figures() (all []figure) {
	for _, p := range s.Parts {
		if g, ok := p.(gallery); ok {
			all = append(all, g.Figures...)
		}
	}
	return all
}

// foldedIf folds the section if it is long. Its content still shows with scripts off.
func (s *section) foldedIf(long bool) *section {
	s.Folded = long
	return s
}

// foldedAway folds and packs a section that few readers will open.
func (s *section) foldedAway() *section {
	s.Folded, s.Packing = true, packed
	return s
}

// packedIfLarge packs a second view of the same cells, which would otherwise double the page's size.
// The section may be nil.
func (s *section) packedIfLarge() *section {
	const mostUnpacked = 4
	if s != nil && len(s.figures()) > mostUnpacked {
		s.Packing = packed
	}
	return s
}

// asOption makes the section one of the alternatives of a choice. All but the first are hidden and packed.
func (s *section) asOption(o option, first bool) *section {
	if s.Option = o; !first {
		s.Hidden, s.Packing = true, packed
	}
	return s
}

// NeedsScripts reports whether a page with scripts off should say that this section is missing.
func (d display) NeedsScripts() bool { return d.Packing == packed }

// fewestRepacked is how many figures a section needs to be packed again inside a packed one.
// Packing it again delays its parsing, but compresses worse.
const fewestRepacked = 16

// arrange gives each heading its depth, and undoes the nested packing that is not worth its size.
func arrange(sections []*section, depth int, insidePacked bool) {
	for _, s := range sections {
		if insidePacked && len(s.figures()) < fewestRepacked {
			s.Packing = notPacked
		}
		s.Depth = depth
		below := depth
		if s.Title != "" {
			below++
		}
		arrange(s.Sections, below, insidePacked || s.Packing != notPacked)
	}
}

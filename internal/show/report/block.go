package report

import (
	"html/template"
	"math"
	"strconv"

	"github.com/lockbench/lockbench/internal/show/chart"
)

// A block is a section of the page. It shows those of its parts that are set,
// in the order of these fields.
type block struct {
	ID, Title string
	// When makes the block one of several alternatives, among which a [choice] picks.
	When   condition
	Hidden bool // until chosen
	Folded bool // behind its title, until opened
	// Packed stores the content gzipped, where only the script can reach it.
	Packed bool
	Quiet  bool           // with scripts off, it does not say that it is packed
	Offers []*chart.Style // the contenders that the controls list while the block shows
	Depth  int            // of its heading; the page sets it

	Lead, Sublead string
	Alerts        []string
	Note          string
	Choice        *choice // governs the blocks within
	Card          *card
	Picks         []pick
	Legend        []*chart.Style
	Categories    []string // the legend of the classes k0, k1 and so on
	Columns       int      // of figures, on a wide screen
	Figures       []figure
	Table         *grid
	Command       string
	Facts         []labelled
	Items         []string
	Text          string // preformatted
	Blocks        []*block
}

// add appends the blocks that are not nil.
func (b *block) add(blocks ...*block) {
	for _, child := range blocks {
		if child != nil {
			b.Blocks = append(b.Blocks, child)
		}
	}
}

// foldedAway folds and packs a block that few readers will open.
func (b *block) foldedAway() *block {
	if b != nil {
		b.Folded, b.Packed = true, true
	}
	return b
}

// packedIfLarge keeps a second view of the same cells from doubling the page.
func (b *block) packedIfLarge() *block {
	const mostUnpacked = 4
	if b != nil {
		b.Packed = len(b.Figures) > mostUnpacked
	}
	return b
}

// A choice is a select element. Name is its key in a link to a view.
type choice struct {
	Name, Label string
	Options     []labelled
	Link        bool // a button beside it copies the link to the view
}

type condition struct{ Name, Value string }

type labelled struct{ Label, Value string }

// A figure has a caption and one picture.
type figure struct {
	Caption string
	Finding string       // what the picture shows, in words
	Series  *chart.Style // if the figure is of one contender
	Plot    template.HTML
	Map     *winMap
	Bars    []bar
	Flame   *flame
}

type bar struct {
	Series      *chart.Style
	Label, Text string
	Parts       []barPart
}

type barPart struct {
	Class, Tip string
	Width      float64 // per cent
}

// percent gives part over whole, with the digits that a screen can show.
func percent(part, whole float64) float64 {
	if !(whole > 0) {
		return 0
	}
	return math.Round(max(part, 0)/whole*1e4) / 100
}

// A grid is a sortable table.
type grid struct {
	ID, Label string
	Columns   []column
	Rows      []row
}

type column struct {
	Title   string
	Numeric bool
}

type row struct {
	Series *chart.Style
	Cells  []cell
}

type cell struct {
	Text, Class, Tip string
	Key              string // the number by which it sorts
}

func textCell(text string) cell { return cell{Text: text, Class: "text"} }

// proseCell wraps, so that the table need not be wider than the page.
func proseCell(text string) cell { return cell{Text: text, Class: "text prose"} }

func numberCell(text string, v float64) cell {
	v = max(-1e300, min(v, 1e300)) // JavaScript cannot read Go's infinities.
	return cell{Text: text, Key: strconv.FormatFloat(v, 'g', 5, 64)}
}

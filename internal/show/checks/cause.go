package checks

import (
	"fmt"
	"path"
	"regexp"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/show/doc"
)

// Causes says where each regression lies, by the profiles of both sides.
func Causes(all []results.Cause) (d doc.Doc) {
	for _, c := range all {
		var functions doc.List
		for _, g := range c.Functions {
			functions.Items = append(functions.Items, doc.Item{Text: growthText(c, g)})
		}
		d.Add(doc.Paragraph(doc.Plain("where: ").Code(c.String()).Plain(" "+c.Unit+": "+findingText(c))), functions)
	}
	return d
}

// findingText says what the profiles of a regression show.
func findingText(c results.Cause) string {
	switch {
	case c.Finding == results.Waiting:
		return "it waits more: the time grew, but the CPU time did not. Look for a sleep, a lock, a channel or I/O"
	case c.Finding == results.InFunctions:
		return "these functions grew most"
	case c.Finding == results.TinyAllocations:
		return "most of the growth is in allocations of under 16 bytes, which Go's profile cannot place. Look for a new short string, or a number put in an interface"
	case len(c.Functions) > 0:
		return "the growth is spread thin; these functions hold under half of it"
	}
	return "the growth is spread thin: no function stands out from the profiles' noise"
}

// growthText says what a function has come to cost, and where it is.
func growthText(c results.Cause, g results.Growth) doc.Text {
	at := func(text doc.Text, p results.Place) doc.Text {
		if text = text.Code(FunctionName(p.Function)); p.File == "" {
			return text
		}
		return text.Plain(" at ").Code(fmt.Sprintf("%s:%d", p.File, p.Line))
	}
	amounts := fmt.Sprintf("+%s (%s to %s) in ", human.Value(g.New-g.Old, c.Unit), human.Value(g.Old, c.Unit), human.Value(g.New, c.Unit))
	text := at(doc.Plain(amounts), g.Place)
	if g.Caller != nil {
		text = at(text.Plain(", under "), *g.Caller)
	}
	if g.Touched || g.Caller != nil {
		text = text.Plain(", which the change touched")
	}
	return text
}

// FunctionName returns a function's name as its package's users write it.
func FunctionName(full string) string {
	name, generics, generic := strings.Cut(full, "[")
	dir, name := path.Split(name)
	name = versioned.ReplaceAllLiteralString(name, path.Base(dir)+".")
	if generic {
		name += "[" + generics
	}
	return name
}

var versioned = regexp.MustCompile(`^v\d+\.`)

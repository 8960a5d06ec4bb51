package checks

import (
	"fmt"
	"io"
	"path"
	"regexp"
	"strings"

	"github.com/lockbench/lockbench/internal/data/human"
	"github.com/lockbench/lockbench/internal/data/results"
)

func writeCauses(out io.Writer, causes []results.Cause) {
	for _, c := range causes {
		fmt.Fprintf(out, "where: %s: %s\n", human.Printable(c.String()+" "+c.Unit), FindingText(c))
		for _, g := range c.Functions {
			fmt.Fprintln(out, "   ", GrowthText(c, g, human.Printable))
		}
	}
}

func markdownCauses(out io.Writer, causes []results.Cause) {
	for _, c := range causes {
		fmt.Fprintf(out, "\n**Where** %s, %s: %s.\n", code(c.String()), escape(c.Unit), FindingText(c))
		var items []string
		for _, g := range c.Functions {
			items = append(items, GrowthText(c, g, code))
		}
		markdownList(out, items)
	}
}

// FindingText says what the profiles of a regression show.
func FindingText(c results.Cause) string {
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

// GrowthText says what a function has come to cost, and where it is. Each name goes through quote.
func GrowthText(c results.Cause, g results.Growth, quote func(string) string) string {
	at := func(p results.Place) string {
		if p.File == "" {
			return quote(FunctionName(p.Function))
		}
		return quote(FunctionName(p.Function)) + " at " + quote(fmt.Sprintf("%s:%d", p.File, p.Line))
	}
	text := fmt.Sprintf("+%s (%s to %s) in %s", human.Value(g.New-g.Old, c.Unit), human.Value(g.Old, c.Unit), human.Value(g.New, c.Unit), at(g.Place))
	if g.Caller != nil {
		text += ", under " + at(*g.Caller)
	}
	if g.Touched || g.Caller != nil {
		text += ", which the change touched"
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

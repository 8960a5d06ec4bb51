package doc

import "strings"

// The blocks in this file have a style of their own on the report's page.
// In the other formats they are ordinary paragraphs and lists. An empty one renders as nothing.

// A Lead is the main finding, which opens a section.
type Lead string

// An Aside is a remark in small print, such as how to read a chart.
type Aside string

// Alerts are what the reader must know before acting on a result.
type Alerts []string

// A Command is a command line to copy.
type Command string

// Facts is a list of named values.
type Facts []Fact

// A Fact is one named value.
type Fact struct{ Label, Value string }

func (s Lead) html(w *strings.Builder)    { styled(w, "p", "lead", string(s)) }
func (s Aside) html(w *strings.Builder)   { styled(w, "p", "note", string(s)) }
func (c Command) html(w *strings.Builder) { styled(w, "pre", "command", string(c)) }

func (a Alerts) html(w *strings.Builder) {
	for _, alert := range a {
		styled(w, "p", "alert", alert)
	}
}

func (f Facts) html(w *strings.Builder) {
	if len(f) == 0 {
		return
	}
	w.WriteString("<dl>")
	for _, fact := range f {
		element(w, "dt", "", fact.Label)
		element(w, "dd", "", fact.Value)
	}
	w.WriteString("</dl>")
}

func styled(w *strings.Builder, name, class, text string) {
	if text != "" {
		element(w, name, attribute("class", class), text)
	}
}

func (s Lead) terminal(w *strings.Builder, l layout)    { Sentence(string(s)).terminal(w, l) }
func (s Aside) terminal(w *strings.Builder, l layout)   { Sentence(string(s)).terminal(w, l) }
func (c Command) terminal(w *strings.Builder, l layout) { Verbatim(c).terminal(w, l.indented()) }
func (a Alerts) terminal(w *strings.Builder, l layout)  { Notes("note", a...).terminal(w, l) }
func (f Facts) terminal(w *strings.Builder, l layout)   { f.lists().terminal(w, l) }

func (s Lead) markdown(w *strings.Builder)    { Sentence(string(s)).markdown(w) }
func (s Aside) markdown(w *strings.Builder)   { Sentence(string(s)).markdown(w) }
func (c Command) markdown(w *strings.Builder) { Verbatim(c).markdown(w) }
func (a Alerts) markdown(w *strings.Builder)  { Notes("note", a...).markdown(w) }
func (f Facts) markdown(w *strings.Builder)   { f.lists().markdown(w) }

func (f Facts) lists() (d Doc) {
	for _, fact := range f {
		d.Add(Notes(fact.Label, fact.Value))
	}
	return d
}

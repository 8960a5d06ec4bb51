package doc

import (
	"fmt"
	"html"
	"html/template"
	"strings"
)

// HTML returns the document as a fragment of a page. The classes are those of the report's style sheet.
func (d Doc) HTML() template.HTML {
	var b strings.Builder
	d.html(&b)
	return template.HTML(b.String())
}

// HTML returns the table alone, as [Doc.HTML] renders it.
func (t Table) HTML() template.HTML { return Doc{t}.HTML() }

func (d Doc) html(w *strings.Builder) {
	for _, block := range d {
		block.html(w)
	}
}

func (h Heading) html(w *strings.Builder) { element(w, "h3", "", string(h)) }
func (i Indent) html(w *strings.Builder)  { Doc(i).html(w) }
func (Gap) html(*strings.Builder)         {}

func (v Verbatim) html(w *strings.Builder) {
	if v != "" {
		element(w, "pre", attribute("tabindex", "0"), string(v))
	}
}

func (p Paragraph) html(w *strings.Builder) {
	if text := Text(p).html(); text != "" {
		w.WriteString("<p>" + text + "</p>")
	}
}

func (list List) html(w *strings.Builder) {
	if len(list.Items) == 0 {
		return
	}
	w.WriteString("<ul>")
	for _, item := range list.Items {
		w.WriteString("<li>")
		if list.Label != "" {
			element(w, "b", "", list.Label)
			w.WriteString(": ")
		}
		w.WriteString(item.Text.html())
		Verbatim(item.Output).html(w)
		w.WriteString("</li>")
	}
	w.WriteString("</ul>")
}

func (f Fold) html(w *strings.Builder) {
	w.WriteString("<details>")
	element(w, "summary", "", f.Title)
	f.Body.html(w)
	w.WriteString("</details>")
}

func (t Table) html(w *strings.Builder) {
	if len(t.Rows) == 0 {
		return
	}
	fmt.Fprintf(w, `<div class="scroll" tabindex="0" role="region"%s><table class="data"%s>`, attribute("aria-label", t.Label), attribute("id", t.ID))
	w.WriteString("\n<thead><tr>")
	for _, c := range t.Columns {
		attributes := attribute("scope", "col")
		if !c.Numeric {
			attributes += attribute("class", "text")
		}
		element(w, "th", attributes, c.Title)
	}
	w.WriteString("</tr></thead>\n<tbody>")
	// The end tags of cells and rows are optional, and a page may have many thousands.
	for i, row := range t.Rows {
		if t.startsGroup(i) { // A body of its own keeps a group together when the page sorts the table.
			fmt.Fprintf(w, `<tbody><tr class="group"><td class="text" colspan="%d">%s`, len(t.Columns), html.EscapeString(row.Group))
		}
		fmt.Fprintf(w, "<tr%s>", attribute("class", row.Class))
		for _, cell := range row.Cells {
			if cell.Key == cell.Text {
				cell.Key = "" // The page sorts a cell with no key by its text.
			}
			w.WriteString("<td" + attribute("class", cell.Class) + attribute("data-key", cell.Key) + attribute("title", cell.Tip) + ">" + html.EscapeString(cell.Text))
		}
		for _, note := range row.Notes {
			w.WriteString("<br>" + html.EscapeString(note))
		}
		w.WriteString("\n")
	}
	w.WriteString("</tbody></table></div>")
}

func (t Text) html() string {
	return t.render(html.EscapeString, func(s string) string { return "<code>" + html.EscapeString(s) + "</code>" })
}

// element writes an element that holds only text. Its attributes come from [attribute].
func element(w *strings.Builder, name, attributes, text string) {
	fmt.Fprintf(w, "<%s%s>%s</%[1]s>", name, attributes, html.EscapeString(text))
}

// attribute returns an attribute with its leading space, or nothing for an empty value.
func attribute(name, value string) string {
	if value == "" {
		return ""
	}
	return " " + name + `="` + html.EscapeString(value) + `"`
}

package chart

import (
	"image/color"
	"sort"
	"strings"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/lockbench/lockbench/internal/data/human"
)

var (
	strong = color.Gray{0x22}
	muted  = color.Gray{0x55}

	heading    = textStyle(14, xfont.WeightBold, strong)
	subheading = textStyle(9.5, xfont.WeightBold, strong)
	body       = textStyle(9.5, xfont.WeightNormal, strong)
	small      = textStyle(8.5, xfont.WeightNormal, muted)
)

func textStyle(size vg.Length, weight xfont.Weight, c color.Color) text.Style {
	return text.Style{
		Color:   c,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Weight: weight, Size: size},
		YAlign:  text.YTop,
		Handler: plot.DefaultTextHandler,
	}
}

// maxRunes bounds the work of measuring a line. No picture is wider.
const maxRunes = 400

// fit makes s safe to draw, and cuts it to the width. All text passes through here.
func fit(style text.Style, s string, width vg.Length) string {
	runes := []rune(human.Text(s))
	if len(runes) <= maxRunes && style.Width(string(runes)) <= width {
		return string(runes)
	}
	n := sort.Search(min(len(runes), maxRunes), func(n int) bool { return style.Width(string(runes[:n+1])+"…") > width })
	return string(runes[:n]) + "…"
}

// wrap breaks s between words into lines of the width. The last of at most
// maxLines is cut short.
func wrap(style text.Style, s string, width vg.Length, maxLines int) []string {
	var lines []string
	for words := strings.Fields(s); len(words) > 0; {
		n := len(words)
		if len(lines) < maxLines-1 {
			n = max(1, sort.Search(min(n, maxRunes), func(n int) bool { return style.Width(strings.Join(words[:n+1], " ")) > width }))
		}
		lines, words = append(lines, fit(style, strings.Join(words[:n], " "), width)), words[n:]
	}
	return lines
}

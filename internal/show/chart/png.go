package chart

import (
	"cmp"
	"encoding/binary"
	"image"
	"image/color"
	"image/png"
	"io"
	"maps"
	"math"
	"slices"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// writePNG draws the figure with a palette, which takes about a third of the bytes of full colour.
func (l *layout) writePNG(w io.Writer) error {
	// A small figure is likely to be pasted into a document, so it gets more pixels.
	dpi := 96
	if len(l.Panels) <= 2 {
		dpi = 144
	}
	canvas := &pngCanvas{
		Canvas: vgimg.NewWith(vgimg.UseWH(l.size.X, l.size.Y), vgimg.UseDPI(dpi)),
		faces:  make(map[font.Font]xfont.Face),
	}
	l.draw(draw.New(canvas))
	return png.Encode(w, reduce(canvas.Image().(*image.RGBA), l.inks()))
}

// A pngCanvas sets text on whole pixels. gonum's own canvas resamples every glyph.
// That is slow, blurs the text, and compresses badly because no two glyphs are alike.
// It ignores rotation, which no figure uses.
type pngCanvas struct {
	*vgimg.Canvas
	faces map[font.Font]xfont.Face
	color color.Color
}

func (c *pngCanvas) SetColor(to color.Color) {
	c.color = to
	c.Canvas.SetColor(to)
}

func (c *pngCanvas) FillString(face font.Face, at vg.Point, s string) {
	if c.faces[face.Font] == nil {
		c.faces[face.Font] = face.FontFace(c.DPI())
	}
	d := xfont.Drawer{Dst: c.Image(), Src: image.NewUniform(c.color), Face: c.faces[face.Font]}
	x, y := fixed.Int26_6(at.X.Dots(c.DPI())*64), c.Image().Bounds().Dy()-int(math.Round(at.Y.Dots(c.DPI())))
	for _, r := range s {
		d.Dot = fixed.P(x.Round(), y)
		d.DrawString(string(r))
		x += d.Dot.X - fixed.I(x.Round())
	}
}

// inks returns the greys, and each line's colour with the tints of its smoothed edge.
func (l *layout) inks() color.Palette {
	p := color.Palette{paper, shade, muted, gridStyle.Color}
	for y := uint8(0x22); y < 0xdd; y += 0x22 {
		p = append(p, color.Gray{y})
	}
	for _, line := range l.lines() {
		if ink := line.Style.rgb(); !slices.Contains(p, color.Color(ink)) && len(p)+4 <= 256-maxAreas {
			p = append(p, ink, tint(ink, 0xc0), tint(ink, 0x80), tint(ink, 0x48))
		}
	}
	return p
}

func tint(ink color.NRGBA, alpha int) color.NRGBA {
	mix := func(v uint8) uint8 { return uint8(0xff - (0xff-int(v))*alpha/0xff) }
	return color.NRGBA{mix(ink.R), mix(ink.G), mix(ink.B), 0xff}
}

// maxAreas is the room in a palette for the colours of overlapping bands.
const maxAreas = 64

// A pixel is the four bytes of an opaque colour, so it is never zero.
type pixel uint32

func pixelAt(src *image.RGBA, i int) pixel { return pixel(binary.LittleEndian.Uint32(src.Pix[4*i:])) }

func (p pixel) color() color.Color { return color.RGBA{uint8(p), uint8(p >> 8), uint8(p >> 16), 0xff} }

// areaColors returns the colours that fill the most area. It ignores the colours of
// smoothed edges, which are many and would enlarge the file with no visible gain.
func areaColors(src *image.RGBA) color.Palette {
	area := make(map[pixel]int)
	width, white := src.Rect.Dx(), pixelAt(src, 0)
	for i := 2 * width; i+2 < len(src.Pix)/4; i += 3 {
		if p := pixelAt(src, i); p != white && p == pixelAt(src, i+2) && p == pixelAt(src, i-2*width) {
			area[p]++
		}
	}
	largest := slices.SortedFunc(maps.Keys(area), func(a, b pixel) int { return cmp.Or(area[b]-area[a], cmp.Compare(a, b)) })
	var palette color.Palette
	for _, p := range largest[:min(len(largest), maxAreas)] {
		if area[p] >= 16 {
			palette = append(palette, p.color())
		}
	}
	return palette
}

// reduce maps each pixel to the nearest of the inks and area colours.
// image/draw would search the palette anew for every pixel.
func reduce(src *image.RGBA, inks color.Palette) *image.Paletted {
	dst := image.NewPaletted(src.Bounds(), append(inks, areaColors(src)...))
	nearest := make(map[pixel]uint8)
	var last pixel
	var index uint8
	for i := range dst.Pix {
		if p := pixelAt(src, i); p != last {
			var known bool
			if index, known = nearest[p]; !known {
				index = uint8(dst.Palette.Index(p.color()))
				nearest[p] = index
			}
			last = p
		}
		dst.Pix[i] = index
	}
	return dst
}

package figure

import (
	"image"
	"image/color"
	"image/draw"
	"io"
	"math"

	"git.sr.ht/~sbinet/gg"
)

// pngScale is the number of image pixels to a CSS pixel, enough for dense screens and print.
const pngScale = 2

// pngCanvas rasterises a figure.
type pngCanvas struct {
	*gg.Context
	origin point // of the context's image, on the page
}

func newPNGCanvas(width, height float64) *pngCanvas {
	c := &pngCanvas{Context: gg.NewContext(pixels(width), pixels(height))}
	c.SetColor(paper)
	c.Clear()
	return c
}

func pixels(length float64) int { return int(math.Round(pngScale * length)) }

func (c *pngCanvas) place(p point) (x, y float64) {
	return pngScale * (p.x - c.origin.x), pngScale * (p.y - c.origin.y)
}

func (c *pngCanvas) trace(lines [][]point) {
	for _, line := range lines {
		c.NewSubPath()
		for _, p := range line {
			c.LineTo(c.place(p))
		}
	}
}

func (c *pngCanvas) stroke(lines [][]point, s Style) {
	c.SetDash()
	if s.Dashed {
		dash, gap := s.dashes()
		c.SetDash(pngScale*dash, pngScale*gap)
	}
	c.SetLineCapButt()
	c.SetLineWidth(pngScale * s.Width)
	c.SetColor(s.Color)
	c.trace(lines)
	c.Stroke()
}

func (c *pngCanvas) fill(polygons [][]point, shade color.NRGBA) {
	c.SetColor(shade)
	c.trace(polygons)
	c.Fill()
}

func (c *pngCanvas) dots(centres []point, s Style) {
	c.SetColor(s.Color)
	for _, p := range centres {
		x, y := c.place(p)
		c.DrawCircle(x, y, pngScale*s.Width/2)
	}
	c.Fill()
}

func (c *pngCanvas) text(l label, s textStyle) {
	x, y := c.place(l.at)
	c.Push()
	defer c.Pop()
	if l.upwards {
		c.RotateAbout(-math.Pi/2, x, y)
	}
	c.SetFontFace(s.face().FontFace(72 * pngScale))
	c.SetColor(s.color)
	c.DrawString(l.text, math.Round(x-pngScale*float64(l.anchor)*s.width(l.text)), math.Round(y))
}

func (c *pngCanvas) image(b box, img image.Image) {
	size := img.Bounds().Size()
	c.Push()
	defer c.Pop()
	c.Translate(c.place(point{b.left, b.top}))
	c.Scale(pngScale*b.width()/float64(size.X), pngScale*b.height()/float64(size.Y))
	c.DrawImage(img, 0, 0)
}

// clipped draws on a layer the size of b, which is much faster than a mask over the page.
func (c *pngCanvas) clipped(b box, drawMarks func()) {
	page := *c
	c.Context, c.origin = gg.NewContext(pixels(b.width()), pixels(b.height())), point{b.left, b.top}
	drawMarks()
	layer := c.Image()
	*c = page
	place := layer.Bounds().Add(image.Pt(pixels(b.left), pixels(b.top)))
	draw.Draw(c.Image().(draw.Image), place, layer, image.Point{}, draw.Over)
}

func (c *pngCanvas) finish(w io.Writer) error { return c.EncodePNG(w) }

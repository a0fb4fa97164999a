package figure

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"strconv"
)

// svgCanvas writes compact SVG. It uses no ids, so that many figures can share a page.
type svgCanvas struct {
	out bytes.Buffer
	err error
}

// The first tag begins and ends with these. Drew knows a figure by them, also one from an earlier release.
const (
	svgOpening = `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" `
	svgStyle   = `font-family="'Liberation Sans',Arial,Helvetica,sans-serif" stroke-linejoin="round"`
)

func newSVGCanvas(width, height float64, title string) *svgCanvas {
	c := &svgCanvas{}
	c.printf(svgOpening+
		`width="%[1]g" height="%[2]g" viewBox="0 0 %[1]g %[2]g" role="img" aria-label="%[3]s" `+
		svgStyle+">",
		width, height, html.EscapeString(labelText.fit(title, width)))
	c.printf(`<rect width="%g" height="%g" %s/>`, width, height, paint("fill", paper))
	return c
}

// printf writes one line.
func (c *svgCanvas) printf(format string, args ...any) {
	fmt.Fprintf(&c.out, format+"\n", args...)
}

func paint(attribute string, c color.NRGBA) string {
	text := fmt.Sprintf(`%s="#%02x%02x%02x"`, attribute, c.R, c.G, c.B)
	if c.A < 0xff {
		text += fmt.Sprintf(` %s-opacity="%.2f"`, attribute, float64(c.A)/0xff)
	}
	return text
}

// appendTenths appends a pair of lengths given in tenths of a pixel.
func appendTenths(d []byte, x, y float64) []byte {
	d = strconv.AppendFloat(d, x/10, 'f', -1, 64)
	d = append(d, ',')
	return strconv.AppendFloat(d, y/10, 'f', -1, 64)
}

// pathData spells lines in steps between rounded positions, which are short and do not drift.
func pathData(lines [][]point, ending string) []byte {
	var d []byte
	for _, line := range lines {
		var lastX, lastY float64
		for i, p := range line {
			x, y := math.Round(10*p.x), math.Round(10*p.y)
			d = append(d, "Ml "[min(i, 2)])
			d = appendTenths(d, x-lastX, y-lastY)
			lastX, lastY = x, y
		}
		d = append(d, ending...)
	}
	return d
}

func (c *svgCanvas) stroke(lines [][]point, s Style) {
	if len(lines) == 0 {
		return
	}
	pattern := ""
	if s.Dashed {
		dash, gap := s.dashes()
		pattern = fmt.Sprintf(` stroke-dasharray="%.1f %.1f"`, dash, gap)
	}
	c.printf(`<path fill="none" %s stroke-width="%.3g"%s d="%s"/>`, paint("stroke", s.Color), s.Width, pattern, pathData(lines, ""))
}

func (c *svgCanvas) fill(polygons [][]point, shade color.NRGBA) {
	if len(polygons) > 0 {
		c.printf(`<path %s d="%s"/>`, paint("fill", shade), pathData(polygons, "z"))
	}
}

// dots draws each dot as a line of no length with round ends.
func (c *svgCanvas) dots(centres []point, s Style) {
	if len(centres) == 0 {
		return
	}
	lines := make([][]point, len(centres))
	for i := range centres {
		lines[i] = centres[i : i+1]
	}
	c.printf(`<path %s stroke-width="%.3g" stroke-linecap="round" d="%s"/>`, paint("stroke", s.Color), s.Width, pathData(lines, "h0"))
}

func (c *svgCanvas) text(l label, s textStyle) {
	if l.text == "" {
		return
	}
	extra := map[anchor]string{atMiddle: ` text-anchor="middle"`, atEnd: ` text-anchor="end"`}[l.anchor]
	if s.bold {
		extra += ` font-weight="bold"`
	}
	if l.upwards {
		extra += fmt.Sprintf(` transform="rotate(-90 %.1f %.1f)"`, l.at.x, l.at.y)
	}
	c.printf(`<text x="%.1f" y="%.1f" font-size="%g" %s%s>%s</text>`,
		l.at.x, l.at.y, s.size, paint("fill", s.color), extra, html.EscapeString(l.text))
}

func (b box) svgPlace() string {
	return fmt.Sprintf(`x="%.1f" y="%.1f" width="%.1f" height="%.1f"`, b.left, b.top, b.width(), b.height())
}

func (c *svgCanvas) image(b box, img image.Image) {
	var file bytes.Buffer
	if err := png.Encode(&file, img); err != nil {
		c.err = err
	}
	c.printf(`<image %s preserveAspectRatio="none" xlink:href="data:image/png;base64,%s"/>`,
		b.svgPlace(), base64.StdEncoding.EncodeToString(file.Bytes()))
}

// clipped relies on a nested svg element hiding what overflows it.
func (c *svgCanvas) clipped(b box, draw func()) {
	c.printf(`<svg %s viewBox="%.1f %.1f %.1f %.1f">`, b.svgPlace(), b.left, b.top, b.width(), b.height())
	draw()
	c.printf(`</svg>`)
}

func (c *svgCanvas) finish(w io.Writer) error {
	if c.err != nil {
		return c.err
	}
	c.printf(`</svg>`)
	_, err := c.out.WriteTo(w)
	return err
}

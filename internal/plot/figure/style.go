package figure

import (
	"image/color"
	"math"
)

// Style says how a mark looks. The zero value is a solid blue mark with no legend entry.
type Style struct {
	Label  string // its entry in the legend; marks with one label and colour share an entry
	Color  color.NRGBA
	Width  float64 // of a line, or the diameter of a point; the house default if zero
	Dashed bool
}

// The palette of Okabe and Ito, which stays distinct under colour blindness, and two neutrals.
var (
	Blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	Vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	Green     = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	Purple    = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	Orange    = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	Sky       = color.NRGBA{0x56, 0xb4, 0xe9, 0xff}
	Black     = color.NRGBA{0x1f, 0x24, 0x2b, 0xff}
	Grey      = color.NRGBA{0x7a, 0x82, 0x8c, 0xff}
)

var (
	paper      = color.NRGBA{0xff, 0xff, 0xff, 0xff}
	gridColor  = color.NRGBA{0xe9, 0xec, 0xef, 0xff}
	axisColor  = color.NRGBA{0xa5, 0xac, 0xb5, 0xff}
	mutedColor = color.NRGBA{0x55, 0x5d, 0x68, 0xff}
)

const (
	lineWidth   = 1.6
	pointWidth  = 5.5
	bandOpacity = 0.22
)

// Color returns the colour for the i-th series, counted from 0. It repeats after eight.
func Color(i int) color.NRGBA {
	palette := [...]color.NRGBA{Blue, Vermilion, Green, Purple, Orange, Sky, Black, Grey}
	return palette[uint(i)%uint(len(palette))]
}

// Fade returns c with its opacity multiplied by a share between 0 and 1.
func Fade(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(math.Round(float64(c.A) * opacity))
	return c
}

func (s Style) withDefaults(width float64) Style {
	if s.Color == (color.NRGBA{}) {
		s.Color = Blue
	}
	if s.Width == 0 {
		s.Width = width
	}
	return s
}

// heatShades is the number of colours in a heat map.
const heatShades = 64

// heatPalette runs from clear through sky blue to navy, darkening all the way.
func heatPalette() color.Palette {
	stops := [...]color.NRGBA{
		{0xc9, 0xe9, 0xe6, 0x00}, {0xb4, 0xdf, 0xe4, 0xe0}, {0x72, 0xbd, 0xdb, 0xff},
		{0x35, 0x8f, 0xc4, 0xff}, {0x1c, 0x5b, 0xa3, 0xff}, {0x12, 0x2c, 0x6b, 0xff},
	}
	palette := make(color.Palette, heatShades)
	for i := range palette {
		at := float64(i) / (heatShades - 1) * float64(len(stops)-1)
		k := min(int(at), len(stops)-2)
		mix := func(a, b uint8) uint8 {
			return uint8(math.Round(float64(a) + (at-float64(k))*(float64(b)-float64(a))))
		}
		a, b := stops[k], stops[k+1]
		palette[i] = color.NRGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), mix(a.A, b.A)}
	}
	return palette
}

package figure

import (
	"image/color"
	"sort"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
)

// textStyle is a size, weight and colour of Liberation Sans, which has the widths of Arial.
type textStyle struct {
	size  float64
	bold  bool
	color color.NRGBA
}

var (
	figureTitleText = textStyle{16, true, Black}
	panelTitleText  = textStyle{13, true, Black}
	labelText       = textStyle{12.5, false, Black}
	tickText        = textStyle{11.5, false, mutedColor}
)

var (
	regularFont = parseOnUse(liberationsansregular.TTF)
	boldFont    = parseOnUse(liberationsansbold.TTF)
)

func parseOnUse(ttf []byte) func() *opentype.Font {
	return sync.OnceValue(func() *opentype.Font {
		parsed, err := opentype.Parse(ttf)
		if err != nil {
			panic("figure: damaged built-in font: " + err.Error())
		}
		return parsed
	})
}

func (s textStyle) face() *font.Face {
	load := regularFont
	if s.bold {
		load = boldFont
	}
	return &font.Face{Font: font.Font{Size: font.Length(s.size)}, Face: load()}
}

func (s textStyle) width(text string) float64 {
	return float64(s.face().Width(text))
}

// fit returns text as one printable line, cut with an ellipsis if it is wider than room.
func (s textStyle) fit(text string, room float64) string {
	text = strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, text)
	if s.width(text) <= room {
		return text
	}
	runes := []rune(text)
	keep := sort.Search(len(runes), func(n int) bool { return s.width(string(runes[:n+1])+"…") > room })
	return string(runes[:keep]) + "…"
}

package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// svgTexts parses the figure's SVG strictly and returns what its text elements say.
func svgTexts(t rapid.TB, f *Figure) []string {
	var out bytes.Buffer
	if err := f.Write(&out, SVG); err != nil {
		t.Fatal(err)
	}
	var texts []string
	for decoder := xml.NewDecoder(&out); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			if text := strings.TrimSpace(string(token)); text != "" {
				texts = append(texts, text)
			}
		case xml.StartElement:
			for _, a := range token.Attr {
				if a.Name.Local != "href" && (strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf")) {
					t.Fatalf("%s of %s is %q", a.Name.Local, token.Name.Local, a.Value)
				}
			}
		}
	}
}

func TestAnyNumbersGiveSoundImages(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.Float64Range(-3, 3), rapid.SampledFrom([]float64{
		0, 1, 1 + 1e-15, 1 + 1e-13, math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, 1e300, -1e300, 1e-300, 5e-324, 1.7e9,
	}))
	values := rapid.SliceOfN(number, 0, 5)
	figures := rapid.Custom(func(t *rapid.T) *Figure {
		axis := func() Axis {
			a := Axis{Log: rapid.Bool().Draw(t, "log"), Integer: rapid.Bool().Draw(t, "integer")}
			switch rapid.IntRange(0, 3).Draw(t, "kind") {
			case 0:
				a.Min, a.Max = number.Draw(t, "min"), number.Draw(t, "max")
			case 1:
				a.Calendar = &Calendar{Unit: day}
			}
			return a
		}
		f := &Figure{Width: 240, PanelHeight: 80, ShareX: rapid.Bool().Draw(t, "share")}
		p := f.Add("", axis(), axis())
		p.Equal = rapid.Bool().Draw(t, "equal")
		x, y, z := values.Draw(t, "x"), values.Draw(t, "y"), values.Draw(t, "z")
		p.Line(x, y, Style{Dashed: true})
		p.Points(x, y, Style{})
		p.Band(x, y, z, Style{})
		p.ErrorBars(x, y, z, Style{})
		p.Heat(Grid{X1: number.Draw(t, "x1"), Y1: number.Draw(t, "y1"), Columns: [][]float64{z}}, Axis{Min: number.Draw(t, "least"), Max: number.Draw(t, "most")})
		return f
	})
	for seed := range 1000 {
		f := figures.Example(seed)
		svgTexts(t, f)
		if seed%10 == 0 {
			if err := f.Write(io.Discard, PNG); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestLabelsStayText(t *testing.T) {
	const name = `</text><script>"a" & 'b'`
	f := &Figure{Title: name}
	f.Add(name, Axis{Label: name}, Axis{Label: name}).Line(nil, nil, Style{Label: name})
	f.Add("a\x00b\xffc", Axis{}, Axis{})
	texts := svgTexts(t, f)
	if got := len(slices.DeleteFunc(texts, func(s string) bool { return s != name })); got != 5 {
		t.Errorf("the name appears as text %d times, want 5", got)
	}
}

func TestMarksLandWhereTheAxesSayAndStayInside(t *testing.T) {
	f := &Figure{Width: 300, PanelHeight: 100}
	p := f.Add("", Axis{Min: 1, Max: 1e4, Log: true}, Axis{Min: 0, Max: 10})
	p.Points([]float64{10}, []float64{8}, Style{Color: Vermilion})
	p.Line([]float64{1000, 1000}, []float64{5, 50}, Style{Color: Green, Width: 4})
	var out bytes.Buffer
	if err := f.Write(&out, PNG); err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(&out)
	if err != nil {
		t.Fatal(err)
	}
	area := f.layOut().cells[0].box()
	for _, c := range []struct {
		across, down float64
		want         color.NRGBA
	}{{0.25, 0.2, Vermilion}, {0.75, 0.1, Green}, {0.75, -0.05, paper}} {
		got := img.At(pixels(area.left+c.across*area.width()), pixels(area.top+c.down*area.height()))
		if color.NRGBAModel.Convert(got) != c.want {
			t.Errorf("at %v across and %v down: %v, want %v", c.across, c.down, got, c.want)
		}
	}
}

func TestLinesBreakAtValuesThatCannotBeShown(t *testing.T) {
	s := series{x: []float64{0, 1, 2, 3, 4, 5, 6}, y: []float64{1, 2, math.NaN(), 3, 0, 4, 5}}
	var lengths []int
	for _, run := range s.runs(frame{scale{hi: 6, to: 100}, scale{log: true, hi: 1, from: 100}}) {
		lengths = append(lengths, len(run))
	}
	if want := []int{2, 1, 2}; !slices.Equal(lengths, want) {
		t.Errorf("runs of %v points, want %v", lengths, want)
	}
}

func TestLegendIsSharedOnlyWhenUnambiguous(t *testing.T) {
	for second, shared := range map[string]bool{"first": true, "other": false} {
		f := &Figure{}
		f.Add("", Axis{}, Axis{}).Line(nil, nil, Style{Label: "first"})
		f.Add("", Axis{}, Axis{}).Line(nil, nil, Style{Label: second})
		page := f.layOut()
		if got := len(page.legend.entries) == 1; got != shared {
			t.Errorf("with a second label %q, shared legend is %v", second, got)
		}
		if c := page.cells[0]; page.legendAt.y+page.legend.height+c.legend.height > c.box().top {
			t.Errorf("with a second label %q, the legend covers the data", second)
		}
	}
}

func TestEqualPanelsHaveSquareUnits(t *testing.T) {
	f := &Figure{}
	p := f.Add("", Axis{}, Axis{})
	p.Equal = true
	p.Line([]float64{0, 1}, []float64{0, 30}, Style{})
	c := f.layOut().cells[0]
	origin, _ := c.point(0, 0)
	corner, _ := c.point(1, 1)
	if across, up := corner.x-origin.x, origin.y-corner.y; math.Abs(across-up) > 1e-9 {
		t.Errorf("a unit is %v across and %v up", across, up)
	}
}

func TestAFigureIsKnownAgain(t *testing.T) {
	var image bytes.Buffer
	if err := (&Figure{Title: "a > b"}).Write(&image, SVG); err != nil {
		t.Fatal(err)
	}
	files := map[string]string{"ours.svg": image.String(), "mine.svg": `<svg xmlns="http://www.w3.org/2000/svg">`}
	for name, want := range map[string]bool{"ours.svg": true, "ours.png": true, "mine.svg": false, "mine.png": false, "lone.png": false} {
		if Drew(func(name string) string { return files[name] }, name) != want {
			t.Errorf("%s: want %v", name, want)
		}
	}
}

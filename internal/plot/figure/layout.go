package figure

import (
	"cmp"
	"math"
	"slices"
)

const (
	margin        = 12.0
	rightMargin   = 22.0 // holds half of the last tick label
	figureHeading = 27.0
	panelHeading  = 20.0
	tickRow       = 20.0
	captionRow    = 19.0
	rowGap        = 14.0
	tickLength    = 4.0
	tickGap       = 7.0
	widestTick    = 130.0
)

// page is a figure with everything given its place.
type page struct {
	width, height float64
	title         string
	legend        legend
	legendAt      point
	columns       int
	cells         []cell
}

// cell is a panel with everything given its place.
type cell struct {
	*Panel
	frame
	xRuler, yRuler ruler
	legend         legend
	labelsX        bool
	left           float64 // where its y caption starts
}

func (f *Figure) layOut() *page {
	p := &page{title: f.Title, columns: max(1, min(f.Columns, len(f.Panels)))}
	p.width = math.Round(cmp.Or(f.Width, min(320+320*float64(p.columns), 1280)))
	cellWidth := (p.width - margin) / float64(p.columns)
	panelHeight := math.Round(cmp.Or(f.PanelHeight, min(0.6*cellWidth, 340)))
	p.fitRanges(f)
	barRoom := 0.0
	for _, panel := range f.Panels {
		barRoom = max(barRoom, panel.barRoom())
	}
	for i := range p.cells {
		c := &p.cells[i]
		c.left = math.Round(margin + float64(i%p.columns)*cellWidth)
		c.x.from, c.x.to = c.left+captionRow+tickRow, math.Round(c.left+cellWidth-rightMargin-barRoom)
		c.y.from = panelHeight
		c.ruleY()
	}
	p.alignColumns()
	p.placeLegends(f.Panels)
	p.stackRows(panelHeight)
	return p
}

func (p *page) fitRanges(f *Figure) {
	shared := emptyExtent()
	for i, panel := range f.Panels {
		x, y := emptyExtent(), emptyExtent()
		for _, m := range panel.marks {
			m.extend(&x, &y)
		}
		shared.add(x.lo, x.hi, x.leastPositive)
		lowest := i+p.columns >= len(f.Panels)
		p.cells = append(p.cells, cell{Panel: panel, frame: frame{panel.X.fit(x), panel.Y.fit(y)}, labelsX: (lowest || !f.ShareX) && !panel.X.Unlabelled && !panel.Blank})
	}
	if f.ShareX {
		for i := range p.cells {
			p.cells[i].x = p.cells[i].X.fit(shared)
		}
	}
}

func (c *cell) ruleY() {
	if c.Equal && !c.x.log && !c.y.log {
		equalise(&c.x, &c.y)
	}
	c.yRuler = c.Y.ruler(c.y, max(4, int(c.y.length()/48)))
	if c.Y.Unlabelled || c.Blank {
		c.yRuler.ticks = slices.Clone(c.yRuler.ticks)
		for i := range c.yRuler.ticks {
			c.yRuler.ticks[i].Label = ""
		}
	}
}

// ruleX takes fewer ticks until their labels stand clear of each other.
func (c *cell) ruleX() {
	for count := max(3, int(c.x.length()/75)); count >= 2; count-- {
		c.xRuler = c.X.ruler(c.x, count)
		if (widest(c.xRuler.ticks)+12)*float64(len(c.xRuler.ticks)) <= c.x.length() {
			return
		}
	}
}

func widest(ticks []Tick) float64 {
	width := 0.0
	for _, t := range ticks {
		width = max(width, tickText.width(t.Label))
	}
	return min(width, widestTick)
}

// alignColumns starts the panels of a column at one place, clear of the widest y label.
func (p *page) alignColumns() {
	gutters := make([]float64, p.columns)
	for i, c := range p.cells {
		gutter := widest(c.yRuler.ticks) + tickGap
		if c.yRuler.caption != "" {
			gutter += captionRow + 2
		}
		gutters[i%p.columns] = max(gutters[i%p.columns], math.Ceil(gutter))
	}
	for i := range p.cells {
		c := &p.cells[i]
		c.x.from = min(c.left+gutters[i%p.columns], c.x.to-tickRow)
		c.ruleY()
		c.ruleX()
	}
}

// placeLegends gives the figure one legend if that is unambiguous, else one to each panel.
func (p *page) placeLegends(panels []*Panel) {
	p.legendAt = point{margin, margin}
	if len(p.cells) > 0 {
		p.legendAt.x = p.cells[0].x.from
	}
	if p.title != "" {
		p.legendAt.y += figureHeading
	}
	if all := entries(panels...); !ambiguous(all) {
		p.legend = newLegend(all, p.width-rightMargin-p.legendAt.x)
		return
	}
	for i := range p.cells {
		c := &p.cells[i]
		c.legend = newLegend(entries(c.Panel), c.x.length())
	}
}

func (p *page) stackRows(panelHeight float64) {
	y := p.legendAt.y + p.legend.height + 4
	for first := 0; first < len(p.cells); first += p.columns {
		row := p.cells[first:min(first+p.columns, len(p.cells))]
		above, below := 0.0, 0.0
		for i, c := range row {
			above = max(above, c.roomAbove())
			if first+len(row) == len(p.cells) || first+i+p.columns < len(p.cells) { // else the place under it is empty
				below = max(below, c.roomBelow())
			}
		}
		for i := range row {
			row[i].y.to, row[i].y.from = y+above, y+above+panelHeight
		}
		y += above + panelHeight + below + rowGap
	}
	p.height = y
}

func (c *cell) roomAbove() float64 {
	if c.Title == "" {
		return c.legend.height
	}
	return c.legend.height + panelHeading
}

func (c *cell) roomBelow() float64 {
	switch {
	case !c.labelsX:
		return 0
	case c.xRuler.caption == "":
		return tickRow
	}
	return tickRow + captionRow
}

func (p *page) draw(c canvas) {
	left := p.legendAt.x
	c.text(label{text: figureTitleText.fit(p.title, p.width-left-margin), at: point{left, margin + 15}}, figureTitleText)
	p.legend.draw(c, p.legendAt)
	for i := range p.cells {
		if !p.cells[i].Blank {
			p.cells[i].draw(c)
		}
	}
}

func (c *cell) draw(on canvas) {
	area := c.box()
	heading := point{area.left, area.top - c.legend.height - 7}
	on.text(label{text: panelTitleText.fit(c.Title, area.width()), at: heading}, panelTitleText)
	c.legend.draw(on, point{area.left, area.top - c.legend.height})
	c.drawXTicks(on, area)
	c.drawYTicks(on, area)
	on.clipped(area, func() {
		for _, m := range c.marks {
			m.draw(on, c.frame)
		}
	})
	if c.bar != nil {
		c.drawBar(on, area)
	}
	edge := []point{{area.left - 0.5, area.top}, {area.left - 0.5, area.bottom + 0.5}, {area.right, area.bottom + 0.5}}
	on.stroke([][]point{edge}, Style{Color: axisColor, Width: 1})
}

// crisp moves a one-pixel line onto the middle of a pixel.
func crisp(at float64) float64 { return math.Floor(at) + 0.5 }

func (c *cell) drawXTicks(on canvas, area box) {
	var grid, stubs [][]point
	room := area.width() / float64(max(1, len(c.xRuler.ticks)))
	for _, t := range c.xRuler.ticks {
		x, _ := c.x.position(t.Value)
		x = crisp(x)
		grid = append(grid, []point{{x, area.top}, {x, area.bottom}})
		stubs = append(stubs, []point{{x, area.bottom}, {x, area.bottom + tickLength}})
		if c.labelsX {
			text := tickText.fit(t.Label, room)
			x = min(x, area.right+rightMargin-1-tickText.width(text)/2)
			on.text(label{text: text, at: point{x, area.bottom + 17}, anchor: atMiddle}, tickText)
		}
	}
	on.stroke(grid, Style{Color: gridColor, Width: 1})
	on.stroke(stubs, Style{Color: axisColor, Width: 1})
	if c.labelsX {
		at := point{area.centre().x, area.bottom + tickRow + 15}
		on.text(label{text: labelText.fit(c.xRuler.caption, area.width()), at: at, anchor: atMiddle}, labelText)
	}
}

func (c *cell) drawYTicks(on canvas, area box) {
	var grid [][]point
	for _, t := range c.yRuler.ticks {
		y, _ := c.y.position(t.Value)
		y = crisp(y)
		grid = append(grid, []point{{area.left, y}, {area.right, y}})
		on.text(label{text: tickText.fit(t.Label, widestTick), at: point{area.left - tickGap, y + 4}, anchor: atEnd}, tickText)
	}
	on.stroke(grid, Style{Color: gridColor, Width: 1})
	at := point{c.left + 11, area.centre().y}
	on.text(label{text: labelText.fit(c.yRuler.caption, area.height()+rowGap), at: at, anchor: atMiddle, upwards: true}, labelText)
}

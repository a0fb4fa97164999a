package output

import "example.com/fpf/internal/filter"

const routeSets = 1 << len(filter.RouteNames)

// routeCells has the text of every route, so that writing one allocates nothing.
var routeCells = func() (cells [routeSets][]byte) {
	for route := range cells {
		cells[route] = []byte(filter.Route(route).String())
	}
	return cells
}()

// RouteCounts counts a run's rows by their route.
type RouteCounts [routeSets]int

// Shares gives each route's share of the rows that had a reading. It is nil if none had.
func (c *RouteCounts) Shares() map[string]float64 {
	total := 0
	for _, count := range c[1:] {
		total += count
	}
	if total == 0 {
		return nil
	}
	shares := map[string]float64{}
	for route := 1; route < len(c); route++ {
		if c[route] > 0 {
			shares[string(routeCells[route])] = float64(c[route]) / float64(total)
		}
	}
	return shares
}

package update

import (
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
)

// hubFactor is how many times the usual number of links make a state a hub, such as a parameter that all others use.
const hubFactor = 4

// Neighbourhoods says which columns a reading may move, and how far. Distance is the number of links between two states.
// A hub is near to everything, but brings no two others together.
type Neighbourhoods struct {
	links   [][]int // for each state, and then for whatever can stand between two
	columns []int   // of each state, in its ensemble
	states  []int   // of each column
	radius  float64 // 0 to choose one for each reading
	hub     int     // the most links of a state that is none

	seen  []int // the last walk that met each
	walks int
	queue []int
	near  []neighbour
}

type neighbour struct {
	column int
	links  float64 // from the reading
	taper  float64
}

// NewNeighbourhoods serves an ensemble whose columns are the given states. columns has the place of every state of the model.
func NewNeighbourhoods(links [][]int, states, columns []int, radius float64) *Neighbourhoods {
	degrees := make([]int, len(states))
	for i, k := range states {
		degrees[i] = len(links[k])
	}
	slices.Sort(degrees)
	return &Neighbourhoods{links: links, columns: columns, states: states, radius: radius,
		hub: hubFactor * max(2, degrees[len(degrees)/2]), seen: make([]int, len(links))}
}

// around lists the columns that follow a reading of some columns, which takes away a given share of their variance.
func (n *Neighbourhoods) around(e *cloud.Ensemble, read []int, narrowing float64) []neighbour {
	n.walks++
	n.queue, n.near = n.queue[:0], n.near[:0]
	for _, column := range read {
		if column >= e.Seen { // the span of the reading itself
			n.near = append(n.near, neighbour{column: column})
		} else {
			n.meet(n.states[column])
		}
	}
	radius := n.walk(volume(float64(e.Size()), narrowing))
	for i := range n.near {
		to := &n.near[i]
		to.taper = gaspariCohn(2 * to.links / radius)
		if to.links > 0 && len(n.links[n.states[to.column]]) > n.hub { // the chance errors of all its readings add up
			to.taper *= min(1, float64(e.Size())/float64(len(n.links[n.states[to.column]])))
		}
	}
	return n.near
}

// Nearest lists some states and those nearest to them, up to count in all. It never goes past a given radius.
func (n *Neighbourhoods) Nearest(states []int, count int) (nearest []int) {
	n.walks++
	n.queue, n.near = n.queue[:0], n.near[:0]
	for _, k := range states {
		n.meet(k)
	}
	n.walk(float64(count))
	for _, to := range n.near[:min(count, len(n.near))] {
		nearest = append(nearest, n.states[to.column])
	}
	return nearest
}

// volume is how many states an automatic radius takes in. A larger cloud has smaller correlations by chance,
// and a sharper reading does more harm through them. The constants suit rings, chains and planes of states alike.
func volume(particles, narrowing float64) float64 {
	return 19 * math.Log(particles) / (1 + 0.7*max(0, narrowing))
}

// walk goes outwards from the queue, a link at a time, until it reaches the radius or has met so many states.
// It returns the radius. That is +Inf if the states run out long before.
func (n *Neighbourhoods) walk(volume float64) (radius float64) {
	for links, lo := 0.0, 0; lo < len(n.queue); links++ {
		shell, inside := n.queue[lo:], float64(len(n.near))
		lo = len(n.queue)
		for _, k := range shell {
			if k < len(n.columns) {
				n.near = append(n.near, neighbour{column: n.columns[k], links: links})
			}
		}
		radius = links + 1
		switch met := float64(len(n.near)); {
		case n.radius > 0 && radius >= n.radius:
			return n.radius
		case n.radius == 0 && met >= volume && links > 0:
			return max(2, links+(volume-inside)/(met-inside))
		}
		for _, k := range shell {
			if k < len(n.columns) {
				n.cross(k)
			}
		}
	}
	if n.radius > 0 {
		return n.radius
	}
	share := float64(len(n.near)) / volume
	return radius / max(0, 1.5*share-0.5)
}

// cross queues what a state is linked to, directly or through a draw, a noise or a reading.
func (n *Neighbourhoods) cross(k int) {
	if len(n.links[k]) > n.hub {
		return
	}
	for _, other := range n.links[k] {
		if n.seen[other] == n.walks {
			continue
		}
		n.meet(other)
		if other >= len(n.columns) {
			n.cross(other)
		}
	}
}

func (n *Neighbourhoods) meet(k int) {
	if n.seen[k] != n.walks {
		n.seen[k], n.queue = n.walks, append(n.queue, k)
	}
}

// gaspariCohn falls like a Gaussian from 1 at z = 0, to exactly 0 at z = 2.
func gaspariCohn(z float64) float64 {
	switch {
	case z <= 1:
		return 1 + z*z*(-5.0/3+z*(5.0/8+z*(0.5-z/4)))
	case z < 2:
		return 4 - 2/(3*z) + z*(-5+z*(5.0/3+z*(5.0/8+z*(-0.5+z/12))))
	}
	return 0
}

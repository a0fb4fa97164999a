package update

import (
	"math"
	"slices"

	"example.com/fpf/internal/cloud"
	"example.com/fpf/internal/compute/simd"
)

const (
	// hubFactor is how many times the usual number of links make a state a hub, such as a parameter that all others use.
	hubFactor = 4
	// beyondChance is a value of N·r² that the correlation r of two independent columns passes once in 16,000 times.
	beyondChance = 16
)

// Neighbourhoods says which columns a reading may move, and how far. Distance is the number of links between two states.
// A hub is near to everything, but brings no two others together, unless one of them can learn of the readings in no other way.
// However far a state is, it follows a reading if it and those on the way are clearly correlated with that.
type Neighbourhoods struct {
	links      [][]int       // for each state, and then for whatever can stand between two
	columns    []int         // of each state, in its ensemble
	states     []int         // of each column
	radius     float64       // 0 to choose one for each reading
	dependents map[int][]int // for each hub, its neighbours that no reading reaches without one
	hub        int           // the most links of a state that is none

	seen   []int // the last walk that met each
	walks  int
	queue  []int
	spread cloud.Spread
	near   []neighbour
}

type neighbour struct {
	column int
	links  float64 // from the reading
	taper  float64
}

// NewNeighbourhoods serves an ensemble whose columns are the given states. columns has the place of every state of the model,
// and read lists the states that some observation reads.
func NewNeighbourhoods(links [][]int, states, columns, read []int, radius float64) *Neighbourhoods {
	degrees := make([]int, len(states))
	for i, k := range states {
		degrees[i] = len(links[k])
	}
	slices.Sort(degrees)
	n := &Neighbourhoods{links: links, columns: columns, states: states, radius: radius,
		hub: hubFactor * max(2, degrees[len(degrees)/2]), seen: make([]int, len(links))}
	n.findDependents(read)
	return n
}

// findDependents walks from the states that are read, without passing a hub, and notes what lies just beyond one.
func (n *Neighbourhoods) findDependents(read []int) {
	n.walks++
	for _, k := range read {
		n.meet(k)
	}
	for next := 0; next < len(n.queue); next++ { //nolint:intrange // the queue grows
		n.cross(n.queue[next], false)
	}
	n.dependents = map[int][]int{}
	for hub, links := range n.links {
		for _, other := range links {
			if len(links) > n.hub && n.seen[other] != n.walks {
				n.dependents[hub] = append(n.dependents[hub], other)
			}
		}
	}
}

// around lists the columns that follow a reading of some columns. z is the quantity that is read, in sds from its mean,
// and narrowing is the share of its variance that the reading takes away.
func (n *Neighbourhoods) around(e *cloud.Ensemble, read []int, z []float64, narrowing float64) []neighbour {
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
	if n.radius == 0 && e.Size() > 2*beyondChance {
		n.extend(e, z)
	}
	return n.near
}

// extend raises the tapers of the states whose correlation with z is beyond chance, and goes on outwards from them.
func (n *Neighbourhoods) extend(e *cloud.Ensemble, z []float64) {
	const ample = 0.5 // a taper that is not worth the test
	queued := len(n.queue)
	for i := 0; i < len(n.near); i++ { //nolint:intrange // the list grows
		to := &n.near[i]
		if to.column >= e.Seen || to.taper >= ample && len(n.links[n.states[to.column]]) <= n.hub {
			continue
		}
		x := e.X[to.column]
		mean, variance := n.spread.Of(nil, x, nil)
		covariance := (simd.Dot(x, z) - mean*simd.Sum(z)) / float64(len(x))
		sure := 1 - beyondChance*variance/(float64(len(x))*covariance*covariance)
		if !(sure > 0) || variance == 0 {
			continue
		}
		if len(n.links[n.states[to.column]]) <= n.hub {
			to.taper = max(to.taper, sure)
		}
		n.cross(n.states[to.column], true)
		for _, k := range n.queue[queued:] {
			n.list(k)
		}
		queued = len(n.queue)
	}
	n.near = slices.DeleteFunc(n.near, func(to neighbour) bool { return to.taper == 0 })
}

// list adds a state beyond the radius.
func (n *Neighbourhoods) list(k int) {
	if k < len(n.columns) {
		n.near = append(n.near, neighbour{column: n.columns[k], links: math.Inf(1)})
	}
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
				n.cross(k, false)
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
// Unless hubs are open, one leads only to its dependents.
func (n *Neighbourhoods) cross(k int, open bool) {
	links := n.links[k]
	if len(links) > n.hub && !open {
		links = n.dependents[k]
	}
	for _, other := range links {
		if n.seen[other] == n.walks {
			continue
		}
		n.meet(other)
		if other >= len(n.columns) {
			n.cross(other, open)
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

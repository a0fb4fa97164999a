package filter

import "strings"

// Route is the set of ways in which a row was taken in.
type Route uint8

// The ways to take in a reading.
const (
	Euler    Route = 1 << iota // the paper's Stratonovich-corrected Euler step
	Flow                       // a flow by a gain that varies over the cloud
	Gaussian                   // the constant gain, or the Kalman filter's own update
	Weights                    // weights, on particles or on a grid
)

// RouteNames has the name of each way, in the order of their bits.
var RouteNames = [...]string{"euler", "flow", "gaussian", "weights"}

// String joins the names of the ways by "+". It is empty for a row that had no reading.
func (r Route) String() string {
	var names []string
	for bit, name := range RouteNames {
		if r&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, "+")
}

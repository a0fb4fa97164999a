package output

// Accuracy is what run.json says of a run that was given a tolerance. Errors are in posterior sds.
type Accuracy struct {
	Tolerance float64  `json:"tolerance"`
	Error     *float64 `json:"error,omitempty"` // nil if it could not be measured
	Met       bool     `json:"met"`
	Converges bool     `json:"converges"` // the method has no bias that more particles would leave
}

// Search is what a checkpoint keeps of the search for a tolerance, so that a resumed run need not repeat it.
type Search struct {
	Accuracy
	Particles int    `json:"particles"`
	Digest    uint32 `json:"digest"`    // of the readings that it ran on
	Shortfall string `json:"shortfall"` // the warning, if it gave up
}

package model

// Limits, set well above real use. Input past one is refused at once. Those on formulas are in package expr.
const (
	MaxFileSize     = 4 << 20 // bytes
	MaxAliasValues  = 100_000 // YAML values that aliases and merge keys may copy
	MaxStates       = 10_000
	MaxObservations = 10_000
	MaxCorrelated   = 1_000    // states, or observations, of a model with correlation between them
	MaxMemory       = 64 << 30 // bytes that the particles may need; see [Model.MaxParticles]
	MaxSteps        = 1e10     // steps of the signal, and rows on any regular grid, in one run
)

// MaxParticles is the largest cloud whose working memory fits in MaxMemory.
func (m *Model) MaxParticles() int {
	return MaxMemory / (8 * (12*len(m.States) + 4*len(m.Observations) + 40))
}

// Package output owns the run folder: its file names and formats, writing it safely, and reading it back.
// It knows nothing of how a filter works.
package output

// The files of a run folder.
const (
	EstimatesFile    = "estimates.csv"
	SmoothedFile     = "smoothed.csv"
	TrajectoriesFile = "trajectories.csv"
	ParticlesFile    = "particles.csv"
	DiagnosticsFile  = "diagnostics.csv"
	DensityFile      = "density.csv"
	PredictionsFile  = "predictions.csv"
	InnovationsFile  = "innovations.csv"
	TruthFile        = "truth.csv"
	ObservationsFile = "observations.csv"
	ModelFile        = "model.yaml"
	SummaryFile      = "run.json"
	CheckpointFile   = "checkpoint.bin"
)

// DensityBins is the number of equal bins, p1 to p64, in a row of density.csv.
const DensityBins = 64

// Package cputime times work by the processor time of its thread, so that a busy machine does not distort a comparison.
// The caller must lock its goroutine to the thread between two readings.
package cputime

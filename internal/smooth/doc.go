// Package smooth has the parts from which a filter makes its pass back through time, to find each state given all the data.
//
// On the way forward a filter puts on a Tape what it knows of each leg: how the state at the leg's start goes with the
// state at its end. Later readings tell of the start only through the end, so the pass back needs nothing else:
//
//	p(xₜ | all) = ∫ p(xₜ | xₜ₊₁, readings to t + 1) · p(xₜ₊₁ | all) dxₜ₊₁
package smooth

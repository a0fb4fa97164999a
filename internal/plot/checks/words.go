package checks

import (
	"fmt"
	"math"

	"example.com/fpf/internal/message/phrase"
)

const (
	mostExplained = 4  // sensors
	fewTimes      = 30 // under which only a gross misfit shows
)

// Headline says in one sentence whether the checks passed.
func (v Verdict) Headline() string {
	failed := v.Failed()
	switch {
	case len(failed) > 0:
		return "The readings of " + failed.names() + " do not agree with the model's forecasts."
	case v.mostTimes() < fewTimes:
		return "The checks found no misfit, but with readings at so few times they would find only a gross one."
	}
	return "The readings agree with the model's forecasts."
}

// Sentences say what the checks found, and what to try.
func (v Verdict) Sentences() (sentences []string) {
	failed := v.Failed()
	if len(failed) == 0 {
		return []string{v.coverage() + " The checks found no bias, no fault in the forecasts' width or shape, no wild reading, and no pattern from one reading to the next."}
	}
	for _, r := range failed[:min(len(failed), mostExplained)] {
		for _, fault := range r.Faults {
			sentences = append(sentences, r.explain(fault))
		}
	}
	if len(failed) > mostExplained {
		sentences = append(sentences, "The checks also fail for "+failed[mostExplained:].names()+".")
	}
	if passed := len(v) - len(failed); passed > 0 {
		sentences = append(sentences, "The checks pass for "+phrase.Count(passed, "other observation")+".")
	}
	return append(sentences, fmt.Sprintf("A right model fails these checks at most once in %g runs. "+
		"A filter that has lost the signal fails them too, so see whether more particles change them.", 1/FalseAlarms))
}

func (v Verdict) names() string {
	var names []string
	for _, r := range v {
		names = append(names, r.Name)
	}
	return phrase.Some(names, 6)
}

func (v Verdict) mostTimes() (most int) {
	for _, r := range v {
		most = max(most, r.Times())
	}
	return most
}

func (v Verdict) coverage() string {
	count, inside := 0, 0.0
	for _, r := range v {
		count, inside = count+r.Count, inside+r.inside
	}
	return fmt.Sprintf("Of %s, %.0f%% fell within the 90%% band that the earlier readings gave.", phrase.Count(count, "reading"), 100*inside/float64(count))
}

func (r Result) explain(fault Fault) string {
	n, mean := float64(r.Count), r.tamed[0].mean()
	size, inside := math.Sqrt(r.squares/n), 100*r.inside/n
	switch fault {
	case Narrow:
		return fmt.Sprintf("The forecasts of %s are too narrow. Its readings were about %.2f times as far from them as the model expects, and %.0f%% fell within the 90%% band. "+
			"The noise of the sensor or of the signal may be set too small.", r.Name, size, inside)
	case Wide:
		return fmt.Sprintf("The forecasts of %s are too wide. Its readings were about %.2f times as far from them as the model expects, and %.0f%% fell within the 90%% band. "+
			"The noise of the sensor or of the signal may be set too large, or the prior may be vague.", r.Name, size, inside)
	case Biased:
		return fmt.Sprintf("The readings of %s lie %s their forecasts, by %.2g sd on average. Look for an offset in the sensor, or a drift that the model lacks.",
			r.Name, side(mean), math.Abs(mean))
	case Wild:
		return fmt.Sprintf("The reading of %s at %s lies far %s its forecast: it is as rare as a normal reading that is at least %.1f sd out. "+
			"If it is sound, give the sensor heavier tails, or let the signal jump.", r.Name, r.worstPlace, side(r.worst), math.Floor(10*math.Abs(r.worst))/10)
	case Misshapen:
		return fmt.Sprintf("The forecasts of %s have about the right centre and width, but the wrong shape. Try another distribution for the sensor.", r.Name)
	}
	return r.explainMemory()
}

func (r Result) explainMemory() string {
	lag, strongest := 0, 0.0
	for i, correlation := range r.Memory.Correlations {
		if math.Abs(correlation) > math.Abs(strongest) {
			lag, strongest = i+1, correlation
		}
	}
	terms, advice := "", "The model may lack some of the signal's motion, or give the signal too little noise."
	if r.Memory.Summed > 1 {
		terms = fmt.Sprintf("in sums of %d, ", r.Memory.Summed)
	}
	if lag == 1 && strongest < 0 {
		advice = "The filter follows each reading too closely, as when the sensor's noise is set too small beside the signal's."
	}
	return fmt.Sprintf("The innovations of %s follow a pattern: %stheir autocorrelation is %.2f at lag %d. %s", r.Name, terms, strongest, lag, advice)
}

func side(score float64) string {
	if score < 0 {
		return "below"
	}
	return "above"
}

package output

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"

	"example.com/fpf/internal/filter"
	"example.com/fpf/internal/model"
)

const (
	densityStates = 16 // only the first states get a histogram
	denseRowsLog2 = 8  // each of the first 256 rows gets one
	// strayReach is how many sds past the 5% and 95% quantiles a histogram may reach. That holds a second mode
	// with 3% of the mass, however far away it is, and lets a lone stray particle go.
	strayReach = 6
)

// densityIsDue thins the rows: the stride doubles whenever their number does, so each doubling adds 128 histograms.
// It depends on nothing later in the run, which may yet be carried on.
func densityIsDue(row int) bool {
	stride := 1 << max(0, bits.Len(uint(row))-denseRowsLog2)
	return row&(stride-1) == 0
}

func densityColumns() []string {
	columns := []string{"state", "lo", "hi"}
	for bin := range DensityBins {
		columns = append(columns, "p"+strconv.Itoa(bin+1))
	}
	return columns
}

// density writes density.csv.
type density struct {
	csv  *CSV
	bins [DensityBins]float64
}

func (d *density) write(stamp []byte, states []model.State, p filter.Posterior, estimates []filter.Estimate) {
	for i := range min(len(states), densityStates) {
		lo, hi := d.span(&states[i], i, p, estimates[i])
		p.Histogram(d.bins[:], i, lo, hi)
		d.csv.Raw(stamp)
		d.csv.Text(states[i].Name)
		d.csv.Number(lo, hi)
		for _, share := range d.bins {
			d.csv.buf = append(appendShare(d.csv.buf, share), ',')
		}
		d.csv.endRow()
	}
}

// span returns a range that holds the posterior of state i closely.
func (d *density) span(s *model.State, i int, p filter.Posterior, e filter.Estimate) (lo, hi float64) {
	if s.Period > 0 {
		return -s.Period / 2, s.Period / 2
	}
	lo, hi = p.Extent(i)
	lo, hi = max(lo, e.Q05-strayReach*e.SD), min(hi, e.Q95+strayReach*e.SD)
	margin := max((hi-lo)/(2*DensityBins), 1e-9*math.Abs(hi))
	if margin == 0 {
		margin = 1e-9
	}
	return max(lo-margin, s.Lo), min(hi+margin, s.Hi)
}

// appendShare writes a probability to four decimal places, several times faster than strconv.
func appendShare(dst []byte, share float64) []byte {
	n := int(share*1e4 + 0.5)
	switch {
	case !(share > 0) || n == 0:
		return append(dst, '0')
	case n >= 1e4:
		return append(dst, '1')
	}
	return bytes.TrimRight(append(dst, '0', '.', byte('0'+n/1000), byte('0'+n/100%10), byte('0'+n/10%10), byte('0'+n%10)), "0")
}

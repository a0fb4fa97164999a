package output

import "example.com/fpf/internal/series"

// BeginSmoothed starts smoothed.csv. That waits for the end of the data, so no checkpoint of a series has a part of it.
func (r *Results) BeginSmoothed() (err error) {
	if r.smoothed != nil {
		return nil
	}
	r.smoothed, err = r.tables.Create(SmoothedFile, r.stamp.header(estimateColumns(r.model)...)...)
	if err == nil {
		r.open = append(r.open, r.smoothed)
	}
	return err
}

// WriteSmoothed adds a row, with a number for each column after the time.
func (r *Results) WriteSmoothed(t series.Time, estimates []float64) error {
	r.stamp.set(t)
	r.smoothed.Raw(r.stamp.cells)
	r.smoothed.Number(estimates...)
	return r.smoothed.EndRow()
}

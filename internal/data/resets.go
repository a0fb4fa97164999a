package data

// noteRows lists the observations of a feed's row that reset a state. An empty cell counts too.
func (m *merge) noteRows(d *feed) {
	for i := range d.columns {
		if c := &d.columns[i]; c.resets {
			m.reading.Rows = append(m.reading.Rows, c.index)
		}
	}
}

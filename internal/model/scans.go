package model

import (
	"fmt"
	"slices"
	"strings"

	"example.com/fpf/internal/message/mistake"
	"example.com/fpf/internal/model/dist"
	"example.com/fpf/internal/model/yamlfile"
)

// MaxScanRows is the most rows that one scan may have.
const MaxScanRows = 10_000

// Scan is a sensor that reports many rows at a time, of which at most one is the target's.
// A filter sees a scan as one reading of its first observation, whose value is the count of the rows.
type Scan struct {
	Name         string
	Observations []int   // one for each of the Columns
	Every        float64 // the spacing of scans; 0 when not given
	*dist.Scan
}

// ScanOf returns the scan that an observation belongs to and its column in that, or −1 and −1.
func (p *Problem) ScanOf(observation int) (scan, column int) {
	for s := range p.Scans {
		if k := slices.Index(p.Scans[s].Observations, observation); k >= 0 {
			return s, k
		}
	}
	return -1, -1
}

// check refuses values of Detected and Clutter that are out of range. A NaN stands for one that is not known yet.
func (s *Scan) check(detected, clutter float64) error {
	switch {
	case detected < 0 || detected > 1:
		return fmt.Errorf("%s is %.6g here, but a probability must be from 0 to 1", s.Detected.Label, detected)
	case clutter < 0:
		return fmt.Errorf("%s is %.6g here, but a rate of clutter cannot be negative", s.Clutter.Label, clutter)
	}
	return nil
}

func (l *loader) readScans() {
	pairs := l.Pairs(l.top["scans"].Value, "scans")
	for _, p := range pairs {
		if l.Full() {
			break
		}
		path := "scans." + clip(p.Key.Text)
		f := l.block(p.Value, path, scanKeys)
		over := l.Pairs(f["over"].Value, path+".over")
		if f["detected"].Value == nil || f["clutter"].Value == nil || len(over) == 0 {
			l.Fail(p.Key, `for example, {detected: 0.9, clutter: 5, over: {y: "uniform(0, 100)"}}`, "%s needs detected, clutter and over", path)
			continue
		}
		before := l.Count()
		scan := Scan{Name: p.Key.Text, Scan: &dist.Scan{
			Detected: l.formula(f["detected"].Value, path+".detected", 0),
			Clutter:  l.rate(f["clutter"].Value, path+".clutter", 0),
			Slot:     l.scope.ReserveInput("rows(" + p.Key.Text + ")"),
		}}
		if scan.Detected != nil {
			if v, constant := scan.Detected.Constant(); constant {
				l.within(f["detected"].Value, path+".detected", v, zeroToOne)
			}
		}
		for _, entry := range over {
			l.eachObservation(entry.Key, func(index, i int) { l.readScanColumn(&scan, index, entry, path+".over", i) })
		}
		if l.Count() > before || before > 0 { // an observation that is faulty has no distribution
			continue
		}
		whole := scan.Distribution(p.Key.Place() + ": " + path)
		for _, j := range scan.Observations {
			o := &l.m.Observations[j]
			o.Target, o.Sample, o.Every = o.Sample, whole, scan.Every
		}
		l.m.Scans = append(l.m.Scans, scan)
	}
	l.keep("scans", pairs)
}

// eachObservation visits the observation that a key names, or every element of a vector of them.
func (l *loader) eachObservation(key *node, visit func(index, i int)) {
	names := l.m.ObservationNames()
	if index := slices.Index(names, key.Text); index >= 0 {
		visit(index, 0)
	} else if k := slices.IndexFunc(l.observations, func(g *group) bool { return g.Key.Text == key.Text }); k >= 0 {
		l.eachMember(l.observations[k], func(index, i int, _ string) { visit(index, i) })
	} else {
		l.Fail(key, mistake.Suggest(key.Text, names), "%s is not an observation", mistake.Quote(key.Text))
	}
}

func (l *loader) readScanColumn(scan *Scan, index int, entry yamlfile.Pair, path string, i int) {
	o := &l.m.Observations[index]
	over := l.distribution(entry.Value, path+"."+o.Name, i)
	correlated := index < len(l.m.Correlation) && slices.ContainsFunc(slices.Delete(slices.Clone(l.m.Correlation[index]), index, index+1), func(r float64) bool { return r != 0 })
	switch {
	case o.Target != nil || slices.Contains(scan.Observations, index):
		l.Fail(entry.Key, "", "%s is in a scan already", o.Name)
	case o.Kind != Sampled || o.LikelihoodOnly():
		l.Fail(entry.Key, "that is the distribution of the target's own row", "%s is in a scan, so it needs sample", o.Name)
	case over == nil || o.Sample == nil:
	case len(over.States()) > 0:
		l.Fail(entry.Value, "false rows do not follow the target", "%s.%s cannot use the state %s", path, o.Name, l.m.States[over.States()[0]].Name)
	case !over.Random() || !o.Sample.Random() || over.Mixed() || o.Sample.Mixed() || over.Discrete() != o.Sample.Discrete():
		l.Fail(entry.Value, "for example, uniform(0, 100) beside normal(x, 1)", "%s.%s and observation.%[2]s.sample must both have densities, or both be counts", path, o.Name)
	case correlated:
		l.Fail(entry.Key, "give the columns in coordinates in which their errors are independent, such as range and bearing", "%s is in a scan, so it cannot have a correlation", o.Name)
	case o.Every > 0 && scan.Every > 0 && o.Every != scan.Every:
		l.Fail(entry.Key, "", "the observations of a scan are read together, so they need the same every")
	default:
		scan.Every, scan.Observations = max(scan.Every, o.Every), append(scan.Observations, index)
		scan.Columns = append(scan.Columns, dist.ScanColumn{Target: o.Sample, Over: over, Period: o.Period})
	}
}

func (m *Model) describeScan(s *Scan) string {
	var over []string
	for k, c := range s.Columns[:min(len(s.Columns), mostDescribed)] {
		over = append(over, describeValue(m.Observations[s.Observations[k]].Name, c.Over))
	}
	return fmt.Sprintf("%s sees the target with probability %s, among a mean of %s false rows with %s",
		s.Name, s.Detected.Expanded(), s.Clutter.Expanded(), strings.Join(over, ", "))
}

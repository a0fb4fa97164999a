package study

import (
	"bytes"
	"path"
	"strings"

	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

// extraTables are those that an experiment writes besides the one of its own name.
var extraTables = map[string][]string{"rate": {"rate-slopes.csv"}, "best": {"best-curves.csv"}}

// destination knows an experiment's files by its SVG figure, which is written first.
func (o Options) destination() output.Destination {
	d := output.Destination{Dir: o.Dir}
	d.Made = func(name string) bool {
		experiment, _, _ := strings.Cut(strings.TrimSuffix(name, path.Ext(name)), "-")
		return figure.Drew(d.Head, experiment+".svg")
	}
	return d
}

func (s *session) checkFiles() error {
	var names []string
	for _, e := range s.chosen {
		names = append(append(names, e.Name+".svg", e.Name+".png", e.Name+".csv"), extraTables[e.Name]...)
	}
	return s.destination().Check(names...)
}

func (s *session) writeFigure(name string, f *figure.Figure) error {
	for _, format := range []figure.Format{figure.SVG, figure.PNG} {
		var image bytes.Buffer
		if err := f.Write(&image, format); err != nil {
			return err
		}
		if err := s.destination().Write(name+"."+string(format), image.Bytes()); err != nil {
			return err
		}
	}
	return nil
}

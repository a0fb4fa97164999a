package job

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"example.com/fpf/internal/output"
)

var sites = []string{"north", "=1+1", "a, b", "7", "south"}

// bySite is a long table of several series, which take turns, and start at different times.
func bySite(t *testing.T, rows int) string {
	t.Helper()
	text := "t,site,y\n"
	for k := range rows {
		for i, site := range sites {
			text += fmt.Sprintf("%d,%q,%.3f\n", k+10*i, site, float64(i)+math.Sin(float64(k)))
		}
	}
	return write(t, filepath.Join(t.TempDir(), "d.csv"), text)
}

func TestEachSeriesIsFilteredAsIfAlone(t *testing.T) {
	data := bySite(t, 6)
	var all bytes.Buffer
	s := run(t, load(t, levelModel, data, "by=site", "filter.method=kalman"), Options{Estimates: &all, Threads: 3})
	var want bytes.Buffer
	var logLik float64
	for i, site := range sites {
		var alone bytes.Buffer
		logLik += *run(t, load(t, levelModel, data, "table.where.site="+site, "filter.method=kalman"), Options{Estimates: &alone}).LogLik
		csv := output.NewCSV(&want)
		for k, line := range strings.Split(strings.TrimSpace(alone.String()), "\n") {
			switch {
			case k > 0:
				csv.Text(site)
			case i > 0:
				continue
			default:
				csv.Text("group")
			}
			csv.Raw([]byte(line))
			must(t, csv.EndRow())
		}
		must(t, csv.Flush())
	}
	if all.String() != want.String() || *s.LogLik != logLik || s.Rows != 30 || len(s.Groups) != len(sites) {
		t.Errorf("got %+v and\n%s\nwant loglik %v and\n%s", s, &all, logLik, &want)
	}
}

func TestSeriesGiveTheSameBytesOnAnyThreads(t *testing.T) {
	// Every particle of every row is enough for a series to fill its share of memory and wait for its turn.
	m := load(t, levelModel, bySite(t, 150), "by=site", "filter.method=enkf", "filter.particles=1000", "output.particles=all")
	one, many := t.TempDir(), t.TempDir()
	run(t, m, Options{Dir: one})
	run(t, m, Options{Dir: many, Threads: 4})
	same(t, results(t, many), results(t, one))
	for name, text := range contents(t, one, "*.csv") {
		if !strings.HasPrefix(text, "group,t,") || strings.Count(text, "group") != 1 {
			t.Errorf("%s begins %.40q", name, text)
		}
	}
}

func TestAStateNamedGroupHasAColumnOfItsOwn(t *testing.T) {
	dir := t.TempDir()
	run(t, load(t, strings.ReplaceAll(levelModel, "level", "group"), bySite(t, 6), "by=site"), Options{Dir: dir})
	if text := contents(t, dir, "*.csv")[output.ParticlesFile]; !strings.HasPrefix(text, "group,t,particle,group.1") {
		t.Errorf("the cloud begins %.40q", text)
	}
}

func TestSeriesAreResumed(t *testing.T) {
	data, whole, broken := bySite(t, 6), t.TempDir(), t.TempDir()
	m := load(t, levelModel, data, "by=site")
	interrupt(t, m, Options{Dir: broken}, 15)
	resume := func(wantRows int) {
		t.Helper()
		rows := 0
		run(t, m, Options{Dir: whole})
		run(t, m, Options{Dir: broken, Resume: true, Observe: func(Row) error { rows++; return nil }})
		same(t, results(t, broken), results(t, whole))
		if rows != wantRows {
			t.Errorf("%d rows were filtered, want %d", rows, wantRows)
		}
	}
	resume(18)
	resume(0)
	write(t, data, contents(t, filepath.Dir(data), "d.csv")["d.csv"]+"50,7,1\n0,new,2\n")
	resume(7 + 6 + 1)
}

func TestTheFirstSeriesToFailEndsTheRun(t *testing.T) {
	data := write(t, filepath.Join(t.TempDir(), "d.csv"), "t,site,y,u\n0,a,1,1\n1,a,1,1\n0,b,1,1\n1,b,1,-1\n0,c,1,-1\n")
	m := load(t, strings.Replace(levelModel, "level, 2", "level, u", 1)+"inputs: [u]\nby: site\n", data)
	s, err := Run(t.Context(), m, Options{Dir: t.TempDir(), Threads: 3})
	if err == nil || !strings.HasPrefix(err.Error(), `site "b": `) || s.Status != output.Failed || s.Rows != 3 {
		t.Errorf("got %+v, %v", s, err)
	}
	if _, err := Simulate(t.Context(), m, Options{Dir: t.TempDir()}); err == nil || !strings.Contains(err.Error(), "`by`") {
		t.Errorf("a simulation gave %v", err)
	}
}

// The posterior of a constant is the mean of its readings and its prior, each weighted by its precision.
func TestEveryMethodGivesAReadingItsOwnRowsInput(t *testing.T) {
	const text = "inputs: [sd]\nsignal: {x: {}}\nobservation: {y: {sample: 'normal(x, sd)'}}\nprior: {x: 'normal(0, 1)'}\nfilter: {particles: 4000}\n"
	data := write(t, filepath.Join(t.TempDir(), "d.csv"), "t,y,sd\n0,1,0.5\n0,10,10\n")
	mean := (4*1 + 0.01*10) / (1 + 4 + 0.01)
	logLik := -math.Log(2*math.Pi) - 0.5*(math.Log(1.25)+1/1.25+math.Log(100.2)+9.2*9.2/100.2)
	for _, method := range []string{"fpf", "weighted", "bootstrap", "enkf", "kalman", "grid"} {
		s := run(t, load(t, text, data, "filter.method="+method), Options{})
		if s.Rows != 1 || math.Abs(s.Final[0].Mean-mean) > 0.03 || math.Abs(*s.LogLik-logLik) > 0.05 {
			t.Errorf("%s: %+v and loglik %v, want mean %v and loglik %v", method, s.Final, *s.LogLik, mean, logLik)
		}
	}
}

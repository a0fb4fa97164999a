package plot

import (
	"bytes"
	"cmp"
	_ "embed"
	"html/template"
	"path/filepath"
	"strconv"
	"strings"

	"example.com/fpf/internal/message/phrase"
	"example.com/fpf/internal/output"
	"example.com/fpf/internal/plot/figure"
)

//go:embed report.html.tmpl
var reportTemplate string

// reportPage is what the template shows. It escapes every string; only a drawing is markup.
type reportPage struct {
	Title     string
	Summary   *output.Summary
	Facts     []fact
	Headline  string
	Misfit    bool
	Findings  []string
	Notes     []string
	Sections  []section
	Params    [][]string // of a fit: the headings, and a row for each
	FinalTime string
	Final     [][]string // a row for each state
	Folded    bool       // the table of final estimates starts closed
	Model     string
}

type fact struct{ Name, Value string }

type section struct {
	ID, Heading, Caption string
	Drawing              template.HTML
}

func (f *folder) report(charts []chart) ([]byte, error) {
	s := f.summary
	page := reportPage{Title: cmp.Or(s.Name, filepath.Base(f.dir)), Summary: s, Facts: facts(s), Notes: f.notes,
		FinalTime: timeText(s.Time), Folded: len(s.Final) > allStatesUpTo, Model: f.modelText}
	if len(f.verdict) > 0 {
		page.Headline, page.Misfit, page.Findings = f.verdict.Headline(), len(f.verdict.Failed()) > 0, f.verdict.Sentences()
	}
	page.Findings = append(page.Findings, f.findings...)
	if s.Fit != nil {
		page.Params = s.Fit.Table()
	}
	for _, e := range s.Final {
		row := []string{e.State}
		for _, v := range []float64{e.Mean, e.SD, e.Q05, e.Q50, e.Q95} {
			row = append(row, estimateText(v, e.SD))
		}
		page.Final = append(page.Final, row)
	}
	for _, c := range charts {
		var svg strings.Builder
		if err := c.figure.Write(&svg, figure.SVG); err != nil {
			return nil, err
		}
		page.Sections = append(page.Sections, section{c.name, c.heading, c.caption, template.HTML(svg.String())})
	}
	layout, err := template.New(ReportFile).Parse(reportTemplate)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = layout.Execute(&out, page)
	return out.Bytes(), err
}

func facts(s *output.Summary) []fact {
	var list []fact
	add := func(applies bool, name, value string) {
		if applies {
			list = append(list, fact{name, value})
		}
	}
	if s.Fit != nil && s.Fit.Exact {
		add(true, "Likelihood", "exact")
	} else {
		add(s.Method != "", "Method", s.Method)
	}
	add(s.Particles > 0, "Particles", countText(s.Particles))
	add(true, "States", countText(len(s.States)))
	add(s.Rows > 0, "Rows", countText(s.Rows))
	add(s.Simulated, "Data", "simulated")
	add(true, "Seed", strconv.FormatUint(s.Seed, 10))
	if s.LogLik != nil {
		add(true, "Log-likelihood", estimateText(*s.LogLik, 1))
	}
	add(s.Draws != "", "Params", "pooled over the draws of "+s.Draws)
	if s.Fit != nil {
		add(s.Fit.Starts > 0, "Starts that agree", countText(s.Fit.Agreeing)+" of "+countText(s.Fit.Starts))
		add(s.Fit.Chains > 0, "Chains", countText(s.Fit.Chains))
	}
	if s.RMSE != nil {
		add(true, "RMS error", estimateText(*s.RMSE, *s.RMSE))
	}
	add(s.Timings.Total > 0, "Run time", estimateText(s.Timings.Total, 10*s.Timings.Total)+" s")
	return list
}

// countText puts commas between thousands.
func countText(n int) string {
	text := strconv.Itoa(n)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

func timeText(t float64) string { return strconv.FormatFloat(t, 'g', 13, 64) }

// estimateText is phrase.Estimate with a typeset minus sign.
func estimateText(v, sd float64) string {
	return strings.ReplaceAll(phrase.Estimate(v, sd), "-", "−")
}

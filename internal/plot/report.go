package plot

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"html/template"
	"math"
	"path/filepath"
	"slices"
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
	Wide, Narrow         template.HTML // the drawing, for a desk and for a phone
}

func (f *folder) report(ctx context.Context, charts []chart) ([]byte, error) {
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
	reported, err := f.lastReports(ctx)
	if err != nil {
		return nil, err
	}
	for _, e := range slices.Concat(s.Final, reported) {
		row := []string{e.State}
		for _, v := range []float64{e.Mean, e.SD, e.Q05, e.Q50, e.Q95} {
			row = append(row, estimateText(v, e.SD))
		}
		page.Final = append(page.Final, row)
	}
	for _, c := range charts {
		var wide, narrow strings.Builder
		if err := cmp.Or(c.figure.Write(&wide, figure.SVG), cmp.Or(c.narrow, c.figure.Narrowed(phoneWidth)).Write(&narrow, figure.SVG)); err != nil {
			return nil, err
		}
		page.Sections = append(page.Sections, section{c.name, c.heading, c.caption, template.HTML(wide.String()), template.HTML(narrow.String())})
	}
	layout, err := template.New(ReportFile).Parse(reportTemplate)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = layout.Execute(&out, page)
	return out.Bytes(), err
}

// lastReports returns the last estimates of the model's reports, which run.json does not have.
func (f *folder) lastReports(ctx context.Context) (last []output.Estimate, err error) {
	if f.model == nil || len(f.model.Reports) == 0 || len(f.summary.Final) == 0 {
		return nil, nil
	}
	r := f.open(output.EstimatesFile, span{f.summary.Time, f.summary.Time})
	if r.next(ctx) {
		for _, name := range f.model.ReportNames() {
			if r.optional(name+"_mean") >= 0 {
				cell := func(suffix string) float64 { return r.Number(max(r.need(name+suffix), 0)) }
				last = append(last, output.Estimate{State: name, Mean: cell("_mean"), SD: cell("_sd"), Q05: cell("_q05"), Q50: cell("_q50"), Q95: cell("_q95")})
			}
		}
	}
	return last, r.finish()
}

func facts(s *output.Summary) []fact {
	var list []fact
	add := func(applies bool, name, value string) {
		if applies && value != "" {
			list = append(list, fact{name, value})
		}
	}
	add(true, "Monte Carlo error", monteCarloText(s))
	switch {
	case s.Fit != nil && s.Fit.Exact:
		add(true, "Likelihood", "exact")
	case s.Filter != "":
		add(true, "Filter", s.Filter)
	default:
		add(true, "Method", s.Method)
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
		name := "RMS error over the states, time average"
		if len(s.States) == 1 {
			name = "Mean absolute error"
		}
		add(true, name, estimateText(*s.RMSE, *s.RMSE))
	}
	add(s.Timings.Total > 0, "Run time", estimateText(s.Timings.Total, 10*s.Timings.Total)+" s")
	return list
}

// monteCarloText says how far another seed would move the results. It is "" where chance plays no part.
func monteCarloText(s *output.Summary) string {
	size := func(e float64, unit string) string {
		if e < 0.001 {
			return "under 0.001 " + unit
		}
		return strconv.FormatFloat(e, 'g', 2, 64) + " " + unit
	}
	switch {
	case s.Fit != nil && s.Fit.Posterior && len(s.Fit.Params) > 0:
		worst := slices.MinFunc(s.Fit.Params, func(a, b output.FitEstimate) int { return cmp.Compare(a.EffectiveSize, b.EffectiveSize) })
		if worst.EffectiveSize > 0 {
			return size(1/math.Sqrt(worst.EffectiveSize), "posterior sd")
		}
	case s.Fit != nil && s.Fit.MonteCarloError != nil:
		return size(*s.Fit.MonteCarloError, "standard errors")
	case s.Accuracy != nil && s.Accuracy.Error != nil:
		return size(*s.Accuracy.Error, "posterior sd")
	case s.MonteCarloError != nil:
		return size(*s.MonteCarloError, "posterior sd")
	case s.Fit == nil && s.Particles > 0:
		return "not measured"
	}
	return ""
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

package diff

import (
	"maps"
	"strings"
	"testing"
)

func (f files) with(name, text string) files {
	changed := maps.Clone(f)
	changed[name] = text
	if text == "" {
		delete(changed, name)
	}
	return changed
}

func TestWhatALaterLayoutAddsIsNoDifference(t *testing.T) {
	const common = `{"format": 1, "status": "complete", "states": ["x"], `
	earlier := files{
		"run.json":        common + `"rows": 1, "files": ["estimates.csv", "diagnostics.csv"]}`,
		"estimates.csv":   "t,x_mean,x_sd,x_q50\n0,1,1,1\n",
		"diagnostics.csv": "t,ess\n0,5\n",
	}
	later := earlier.with("diagnostics.csv", "t,ess,route\n0,5,flow\n").with("more.csv", "t\n0\n").
		with("run.json", common+`"rows": 1, "layout": 2, "more": {"a": 1}, "files": ["estimates.csv", "diagnostics.csv", "more.csv"]}`)
	for _, o := range []Options{defaults, {SDs: 1}} {
		expect(t, earlier, later, o, "")
		expect(t, earlier, later.with("estimates.csv", ""), o, "only in A")
		expect(t, earlier.with("estimates.csv", ""), later, o, "only in B")
		expect(t, earlier, later.with("mine.csv", "t\n0\n"), o, "only in B")
		expect(t, earlier, later.with("diagnostics.csv", "t,route\n0,flow\n"), o, "column ess only in A")
		expect(t, earlier.with("diagnostics.csv", "t\n0\n"), later, o, "column ess only in B")
		expect(t, earlier.with("estimates.csv", "t,x_mean,x_sd\n0,1,1\n"), later, o, "column x_q50 only in B")
		expect(t, earlier.with("run.json", common+`"files": []}`), later, o, "rows only in B")
		expect(t, earlier.with("run.json", ""), later, o, "only in B")
		expect(t, later, later.with("diagnostics.csv", earlier["diagnostics.csv"]), o, "column route only in A")
		expect(t, later, later.with("more.csv", ""), o, "only in A")
	}
	otherRoute := later.with("diagnostics.csv", "t,ess,route\n0,5,euler\n")
	expect(t, later, otherRoute, Options{SDs: 1}, "")
	expect(t, later, otherRoute, defaults, "A flow, B euler")
}

func TestOtherArithmeticIsPointedOut(t *testing.T) {
	on := func(kernels string) string {
		return folder(t, files{"run.json": `{"format": 1, "status": "complete", "kernels": "` + kernels + `"}`})
	}
	for other, noted := range map[string]bool{"AVX-512": false, "": false, "plain amd64": true} {
		report, err := Compare(t.Context(), on("AVX2"), on(other), defaults)
		if err != nil || report.Differs() || strings.Contains(strings.Join(report.notes(), ""), "kernels") != noted {
			t.Errorf("against %q: %+v, %v", other, report, err)
		}
	}
}

package figure

import (
	"strings"
	"testing"
	"time"
)

func TestTickLabels(t *testing.T) {
	days := &Calendar{Date: time.Date(2024, 2, 27, 6, 0, 0, 0, time.UTC), Unit: day}
	for _, c := range []struct {
		name            string
		axis            Axis
		labels, caption string
	}{
		{"tenths", Axis{Min: -0.2, Max: 0.3}, "−0.2|−0.1|0|0.1|0.2|0.3", ""},
		{"years", Axis{Min: 1871, Max: 1970}, "1880|1900|1920|1940|1960", ""},
		{"clock stamps", Axis{Label: "t", Min: 1700000512.5, Max: 1700000613}, "520|540|560|580|600", "t − 1700000000"},
		{"small", Axis{Min: 0, Max: 2.4e-7}, "0|5e−8|1e−7|1.5e−7|2e−7", ""},
		{"whole", Axis{Min: 0, Max: 2, Integer: true}, "0|1|2", ""},
		{"decades", Axis{Min: 1e-3, Max: 10, Log: true}, "0.001|0.01|0.1|1|10", ""},
		{"many decades", Axis{Min: 1e-12, Max: 1e12, Log: true}, "1e−10|1e−5|1|1e5|1e10", ""},
		{"one decade", Axis{Min: 0.1, Max: 0.8, Log: true}, "0.1|0.2|0.5", ""},
		{"hours", Axis{Min: 0, Max: 1, Calendar: days}, "06:00|12:00|18:00|28 Feb|06:00", "27 Feb 2024 to 28 Feb 2024"},
		{"leap day", Axis{Min: 0, Max: 4, Calendar: days}, "28 Feb|29 Feb|1 Mar|2 Mar", "2024"},
		{"quarters", Axis{Min: 0, Max: 365, Calendar: days}, "Apr 2024|Jul 2024|Oct 2024|Jan 2025", ""},
	} {
		s := c.axis.fit(emptyExtent())
		s.to = 500
		r := c.axis.ruler(s, 5)
		var labels []string
		for _, tick := range r.ticks {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, "|"); got != c.labels || r.caption != c.caption {
			t.Errorf("%s: %s under %q, want %s under %q", c.name, got, r.caption, c.labels, c.caption)
		}
	}
}

package dates

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestSpellings(t *testing.T) {
	for want, texts := range map[string][]string{
		"2024-02-13T00:00:00Z": {"2024-02-13", "2024/2/13", "2024.02.13", "20240213", "13.02.2024", "13/2/24", "2/13/2024", "13 Feb 2024",
			"13-FEB-24", "13FEB2024", "February 13th, 2024", "Tue, 13 Feb 2024", "2024-Feb-13", "2024年2月13日", "2024-044", "2024-W07-2", "2024-02-13/2024-02-14", "20240213--20240214", "2024-02-13/15",
			"2024W072", "2024-02-13 (Tue)", "2024-02-12T24:00", "2/13/2024 12:00 AM"},
		"2024-04-01T00:00:00Z": {"2024-04", "04/2024", "Apr 2024", "2024Q2", "Q2 2024", "2024M04", "2024-W14", "2024-Q2"},
		"2024-02-13T14:30:00Z": {"2024-02-13T14:30", "2024-02-13 15:30:00+01:00", "2024-02-13T20:00:00+0530", "2024-02-13 09:30:00-05",
			"20240213T143000Z", "202402131430", "2/13/2024 2:30:00 PM", "2024-02-13 15:30:00 CET", "Tue Feb 13 14:30:00 UTC 2024",
			"2024-02-13T15:30+01:00[Europe/Paris]", "2024-02-13 22:30:00 +0800 CST", "13 Feb 2024 16:30 GMT+2",
			"2024-02-13T15:30[Europe/Paris]", "2024-02-13 15:30 (CET)", "2024-02-13 09:30 [UTC-05:00]", "2024-044T14:30",
			"20240213:1430", "20240213:14:30", "2024-02-13/14:30", "2024-02-13T14:30Z/2024-02-13T15:00Z", "2024-02-13T14:30/15:00", "2024-02-13T14:30/PT30M",
			"13.02.2024 15:30 - 13.02.2024 16:00 (CET)",
			"Tue Feb 13 2024 15:30:00 GMT+0100 (Central European Standard Time)"},
		"2024-02-13T14:00:00Z":           {"2024-02-13T14", "2024-02-13T15+01", "20240213T14Z"},
		"2024-12-30T00:00:00Z":           {"2025-W01"},
		"2024-02-13T14:30:00.123456789Z": {"2024-02-13 14:30:00.123456789", "13.02.2024 14:30:00,1234567891"},
		"1969-12-31T00:00:00Z":           {"31/12/69"},
		"2068-12-31T00:00:00Z":           {"31/12/68"},
	} {
		for _, text := range texts {
			var c Column
			if got, err := c.Parse(text); err != nil || got.UTC().Format(time.RFC3339Nano) != want {
				t.Errorf("%q gave %v, %v; want %s", text, got, err, want)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, texts := range map[error][]string{
		ErrNotDate:   {"", "2024", "1.5", "1871-1970x", "12:30:00", "Feb 24", "2024-02-13 25:00", "2024-02-13 13:00 PM", "2024-02-13 12:61", "2024-400", "2024-02-13 14", "2024-02-13 soon"},
		ErrNoSuchDay: {"2023-02-29", "2024-13-01", "31/31/2024", "0000-01-01", "2023-366", "2023-W53"},
		ErrAmbiguous: {"01/02/2024", "1.2.2024"},
		ErrShortYear: {"24-02-13"},
		ErrZoneName:  {"2024-02-13 14:30 IST"},
	} {
		for _, text := range texts {
			var c Column
			if got, err := c.Parse(text); !errors.Is(err, want) {
				t.Errorf("%q gave %v, %v; want %v", text, got, err, want)
			}
		}
	}
}

func TestOrderCarriesDownTheColumn(t *testing.T) {
	var c Column
	if _, err := c.Parse("02/13/2024"); err != nil {
		t.Fatal(err)
	}
	if got, err := c.Parse("03/01/2024"); err != nil || got.Month() != time.March {
		t.Errorf("got %v, %v; want 1 March", got, err)
	}
	if _, err := c.Parse("14/03/2024"); !errors.Is(err, ErrOrder) {
		t.Errorf("got %v, want %v", err, ErrOrder)
	}
}

func TestLocalTimesAcrossAChangeOfClocks(t *testing.T) {
	paris, err := Zone("Europe/Paris")
	if err != nil {
		t.Fatal(err)
	}
	for _, change := range []time.Time{time.Date(2024, 3, 31, 1, 0, 0, 0, time.UTC), time.Date(2024, 10, 27, 1, 0, 0, 0, time.UTC)} {
		for _, step := range []time.Duration{10 * time.Minute, 30 * time.Minute, time.Hour, 90 * time.Minute, -time.Hour, -10 * time.Minute} {
			c := NewColumn("", paris)
			for k := -12; k <= 12; k++ {
				want := change.Add(time.Duration(k) * step)
				if got, err := c.Parse(want.In(paris).Format(time.DateTime)); err != nil || !got.Equal(want) {
					t.Fatalf("every %v: got %v, %v; want %v", step, got, err, want)
				}
			}
		}
	}
	c := NewColumn("", paris)
	if _, err := c.Parse("2024-03-31 02:30"); !errors.Is(err, ErrSkipped) {
		t.Errorf("got %v, want %v", err, ErrSkipped)
	}
}

func TestElapsed(t *testing.T) {
	if got, ok := Elapsed("100:02:03.5"); !ok || got != 100*time.Hour+123500*time.Millisecond {
		t.Errorf("got %v, %v", got, ok)
	}
	if got, ok := Elapsed("-0:01:30"); !ok || got != -90*time.Second {
		t.Errorf("got %v, %v", got, ok)
	}
	if got, ok := Elapsed("02:03"); ok {
		t.Errorf("02:03 may be hours or minutes, but gave %v", got)
	}
}

func TestTheAutumnHourTurnsWhereTheClockStepsBack(t *testing.T) {
	paris, _ := Zone("Europe/Paris")
	for clocks, want := range map[string]string{
		"01:00 02:00 02:01 02:40 02:10 02:55 03:00":       "23:00 00:00 00:01 00:40 01:10 01:55 02:00",
		"01:00 01:00 02:00 02:00 02:00 02:00 03:00 03:00": "23:00 23:00 00:00 00:00 01:00 01:00 02:00 02:00",
		"04:00 03:00 02:10 02:40 02:01 01:00":             "03:00 02:00 01:10 00:40 00:01 23:00",
	} {
		c := NewColumn("", paris)
		var got []string
		for clock := range strings.FieldsSeq(clocks) {
			at, _ := c.Parse("2024-10-27 " + clock)
			got = append(got, at.UTC().Format("15:04"))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s gave %v in UTC, want %s", clocks, got, want)
		}
	}
}

func TestEveryLetterOfAPatternCounts(t *testing.T) {
	for _, c := range [][3]string{
		{"%G-W%V-%a", "2024-W06-Wed", "2024-02-07T00:00:00Z"},
		{"%a %F", "Mi 2024-02-07", "2024-02-07T00:00:00Z"},
		{"%F %R %z %Z", "2024-02-07 08:00 +0800 PST", "2024-02-07T00:00:00Z"},
		{"%F %R %Z %z", "2024-02-07 08:00 CST +0800", "2024-02-07T00:00:00Z"},
		{"%T, %d %b %Y", "14:30:00, 10 Feb 2024", "2024-02-10T14:30:00Z"},
		{"%X, %d %b %Y", "14:30:00, 10 Feb 2024", "2024-02-10T14:30:00Z"},
		{"%T,%d.%m.%Y", "14:30:00,10.02.2024", "2024-02-10T14:30:00Z"},
		{"%T,%d.%m.%Y", "14:30:00,5,10.02.2024", "2024-02-10T14:30:00.5Z"},
		{"%F %T.%f", "2024-02-10 14:30:00.25", "2024-02-10T14:30:00.25Z"},
		{"%F %T", "2024-02-10 14:30:00.25", "2024-02-10T14:30:00.25Z"},
	} {
		pattern, _ := NewPattern(c[0])
		if got, err := (&Column{Pattern: pattern}).Parse(c[1]); err != nil || got.UTC().Format(time.RFC3339Nano) != c[2] {
			t.Errorf("%q gave %v, %v", c, got, err)
		}
	}
}

func TestYearFirst(t *testing.T) {
	for _, text := range []string{"19/03/05", "19MAR05", "19-03-05", "2019-03-05"} {
		c := NewColumn(YearFirst, nil)
		if got, err := c.Parse(text); err != nil || !got.Equal(midnight(2019, 3, 5)) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	for texts, want := range map[string]bool{
		"24/02/10 24/02/11": true, "19MAR05 19MAR06": true, "28/02/24 29/02/24 01/03/24": false, "05/14/23": false, "13/02/2024": false,
	} {
		var c Column
		for text := range strings.FieldsSeq(texts) {
			if _, err := c.Parse(text); err != nil {
				t.Fatal(err)
			}
		}
		if c.MayBeYearFirst() != want {
			t.Errorf("%s: want %v", texts, want)
		}
	}
}

func TestPatterns(t *testing.T) {
	for _, c := range [][3]string{
		{"%d%m%y %H%M%S", "70523 95954.5", "2023-05-07T09:59:54.5Z"},
		{"%b-%y", "Jan-24", "2024-01-01T00:00:00Z"},
		{"%Y%j", "2024060", "2024-02-29T00:00:00Z"},
		{"%F %I.%M %p %z", "2024-02-13 3.30 PM +0100", "2024-02-13T14:30:00Z"},
		{"%d/%b/%Y:%T.%f", "13/Feb/2024:14:30:00.25", "2024-02-13T14:30:00.25Z"},
		{"%s", "1707834600.5", "2024-02-13T14:30:00.5Z"},
		{"%Y年%-m月", "2024年2月", "2024-02-01T00:00:00Z"},
		{"%G %V %u", "2020 53 7", "2021-01-03T00:00:00Z"},
		{"%Y %E", "2014 53", "2014-12-28T00:00:00Z"},
		{"%Y %U %w", "2024 06 2", "2024-02-13T00:00:00Z"},
		{"%Y %W %w", "2024 07 2", "2024-02-13T00:00:00Z"},
	} {
		pattern, err := NewPattern(c[0])
		if err != nil {
			t.Fatal(err)
		}
		column := Column{Pattern: pattern}
		if got, err := column.Parse(c[1]); err != nil || got.UTC().Format(time.RFC3339Nano) != c[2] || pattern.Fits(c[1]+"x") {
			t.Errorf("%q gave %v, %v", c, got, err)
		}
	}
	for _, text := range []string{"", "yyyy-mm-dd", "%Y-%M-%d", "%m/%d", "%Y%", "%Y %Q", "%I:%M"} {
		if _, err := NewPattern(text); err == nil {
			t.Errorf("%q was taken for a pattern", text)
		}
	}
}

func TestISOWeeksAgreeWithTheLibrary(t *testing.T) {
	for day := midnight(2014, 12, 1); day.Year() < 2028; day = day.AddDate(0, 0, 1) {
		year, week := day.ISOWeek()
		var c Column
		if got, err := c.Parse(fmt.Sprintf("%d-W%02d-%d", year, week, (day.Weekday()+6)%7+1)); err != nil || !got.Equal(day) {
			t.Fatalf("%v gave %v, %v", day, got, err)
		}
	}
}

func FuzzPattern(f *testing.F) {
	f.Add("%d%m%y %H%M%S", "70523 95954.5")
	f.Add("%G-W%V %X %Z", "2024-W07 2:30 PM (CET)")
	f.Fuzz(func(t *testing.T, layout, text string) {
		pattern, _ := NewPattern(layout)
		c := Column{Pattern: pattern}
		if got, err := c.Parse(text); err == nil && (got.Year() < 0 || got.Year() > 10_001) {
			t.Errorf("got %v", got)
		}
	})
}

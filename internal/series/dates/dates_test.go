package dates

import (
	"errors"
	"testing"
	"time"
)

func TestSpellings(t *testing.T) {
	for want, texts := range map[string][]string{
		"2024-02-13T00:00:00Z": {"2024-02-13", "2024/2/13", "2024.02.13", "20240213", "13.02.2024", "13/2/24", "2/13/2024", "13 Feb 2024",
			"13-FEB-24", "13FEB2024", "February 13th, 2024", "Tue, 13 Feb 2024", "2024-Feb-13", "2024年2月13日", "2024-02-12T24:00", "2/13/2024 12:00 AM"},
		"2024-04-01T00:00:00Z": {"2024-04", "04/2024", "Apr 2024", "2024Q2", "Q2 2024"},
		"2024-02-13T14:30:00Z": {"2024-02-13T14:30", "2024-02-13 15:30:00+01:00", "2024-02-13T20:00:00+0530", "2024-02-13 09:30:00-05",
			"20240213T143000Z", "202402131430", "2/13/2024 2:30:00 PM", "2024-02-13 15:30:00 CET", "Tue Feb 13 14:30:00 UTC 2024",
			"2024-02-13T15:30+01:00[Europe/Paris]", "2024-02-13 22:30:00 +0800 CST", "13 Feb 2024 16:30 GMT+2"},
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
		ErrNotDate:   {"", "2024", "1.5", "1871-1970x", "12:30:00", "Feb 24", "2024-02-13 25:00", "2024-02-13 13:00 PM", "2024-02-13 12:61", "2024-044", "2024-02-13 soon"},
		ErrNoSuchDay: {"2023-02-29", "2024-13-01", "31/31/2024", "0000-01-01"},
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
		for _, step := range []time.Duration{10 * time.Minute, 30 * time.Minute, time.Hour, -time.Hour} {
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
	if got, ok := Elapsed("02:03"); ok {
		t.Errorf("02:03 may be hours or minutes, but gave %v", got)
	}
}

package table

import (
	"errors"
	"testing"
)

func TestNumbers(t *testing.T) {
	for want, cells := range map[float64][]string{
		1234.5:  {"1234.5", "+1234.50", "1.2345E+03", "1.2345D3", "1,234.5", "1.234,5", "1 234,5", "1\u00a0234,5", "1\xa0234,5", "1'234.5", "1234,5", "１２３４．５", "1,2345e3"},
		1234567: {"1,234,567", "1.234.567", "1 234 567", "1234567."},
		-0.125:  {"-.125", "−0.125", "-0,125"},
		1:       {"TRUE", "1,000e0"},
	} {
		for _, cell := range cells {
			var n Notation
			if got, err := n.Number([]byte(cell)); err != nil || got != want {
				t.Errorf("%q gave %v, %v; want %v", cell, got, err, want)
			}
		}
	}
}

func TestCellsThatGiveNoNumber(t *testing.T) {
	for want, cells := range map[error][]string{
		ErrMissing:   {"", "NA", "n/a", "NaN", "#N/A", "NULL", "-", "-999.99", "-999.990", "-999,99", "BDL", "bdl"},
		ErrNotNumber: {"11 4O", "11 40", "1,23,4", "0x10", "1e", "5%", "10²", "1.2.3", "--5", "#DIV/0!", "1,234 567", "e5", "1 234e5"},
		ErrInfinite:  {"inf", "-Infinity", "1e999"},
		ErrAmbiguous: {"1,234", "-12.345"},
	} {
		for _, cell := range cells {
			n := NewNotation(0, []string{"-999.99", "BDL"})
			if got, err := n.Number([]byte(cell)); !errors.Is(err, want) {
				t.Errorf("%q gave %v, %v; want %v", cell, got, err, want)
			}
		}
	}
}

func TestMarkCarriesDownTheColumn(t *testing.T) {
	var n Notation
	if _, err := n.Number([]byte("0,5")); err != nil {
		t.Fatal(err)
	}
	if got, err := n.Number([]byte("1.234")); err != nil || got != 1234 {
		t.Errorf("got %v, %v; want 1234", got, err)
	}
	if _, err := n.Number([]byte("1.5")); !errors.Is(err, ErrOtherMark) {
		t.Errorf("got %v, want %v", err, ErrOtherMark)
	}
}

func TestEvidence(t *testing.T) {
	for _, c := range []struct {
		cells []string
		want  Mark
	}{
		{[]string{"1,234", "0,567"}, Comma},
		{[]string{"1,234", "1,234,567"}, Point},
		{[]string{"1,120", "963"}, Point},
		{[]string{"1.120", "963"}, Comma},
		{[]string{"1,123", "963"}, 0},
		{[]string{"1.120", "0"}, 0},
	} {
		var e Evidence
		for _, cell := range c.cells {
			e.See([]byte(cell))
		}
		if got := e.Mark(); got != c.want {
			t.Errorf("%q shows %q, want %q", c.cells, got, c.want)
		}
	}
}

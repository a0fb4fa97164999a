package dates

import "time"

func midnight(year, month, day int) time.Time {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
}

// fullYear places a year of two digits from 1969 to 2068, as POSIX does.
func fullYear(short int) int { return 1969 + (short+31)%100 }

func (w *written) setDay(date time.Time) {
	year, month, day := date.Date()
	w.year, w.month, w.day = year, int(month), day
}

// setOrdinal moves to a day of w's year, counted from 1.
func (w *written) setOrdinal(day int) error {
	date := midnight(w.year, 1, day)
	if date.Year() != w.year {
		return ErrNoSuchDay
	}
	w.setDay(date)
	return nil
}

// setWeek moves to a week of w's year, numbered as a pattern's letter says. The weekday counts from Sunday, as 0 or
// 7, and is −1 for the first day of the week.
//
// ISO weeks (V) begin on Monday and epidemiological ones (E) on Sunday, and in both week 1 holds 4 January.
// Week 1 of U begins on the first Sunday of the year, and that of W on the first Monday.
func (w *written) setWeek(letter byte, week, weekday int) error {
	first, held := time.Monday, 4
	if letter == 'U' || letter == 'E' {
		first = time.Sunday
	}
	if letter == 'U' || letter == 'W' {
		held = 7
	}
	sinceFirst := func(day time.Weekday) int { return int(day+7-first) % 7 }
	weekOne := func(year int) time.Time {
		day := midnight(year, 1, held)
		return day.AddDate(0, 0, -sinceFirst(day.Weekday()))
	}
	date := weekOne(w.year).AddDate(0, 0, 7*(week-1))
	if !date.Before(weekOne(w.year + 1)) {
		return ErrNoSuchDay
	}
	if weekday >= 0 {
		date = date.AddDate(0, 0, sinceFirst(time.Weekday(weekday)))
	}
	w.setDay(date)
	return nil
}

// isoWeek reads what follows the W of 2024-W05, 2024-W05-3 or 2024W053.
func (p *parts) isoWeek(s *scanner) error {
	week, weekday := s.digits(), ""
	if len(week) == 3 {
		week, weekday = week[:2], week[2:]
	} else if s.take("-") {
		weekday = s.digits()
	}
	if len(week) > 2 || value(week) == 0 || len(weekday) > 1 || weekday == "0" || value(weekday) > 7 {
		return ErrNotDate
	}
	p.year, p.count, p.whole = value(p.numbers[0]), 3, true
	return p.setWeek('V', value(week), max(value(weekday), 1))
}

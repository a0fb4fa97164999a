package dates

import (
	"strings"
	"time"
)

func (p *parts) clockAt(s *scanner) error {
	hour, minute, second := s.digits(), "", "00"
	if s.take(":") {
		minute = s.digits()
	}
	if s.take(":") {
		second = s.digits()
	} else if s.peek() == '.' {
		return ErrNotDate
	}
	return p.setClock(hour, minute, second, s)
}

func (p *parts) compactClock(digits string, s *scanner) error {
	return p.setClock(digits[:2], digits[2:4], (digits + "00")[4:6], s)
}

// setClock also reads the fraction of a second, if one follows.
func (p *parts) setClock(hour, minute, second string, s *scanner) error {
	if len(hour) > 2 || len(minute) != 2 || len(second) != 2 || value(minute) > 59 || value(second) > 60 {
		return ErrNotDate
	}
	p.clock, p.hasClock = time.Duration(3600*value(hour)+60*value(minute)+value(second))*time.Second, true
	p.clock += s.fraction()
	if p.clock > 24*time.Hour {
		return ErrNotDate
	}
	return nil
}

// fraction reads a decimal mark and the digits after it, if both come next.
func (s *scanner) fraction() time.Duration {
	if ahead := *s; ahead.take(".,") && ahead.digits() != "" {
		s.at++
		return fraction(s.digits())
	}
	return 0
}

// fraction reads the digits after the point of a second.
func fraction(digits string) time.Duration {
	digits = digits[:min(len(digits), 9)]
	n := value(digits)
	for range 9 - len(digits) {
		n *= 10
	}
	return time.Duration(n)
}

func (p *parts) zoneOffset(s *scanner) error {
	sign := 1
	if s.peek() == '-' {
		sign = -1
	}
	s.at++
	hours, minutes := s.digits(), "00"
	if len(hours) == 4 {
		hours, minutes = hours[:2], hours[2:]
	} else if s.take(":") {
		minutes = s.digits()
	}
	if hours == "" || len(hours) > 2 || len(minutes) != 2 || value(hours) > 14 || value(minutes) > 59 {
		return ErrNotDate
	}
	p.offset, p.zoned = sign*(3600*value(hours)+60*value(minutes)), true
	return nil
}

func (p *parts) halfDay(afternoon bool) error {
	const half = 12 * time.Hour
	if p.clock >= half+time.Hour {
		return ErrNotDate
	}
	p.clock %= half
	if afternoon {
		p.clock += half
	}
	return nil
}

// Elapsed reads a time with no date, written h:mm:ss with any number of hours, and perhaps a minus.
func Elapsed(text string) (time.Duration, bool) {
	s, sign := scanner{text: text}, time.Duration(1)
	if s.take("-") {
		sign = -1
	}
	hours := s.digits()
	if hours == "" || len(hours) > 5 || strings.Count(text, ":") != 2 || s.peek() != ':' {
		return 0, false
	}
	var p parts
	if p.clockAt(&s) != nil || s.at < len(text) {
		return 0, false
	}
	return sign * (time.Duration(value(hours))*time.Hour + p.clock), true
}

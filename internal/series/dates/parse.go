// Package dates reads dates and times of day in their usual spellings.
package dates

import (
	"errors"
	"strings"
	"time"
)

// Why a text gives no date.
var (
	ErrNotDate   = errors.New("is not a date")
	ErrNoSuchDay = errors.New("is not a day of the calendar")
	ErrAmbiguous = errors.New("could have the day or the month first")
	ErrOrder     = errors.New("does not have its day and month in the order of the other dates")
	ErrShortYear = errors.New("could have the year first or last")
	ErrZoneName  = errors.New("has a time zone whose name is unknown, or means several zones")
	ErrPattern   = errors.New("does not fit the pattern of the time")
	ErrSkipped   = errors.New("does not exist in this time zone, where the clocks went forward")
)

// written is a date as it stands in the text, before any choice about it.
type written struct {
	year, month, day int
	clock            time.Duration
	offset           int  // seconds east of UTC
	zoned            bool // the text gives the offset
	unordered        bool // day and month are numbers before the year, and may be the other way round
	joint            byte // what stands between those numbers
	shortYear        bool
	turnable         bool // the first number could be a year of two digits, and the last the day
	hasClock         bool
	zoneName         string // an IANA name in brackets, with no offset
}

// scanner walks through a text in lower case.
type scanner struct {
	text string
	at   int
}

func (s *scanner) peek() byte {
	if s.at < len(s.text) {
		return s.text[s.at]
	}
	return 0
}

func (s *scanner) take(one string) bool {
	if s.at < len(s.text) && strings.IndexByte(one, s.text[s.at]) >= 0 {
		s.at++
		return true
	}
	return false
}

func (s *scanner) run(lo, hi byte) string {
	from := s.at
	for b := s.peek(); b >= lo && b <= hi; b = s.peek() {
		s.at++
	}
	return s.text[from:s.at]
}

func (s *scanner) digits() string { return s.run('0', '9') }
func (s *scanner) word() string   { return s.run('a', 'z') }

// value reads a few digits.
func value(digits string) (n int) {
	for i := range len(digits) {
		n = 10*n + int(digits[i]-'0')
	}
	return n
}

// parts holds the pieces of a date in the order they came.
type parts struct {
	written
	numbers    [3]string
	count      int
	named      int  // the month, if given by name or as a quarter
	whole      bool // the day is known already, from a week or from its place in the year
	afterT     bool
	monthLeads bool // its name came before any number
}

// longest bounds the bytes of a date.
const longest = 100

var eastAsian = strings.NewReplacer("年", "-", "月", "-", "日", " ", "년", "-", "월", "-", "일", " ", "\u00a0", " ", "\u202f", " ")

// parse reads an interval, such as 2024-02-10T14:00/15:00 or 2024-02-10/P1D, as its start.
func parse(text string) (written, error) {
	if len(text) > longest {
		return written{}, ErrNotDate
	}
	for _, mark := range [...]string{"/", "--", " - "} {
		first, second, _ := strings.Cut(text, mark)
		if len(first) < len("2024-02") || second == "" || strings.ContainsAny(first, "[(") {
			continue
		}
		start, err := parseInstant(first)
		end, endErr := parseInstant(second)
		shortened := second[0]-'0' <= 9 && (start.hasClock || strings.Count(first, "-") == 2 && len(strings.Split(second, "-")[0]) == 2)
		if err == nil && (endErr == nil || second[0] == 'P' || shortened) {
			if !start.zoned && start.zoneName == "" {
				start.offset, start.zoned, start.zoneName = end.offset, end.zoned, end.zoneName
			}
			return start, nil
		}
	}
	return parseInstant(text)
}

func parseInstant(text string) (written, error) {
	if strings.ContainsFunc(text, func(r rune) bool { return r > 0x7f }) {
		text = eastAsian.Replace(text)
	}
	remark := ""
	if at := strings.IndexAny(text, "[("); at >= 0 {
		text, remark = text[:at], text[at:]
	}
	s := scanner{text: strings.ToLower(text)}
	var p parts
	for s.at < len(s.text) {
		var err error
		switch b := s.peek(); {
		case b >= '0' && b <= '9':
			err = p.number(&s)
		case b >= 'a' && b <= 'z':
			err = p.word(&s)
		case p.hasClock && (b == '+' || b == '-'):
			err = p.zoneOffset(&s)
		case !s.take("-/., _"):
			err = ErrNotDate
		case p.count == 1 && p.joint == 0:
			p.joint = b
		}
		if err != nil {
			return written{}, err
		}
	}
	if err := p.remark(remark); err != nil {
		return written{}, err
	}
	return p.assemble()
}

// remark reads what stands in brackets after a date. It is the zone, unless an offset came before it.
func (p *parts) remark(text string) error {
	if text == "" || p.zoned {
		return nil
	}
	inside := strings.TrimSpace(strings.TrimRight(text[1:], ")] "))
	offset, fixed := Offset(inside)
	switch {
	case fixed:
		p.offset, p.zoned = offset, true
	case p.hasClock && strings.Contains(inside, "/"):
		p.zoneName = inside
	case text[0] == '[' || isWeekday(inside):
	case p.hasClock && p.count >= 2:
		return ErrZoneName
	default:
		return ErrNotDate
	}
	return nil
}

func (p *parts) number(s *scanner) error {
	from := s.at
	digits := s.digits()
	switch n := len(digits); {
	case s.peek() == ':' && !p.hasClock && (n != 8 || p.count > 0):
		s.at = from
		return p.clockAt(s)
	case p.count == 0 && p.named == 0 && (n == 8 || n == 12 || n == 14):
		p.numbers, p.count = [3]string{digits[:4], digits[4:6], digits[6:8]}, 3
		if n > 8 {
			return p.compactClock(digits[8:], s)
		}
		p.afterT = s.take(":")
	case p.count == 3 && !p.hasClock && (n == 4 || n == 6):
		return p.compactClock(digits, s)
	case p.afterT && !p.hasClock && n == 2 && s.peek() != '.':
		return p.setClock(digits, "00", "00", s)
	case p.afterYear() && p.joint == '-' && n == 3 && value(digits) >= 1 && value(digits) <= 366:
		p.year, p.count, p.whole = value(p.numbers[0]), 3, true
		return p.setOrdinal(value(digits))
	case p.count == 3 || n > 4 || n == 3:
		return ErrNotDate
	default:
		p.numbers[p.count] = digits
		p.count++
	}
	return nil
}

// afterYear reports whether a year of four digits is all that has come.
func (p *parts) afterYear() bool { return p.count == 1 && p.named == 0 && len(p.numbers[0]) == 4 }

func (p *parts) word(s *scanner) error {
	word := s.word()
	hours, isZone := zones[word]
	switch {
	case word == "t" && p.count == 3:
		p.afterT = true
	case isWeekday(word):
	case word == "w" && p.afterYear():
		return p.isoWeek(s)
	case word == "m" && p.afterYear():
		p.joint = '-'
	case (word == "h" || word == "s") && p.afterYear() && (s.peek() == '1' || s.peek() == '2'):
		p.named = 6*int(s.peek()-'1') + 1
		s.at++
	case p.count > 0 && (word == "st" || word == "nd" || word == "rd" || word == "th"):
	case p.named == 0 && Month(word) > 0:
		p.named, p.monthLeads = Month(word), p.count == 0
	case p.named == 0 && word == "q" && s.peek() >= '1' && s.peek() <= '4':
		p.named = 3*int(s.peek()-'1') + 1
		s.at++
	case !p.hasClock:
		return ErrNotDate
	case word == "am" || word == "pm":
		return p.halfDay(word == "pm")
	case p.zoned: // a name after an offset adds nothing
	case isZone:
		p.offset, p.zoned = 3600*hours, true
	default:
		return ErrZoneName
	}
	return nil
}

// assemble decides which number is which, as far as the text alone allows.
func (p *parts) assemble() (written, error) {
	if p.whole {
		return p.written, nil
	}
	a, b, c := p.numbers[0], p.numbers[1], p.numbers[2]
	var year, month, day string
	switch {
	case p.named > 0 && p.count == 1 && len(a) == 4:
		year, day = a, "1"
	case p.named > 0 && p.count == 2 && len(a) == 4:
		year, day = a, b
	case p.named > 0 && p.count == 2:
		day, year = a, b
	case p.named > 0:
	case p.count == 3 && len(a) == 4:
		year, month, day = a, b, c
	case p.count == 3:
		day, month, year, p.unordered = a, b, c, true
	case p.count == 2 && len(a) == 4 && (p.joint == '-' || p.joint == '/'):
		year, month, day = a, b, "1"
	case p.count == 2 && len(b) == 4 && (p.joint == '-' || p.joint == '/'):
		month, year, day = a, b, "1"
	}
	if len(year) < 2 || len(month) > 2 || len(day) > 2 {
		return written{}, ErrNotDate
	}
	p.year, p.month, p.day = value(year), value(month)+p.named, value(day)
	p.shortYear = len(year) == 2
	p.turnable = p.shortYear && len(a) == 2 && !p.monthLeads
	if p.shortYear {
		p.year = fullYear(p.year)
	}
	return p.written, nil
}

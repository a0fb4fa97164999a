package dates

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// Pattern reads dates or times of day that are spelled as a text in strftime's letters says.
type Pattern struct {
	text  string
	steps []step
}

// step is a letter of a pattern, or else a byte that stands for itself.
type step struct {
	letter, literal byte
	spare           bool // it names a day or a zone that other letters give, so any word will do
	packed          int  // the digits of this field and of those that touch it, if it is the first of several
}

// field is a letter that stands for a whole number.
type field struct{ digits, lo, hi int }

var fields = map[byte]field{
	'Y': {4, 1, 9999}, 'G': {4, 1, 9999}, 'y': {2, 0, 99}, 'm': {2, 1, 12}, 'd': {2, 1, 31}, 'j': {3, 1, 366}, 'q': {1, 1, 4},
	'V': {2, 1, 53}, 'U': {2, 0, 53}, 'W': {2, 0, 53}, 'E': {2, 1, 53}, 'u': {1, 1, 7}, 'w': {1, 0, 6},
	'H': {2, 0, 24}, 'I': {2, 1, 12}, 'M': {2, 0, 59}, 'S': {2, 0, 60},
}

const otherLetters = "abfpszXZ"

// NewPattern checks a pattern. Its error completes a sentence about it.
func NewPattern(text string) (*Pattern, error) {
	p := &Pattern{text: text}
	text = strings.NewReplacer("%%", "%%", "%-", "%", "%:", "%").Replace(text)
	text = strings.NewReplacer("%%", "%%", "%F", "%Y-%m-%d", "%T", "%H:%M:%S", "%R", "%H:%M", "%D", "%m/%d/%y",
		"%e", "%d", "%k", "%H", "%l", "%I", "%B", "%b", "%h", "%b", "%A", "%a").Replace(strings.ToValidUTF8(text, ""))
	for at := 0; at < len(text); at++ {
		if text[at] != '%' {
			p.steps = append(p.steps, step{literal: lower(text[at])})
			continue
		}
		at++
		switch {
		case at == len(text):
			return nil, errors.New("ends in %")
		case text[at] == '%':
			p.steps = append(p.steps, step{literal: '%'})
		case fields[text[at]].digits == 0 && strings.IndexByte(otherLetters, text[at]) < 0:
			return nil, fmt.Errorf("has the unknown letter %%%c", []rune(text[at:])[0])
		default:
			p.steps = append(p.steps, step{letter: text[at]})
		}
	}
	p.markPacked()
	for i, s := range p.steps {
		p.steps[i].spare = s.letter == 'a' && (!p.has("VUWE") || p.has("djuw")) || s.letter == 'Z' && p.has("z")
	}
	switch {
	case !p.HasDate() && p.has("mbdjqVUWE"):
		return nil, errors.New("has no year, %Y or %y")
	case !p.HasDate() && !p.has("HIMSX"):
		return nil, errors.New("has no part of a date or a time")
	case p.has("d") && !p.has("mb"):
		return nil, errors.New("has a day but no month, %m or %b; %M is the minute")
	case p.has("I") != p.has("p"):
		return nil, errors.New("needs both %I and %p, or neither")
	}
	return p, nil
}

func lower(b byte) byte {
	if b >= 'A' && b <= 'Z' {
		return b + 'a' - 'A'
	}
	return b
}

func (p *Pattern) markPacked() {
	for from := 0; from < len(p.steps); {
		to, digits := from, 0
		for ; to < len(p.steps) && fields[p.steps[to].letter].digits > 0; to++ {
			digits += fields[p.steps[to].letter].digits
		}
		if first := p.steps[from].letter; to > from+1 && first != 'Y' && first != 'G' {
			p.steps[from].packed = digits
		}
		from = max(to, from+1)
	}
}

func (p *Pattern) String() string { return p.text }

func (p *Pattern) has(letters string) bool {
	for _, s := range p.steps {
		if s.letter != 0 && strings.IndexByte(letters, s.letter) >= 0 {
			return true
		}
	}
	return false
}

// count says how often a byte stands for itself, from some step on.
func (p *Pattern) count(literal byte, from int) (n int) {
	for _, s := range p.steps[from:] {
		if s.literal == literal {
			n++
		}
	}
	return n
}

// HasDate reports whether the pattern gives a date, and not only a time of day.
func (p *Pattern) HasDate() bool { return p.has("YGys") }

// HasClock reports whether the pattern gives a time of day.
func (p *Pattern) HasClock() bool { return p.has("HIMSXs") }

// Fits reports whether a text is a date or a time in this pattern.
func (p *Pattern) Fits(text string) bool {
	w, err := p.parse(text)
	return err == nil && (!p.HasDate() || exists(w.year, w.month, w.day))
}

// Clock reads a time of day.
func (p *Pattern) Clock(text string) (time.Duration, bool) {
	w, err := p.parse(text)
	return w.clock, err == nil
}

// filling is a date while a pattern fills it in.
type filling struct {
	parts
	numbers   ['z' + 1]int16 // by letter, plus 1, so that 0 is none
	afternoon bool
}

func (f *filling) get(letter byte, otherwise int) int {
	if f.numbers[letter] == 0 {
		return otherwise
	}
	return int(f.numbers[letter]) - 1
}

func (p *Pattern) parse(text string) (written, error) {
	if len(text) > 4*longest {
		return written{}, ErrPattern
	}
	s := scanner{text: strings.Map(func(r rune) rune {
		if r < 0x80 {
			return rune(lower(byte(r)))
		}
		return r
	}, text)}
	var f filling
	for i, step := range p.steps {
		if step.letter != 0 || step.literal == ' ' {
			s.run(' ', ' ')
		}
		s.restoreZeros(step.packed)
		if !f.take(step, &s) {
			return written{}, ErrPattern
		}
		if step.letter == 'S' || step.letter == 's' {
			// A fraction may follow, if the text has more such marks than the pattern needs.
			if mark := s.peek(); strings.Count(s.text[s.at:], string(mark)) > p.count(mark, i) {
				f.clock += s.fraction()
			}
		}
	}
	if s.at < len(s.text) {
		return written{}, ErrPattern
	}
	return f.finish()
}

// restoreZeros pads the digits that come next, since a spreadsheet saves 095954 as 95954.
func (s *scanner) restoreZeros(width int) {
	if width == 0 {
		return
	}
	from := s.at
	if have := len(s.digits()); have > 0 && have < width {
		s.text = s.text[:from] + strings.Repeat("0", width-have) + s.text[from:]
	}
	s.at = from
}

func (f *filling) take(step step, s *scanner) bool {
	switch step.letter {
	case 0:
		return step.literal == ' ' || s.take(string([]byte{step.literal}))
	case 'a':
		word := s.word()
		f.numbers['a'] = int16(weekday(word)) + 1
		return isWeekday(word) || word != "" && step.spare
	case 'b':
		f.numbers['m'] = int16(Month(s.word())) + 1
		return f.get('m', 0) > 0
	case 'f':
		digits := s.digits()
		f.clock += fraction(digits)
		return digits != ""
	case 'p':
		word := s.word()
		f.afternoon = word == "pm"
		return f.afternoon || word == "am"
	case 's':
		return f.takeStamp(s)
	case 'X':
		return f.clockAt(s) == nil && f.takeHalfDay(s)
	case 'z', 'Z':
		return f.takeZone(s, step.spare)
	}
	return f.takeNumber(step.letter, s)
}

func (f *filling) takeNumber(letter byte, s *scanner) bool {
	field, from := fields[letter], s.at
	digits := s.digits()
	digits = digits[:min(len(digits), field.digits)]
	s.at = from + len(digits)
	n := value(digits)
	f.numbers[letter] = int16(n) + 1
	return digits != "" && field.lo <= n && n <= field.hi && (field.digits < 4 || len(digits) == 4)
}

func (f *filling) takeStamp(s *scanner) bool {
	digits := s.digits()
	if digits == "" || len(digits) > 11 {
		return false
	}
	at := time.Unix(int64(value(digits)), 0).UTC()
	year, month, day := at.Date()
	f.numbers['Y'], f.numbers['m'], f.numbers['d'] = int16(year)+1, int16(month)+1, int16(day)+1
	f.clock, f.zoned = at.Sub(midnight(year, int(month), day)), true
	return true
}

func (f *filling) takeHalfDay(s *scanner) bool {
	from := s.at
	s.run(' ', ' ')
	if word := s.word(); word == "am" || word == "pm" {
		return f.halfDay(word == "pm") == nil
	}
	s.at = from
	return true
}

// takeZone lets an offset overrule a name. If it is only named beside an offset, any name will do.
func (f *filling) takeZone(s *scanner, named bool) bool {
	word := s.word()
	hours, known := zones[word]
	if b := s.peek(); (b == '+' || b == '-') && (word == "" || known) {
		f.numbers['z'] = 1
		return f.zoneOffset(s) == nil
	}
	if f.numbers['z'] == 0 && known {
		f.offset, f.zoned = 3600*hours, true
	}
	return known || word != "" && named
}

func (f *filling) finish() (written, error) {
	w := f.written
	hour := f.get('H', f.get('I', 0)%12)
	if f.afternoon {
		hour += 12
	}
	w.clock += time.Duration(3600*hour+60*f.get('M', 0)+f.get('S', 0)) * time.Second
	if w.clock > 24*time.Hour {
		return w, ErrPattern
	}
	w.year = f.get('Y', f.get('G', fullYear(f.get('y', 0))))
	w.month, w.day, w.shortYear = f.get('m', 3*f.get('q', 1)-2), f.get('d', 1), f.numbers['y'] > 0
	if f.numbers['d'] > 0 {
		return w, nil
	}
	if f.numbers['j'] > 0 {
		return w, w.setOrdinal(f.get('j', 0))
	}
	for _, letter := range []byte("VUWE") {
		if f.numbers[letter] > 0 {
			return w, w.setWeek(letter, f.get(letter, 0), f.get('u', f.get('w', f.get('a', -1))))
		}
	}
	return w, nil
}

package lex

import (
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// Date is a date string taken apart. It is read by hand because a column must
// be read before the order of its day and month is known, and because trying
// layouts one by one is ten times slower.
type Date struct {
	Parts  [3]int  // year, month, day; if open, the three numbers as written
	Open   bool    // the order of the parts is not settled by the text
	Mark   byte    // what stands between the parts
	Short  bool    // the year has two digits
	clock  float64 // seconds since midnight
	Offset int     // seconds east of UTC

	// Year and Number are set for a year with one number, which may be a month or a week. Weekly is set if it says so.
	Year, Number int
	Weekly       bool

	Grain Grain

	HasDay, HasClock, HasZone bool
	Spaced                    bool // no T stands before the clock
}

// Grain is the period that a date says it stands for. It is zero if the date does not say.
type Grain byte

// SpansMonths reports whether it is a quarter or a half year.
func (g Grain) SpansMonths() bool { return g == 'q' || g == 'h' }

// DateOrders are the readings of an open date.
var DateOrders = []string{"dmy", "mdy", "ymd"}

// Unix returns the date in seconds, reading an open one in the given order.
func (d *Date) Unix(order string) (float64, bool) {
	if !d.HasDay {
		return d.clock - float64(d.Offset), true
	}
	year, month, day := d.Parts[0], d.Parts[1], d.Parts[2]
	if d.Open && order == "dmy" {
		year, day = day, year
	} else if d.Open && order == "mdy" {
		year, month, day = day, year, month
	}
	if d.Short {
		year = 1969 + (year+31)%100
	}
	midnight, ok := Midnight(year, month, day)
	return midnight - float64(d.Offset) + d.clock, ok
}

// IsSeason reports whether a year with one number may be a span of two years, such as 2024-25.
func (d *Date) IsSeason() bool { return d.Year > 0 && !d.Weekly && d.Number == (d.Year+1)%100 }

// dateParser reads the numbers and words of a date from left to right.
type dateParser struct {
	Date
	rest            string
	numbers, digits [3]int
	count           int
	month           int  // given by name
	period          byte // 'h', 'q', 'm' or 'w': a number is a half year, a quarter, a month or a week
}

// ParseDate reads ISO 8601 and the usual spellings of spreadsheets, logs and programming languages. An interval stands for its start.
func ParseDate(text string) (Date, bool) { return parseInstant(IntervalStart(text)) }

func parseInstant(text string) (Date, bool) {
	var p dateParser
	if !p.scan(text) || !p.arrange() {
		return Date{}, false
	}
	return p.Date, true
}

func (p *dateParser) scan(text string) bool {
	if i := strings.IndexAny(text, "(["); i > 0 {
		text = text[:i] // the name of a zone, after its offset
	}
	p.rest, p.Spaced = Narrow(text), true
	for ok := true; p.rest != ""; {
		switch c := p.rest[0]; {
		case IsDigit(c):
			ok = p.readNumber()
		case p.readForeignMonth():
		case isLetter(c):
			ok = p.readWord()
		case (c == '+' || c == '-') && p.HasClock && (p.count > 0 || p.HasZone || c == '+'):
			ok = p.readOffset()
		case c == '\'' && p.month > 0 && p.count < 2:
			ok = p.readShortYear()
		case c >= utf8.RuneSelf:
			ok = p.readSign()
		default:
			if ok, p.rest = strings.IndexByte(" ,-/._:@", c) >= 0, p.rest[1:]; p.count == 1 && p.Mark == 0 {
				p.Mark = c
			}
		}
		if !ok {
			return false
		}
	}
	return true
}

// FullYear is the one from 1969 to 2068 that ends in two digits.
func FullYear(short int) int { return 1969 + (short+31)%100 }

// readShortYear reads one such as '22.
func (p *dateParser) readShortYear() bool {
	p.rest = p.rest[1:]
	year, digits := p.integer()
	p.numbers[p.count], p.digits[p.count] = FullYear(year), 4
	p.count++
	return digits == 2
}

// readSign takes a space that does not break, or the sign for year, month or day in Chinese, Japanese and Korean.
func (p *dateParser) readSign() bool {
	sign, size := utf8.DecodeRuneInString(p.rest)
	if p.rest = p.rest[size:]; strings.ContainsRune("年月日년월일", sign) {
		if p.Mark = '/'; p.count == 1 && p.rest == "" && (sign == '月' || sign == '월') {
			p.period = 'm'
		}
		return p.count > 0
	}
	return sign == '\u202f' || sign == '\u00a0'
}

func isLetter(c byte) bool { return c|0x20-'a' < 26 }

// integer reads up to 15 digits.
func (p *dateParser) integer() (value, digits int) {
	for ; digits < len(p.rest) && digits < exactDigits && IsDigit(p.rest[digits]); digits++ {
		value = 10*value + int(p.rest[digits]-'0')
	}
	p.rest = p.rest[digits:]
	return value, digits
}

// before consumes one of the marks if a digit follows it.
func (p *dateParser) before(marks string) bool {
	if len(p.rest) < 2 || strings.IndexByte(marks, p.rest[0]) < 0 || !IsDigit(p.rest[1]) {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *dateParser) readNumber() bool {
	value, digits := p.integer()
	full := p.count == 3 || p.count == 2 && p.month > 0
	switch {
	case digits <= 2 && p.before(":h"):
		minute, n := p.integer()
		second, hasSeconds := 0, p.before(":")
		if hasSeconds {
			second, _ = p.integer()
		}
		return (n == 2 || n == 1 && hasSeconds) && p.setClock(value, minute, second)
	case full && digits == 6:
		return p.setClock(value/10000, value/100%100, value%100)
	case full && digits == 4: // with no year before it, as in "Jan 5-11, 2026", it is more likely the year
		return (p.month == 0 || slices.Contains(p.digits[:], 4)) && p.setClock(value/100, value%100, 0)
	case full:
		return digits <= 2 && p.setClock(value, 0, 0)
	case p.count == 0 && digits == 14:
		clock := value % 1e6
		p.setCompact(value / 1e6)
		return p.setClock(clock/10000, clock/100%100, clock%100)
	case p.count == 0 && digits == 8:
		p.setCompact(value)
		return true
	case p.count == 0 && digits == 6:
		p.setCompact(100*value + 1)
		p.Year, p.Number = value/100, value%100
		return p.rest == ""
	}
	p.numbers[p.count], p.digits[p.count] = value, digits
	p.count++
	return digits <= 2 || digits == 4
}

func (p *dateParser) setCompact(value int) {
	p.numbers, p.digits, p.count, p.Mark = [3]int{value / 10000, value / 100 % 100, value % 100}, [3]int{4, 2, 2}, 3, '-'
}

func (p *dateParser) setClock(hour, minute, second int) bool {
	if p.HasClock || hour > 24 || minute > 59 || second > 60 {
		return false
	}
	p.HasClock, p.clock = true, float64(3600*hour+60*minute+second)
	if p.before(".,") {
		fraction, digits := p.integer()
		p.clock += float64(fraction) / PowersOfTen[digits]
	}
	return true
}

func (p *dateParser) readOffset() bool {
	sign := 1
	if p.rest[0] == '-' {
		sign = -1
	}
	p.rest = p.rest[1:]
	hours, digits := p.integer()
	minutes := 0
	if digits == 4 {
		hours, minutes = hours/100, hours%100
	} else if p.before(":") {
		minutes, _ = p.integer()
	}
	p.HasZone, p.Offset = true, sign*(3600*hours+60*minutes)
	return digits > 0 && hours <= 14 && minutes < 60
}

// zoneHours holds the abbreviations that are not ambiguous in practice.
var zoneHours = map[string]int{
	"z": 0, "utc": 0, "gmt": 0, "ut": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3,
	"jst": 9, "aest": 10, "aedt": 11, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}

func (p *dateParser) readWord() bool {
	var lower [len("wednesday")]byte
	n := 0
	for ; n < len(p.rest) && isLetter(p.rest[n]); n++ {
		if n == len(lower) {
			return false
		}
		lower[n] = p.rest[n] | 0x20
	}
	p.rest = p.rest[n:]
	switch w := View(lower[:n]); w {
	case "t":
		if p.Spaced = false; p.count == 1 && p.digits[0] == 4 && len(p.rest) == 1 { // a trimestre
			p.period = 'q'
		}
		return p.count > 0
	case "st", "nd", "rd", "th", "at", "of", "de", "er":
		return p.count > 0
	case "uhr":
		return p.HasClock
	case "am", "pm":
		if !p.HasClock && (p.count == 1 || p.count == 2) { // 3 PM
			p.count--
			p.setClock(p.numbers[p.count], 0, 0)
		}
		if p.clock >= 13*3600 {
			return false
		} else if p.clock >= 12*3600 {
			p.clock -= 12 * 3600
		}
		if w == "pm" {
			p.clock += 12 * 3600
		}
		return p.HasClock
	case "h", "q", "qtr", "quarter", "m", "mm", "w", "wk", "week":
		p.period = lower[0]
		return !p.HasClock
	case "kw", "cw", "ew":
		p.period = 'w'
		return true
	default:
		if hours, ok := zoneHours[w]; ok && !p.HasZone {
			p.HasZone, p.Offset = true, 3600*hours
			return true
		}
		// After an offset, any abbreviation only repeats it.
		return p.readName(w) || p.HasZone && n <= 4
	}
}

// arrange puts the numbers in their places.
func (p *dateParser) arrange() bool {
	n, yearFirst := p.numbers, p.digits[0] == 4
	p.Grain = Grain(p.period)
	if p.HasDay = p.count > 0; !p.HasDay {
		return p.HasClock && p.month == 0
	}
	if p.count == 2 && !yearFirst {
		n[0], n[1] = n[1], n[0]
	}
	yearAndOne := p.count == 2 && (yearFirst != (p.digits[1] == 4))
	if yearAndOne && p.month == 0 && (p.period == 0 || p.period == 'w') && !p.HasClock {
		p.Year, p.Number, p.Weekly = n[0], n[1], p.period == 'w'
	}
	switch {
	case p.period == 'h' && yearAndOne:
		p.Parts = [3]int{n[0], 6*n[1] - 5, 1}
	case p.period == 'm' && yearAndOne:
		p.Parts = [3]int{n[0], n[1], 1}
	case p.period == 'q' && yearAndOne:
		p.Parts = [3]int{n[0], 3*n[1] - 2, 1}
	case p.period == 'w' && yearAndOne && n[1] <= 53:
		monday := time.Unix(int64(Monday(n[0], n[1])), 0).UTC()
		p.Parts = [3]int{monday.Year(), int(monday.Month()), monday.Day()}
	case p.period != 0:
		return false
	case p.month > 0 && p.count == 2:
		p.Parts, p.Short = [3]int{n[0], p.month, n[1]}, !yearAndOne
	case p.month > 0:
		p.Parts = [3]int{n[0], p.month, 1}
		return p.count == 1 && yearFirst
	case p.count == 3:
		p.Parts, p.Open, p.Short = n, !yearFirst, !yearFirst && p.digits[2] != 4
		return strings.IndexByte("-/. _", p.Mark) >= 0
	default:
		p.Parts = [3]int{n[0], n[1], 1}
		return yearAndOne && strings.IndexByte("-/._", p.Mark) >= 0
	}
	return true
}

package lex

const secondsInDay = 86400

var daysBefore = [14]int{0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365}

// Midnight is the Unix time at which a day starts, if there is such a day.
// It is several times faster than time.Date, and a column has a million.
func Midnight(year, month, day int) (float64, bool) {
	if year < 0 || month < 1 || month > 12 || day < 1 {
		return 0, false
	}
	first, next := daysBefore[month], daysBefore[month+1]
	if year%4 == 0 && (year%100 != 0 || year%400 == 0) && month >= 2 {
		if next++; month > 2 {
			first++
		}
	}
	const before1970 = 719528 // days from the year 0
	leapDays := (year+3)/4 - (year+99)/100 + (year+399)/400
	return float64((365*year + leapDays + first + day - 1 - before1970) * secondsInDay), first+day <= next
}

// Monday is the Unix time at which a week of ISO 8601 starts. Week 1 holds the 4th of January.
func Monday(year, week int) float64 {
	fourth, _ := Midnight(year, 1, 4)
	weekday := (int(fourth/secondsInDay)%7 + 10) % 7 // 1970 began on a Thursday
	return fourth + float64((7*(week-1)-weekday)*secondsInDay)
}

// twoDigits reads the digits at s[i:]. Anything else gives a number that is far out of range.
func twoDigits(s string, i int) int {
	if a, b := s[i]-'0', s[i+1]-'0'; a < 10 && b < 10 {
		return int(10*a + b)
	}
	return 1 << 20
}

// ISOReader reads the commonest forms of ISO 8601 quickly, and remembers the last day.
type ISOReader struct {
	day      string
	midnight float64
	// Offset is that of the last time read, in seconds east of UTC.
	Offset int
}

// Seconds reads a day, or a day and a clock with or without a zone. What it refuses may still suit ParseDate.
func (r *ISOReader) Seconds(s string) (float64, bool) {
	const day, minute = len("2006-01-02"), len("2006-01-02T15:04")
	if len(s) < day {
		return 0, false
	}
	if s[:day] != r.day {
		year := 100*twoDigits(s, 0) + twoDigits(s, 2)
		midnight, ok := Midnight(year, twoDigits(s, 5), twoDigits(s, 8))
		if !ok || year > 9999 || s[4] != '-' || s[7] != '-' {
			return 0, false
		}
		r.day, r.midnight = s[:day], midnight
	}
	if len(s) < minute || s[day] != 'T' && s[day] != ' ' || s[13] != ':' {
		r.Offset = 0
		return r.midnight, len(s) == day
	}
	hours, minutes, seconds, rest := twoDigits(s, 11), twoDigits(s, 14), 0, s[minute:]
	if len(rest) >= 3 && rest[0] == ':' {
		seconds, rest = twoDigits(rest, 1), rest[3:]
	}
	clock, offset := float64(3600*hours+60*minutes+seconds), 0
	if len(rest) >= 4 && rest[0] == '.' && IsDigit(rest[1]) {
		p := dateParser{rest: rest[1:]}
		fraction, digits := p.integer()
		clock, rest = clock+float64(fraction)/PowersOfTen[digits], p.rest
	}
	if len(rest) == 6 && (rest[0] == '+' || rest[0] == '-') && rest[3] == ':' && twoDigits(rest, 1) <= 14 && twoDigits(rest, 4) < 60 {
		if offset = 3600*twoDigits(rest, 1) + 60*twoDigits(rest, 4); rest[0] == '-' {
			offset = -offset
		}
		rest = ""
	}
	r.Offset = offset
	return r.midnight - float64(offset) + clock, (rest == "" || rest == "Z") && hours < 24 && minutes < 60 && seconds < 60
}

package lex

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// TimeWord is the part of a time that a heading names.
type TimeWord int

// The parts, the long ones first.
const (
	NoTime TimeWord = iota
	Year
	Quarter
	Month
	Week
	Day
	Weekday
	Hour
	Minute
	Second
	WholeDate
	Moment // "time" and the like
)

var timeWords = func() map[string]TimeWord {
	words := map[string]TimeWord{}
	for part, names := range map[TimeWord]string{
		Year:      "year yr yyyy epiyear isoyear fy jahr année annee año ano anno jaar år rok 年 年度 년",
		Quarter:   "quarter qtr quartal trimestre kwartaal",
		Month:     "month mon mo mnth yearmonth yyyymm monat mois mes mês mese maand 月 월",
		Week:      "week wk epiweek isoweek yearweek weeknum kw woche kalenderwoche meldewoche semaine semana settimana",
		Day:       "day dy doy dayofyear dayofmonth tag jour día dia giorno dag 日 일",
		Weekday:   "weekday dow dayofweek wochentag",
		Hour:      "hour hr hh he stunde heure hora ora uur",
		Minute:    "minute minuto",
		Second:    "second sekunde",
		WholeDate: "date dates dt ds yyyymmdd datum fecha 日付 日期 날짜",
		Moment:    "time times timestamp timestamps ts datetime epoch unixtime period hhmm zeit uhrzeit",
	} {
		for name := range strings.FieldsSeq(names) {
			words[name] = part
		}
	}
	return words
}()

// Words splits a heading at marks and at capitals, in lower case.
func Words(heading string) (words []string) {
	var word []rune
	last := ' '
	for _, r := range heading[:min(len(heading), 128)] + " " {
		if len(word) > 0 && (!unicode.IsLetter(r) || unicode.IsUpper(r) && unicode.IsLower(last)) {
			words, word = append(words, string(word)), word[:0]
		}
		if last = r; unicode.IsLetter(r) {
			word = append(word, unicode.ToLower(r))
		}
	}
	return words
}

var fillers = strings.Fields("index number num no nr name code id key utc gmt local ending beginning start end starting ms")

var compactFormat = regexp.MustCompile(`(?i)\byyyy(ww|mm(dd(hh(24)?(mm|mi)?(ss)?)?)?)\b`)

// FormatIn reads a heading that spells out its times' format, such as "Hour (YYYYMMDDHH)".
func FormatIn(heading string) TimeWord {
	if !strings.ContainsAny(heading, "yY") {
		return NoTime
	}
	switch format := strings.ToLower(compactFormat.FindString(strings.ReplaceAll(heading[:min(len(heading), 128)], "_", " "))); format {
	case "":
		return NoTime
	case "yyyyww":
		return Week
	case "yyyymm":
		return Month
	case "yyyymmdd":
		return WholeDate
	}
	return Moment
}

// TimeWordOf reads headings such as "MMWR Week", "pickup_hour" and "Day of year", but not "sales per day" or "day_count".
func TimeWordOf(heading string) TimeWord {
	if part := FormatIn(heading); part != NoTime {
		return part
	}
	words := slices.DeleteFunc(Words(heading), func(w string) bool { return slices.Contains(fillers, w) })
	if i := slices.Index(words, "of"); i > 0 {
		if words[i-1] == "day" && words[len(words)-1] == "week" {
			return Weekday
		}
		words = words[:i]
	}
	if len(words) == 0 || slices.Contains(words, "per") {
		return NoTime
	}
	return timeWords[words[len(words)-1]]
}

package lex

import (
	"strings"
	"time"
	"unicode"
)

// readName takes the English name of a month or a weekday, or its first three letters or more.
func (p *dateParser) readName(w string) bool {
	starts := func(name string) bool {
		return len(w) >= 3 && len(w) <= len(name) && strings.EqualFold(name[:len(w)], w)
	}
	for m := time.January; m <= time.December; m++ {
		if starts(m.String()) {
			p.month = int(m)
			return true
		}
	}
	for d := time.Sunday; d <= time.Saturday; d++ {
		if starts(d.String()) {
			return true
		}
	}
	return false
}

// foreignMonths are German, French, Spanish, Italian, Portuguese and Dutch.
var foreignMonths = func() map[string]int {
	months := map[string]int{}
	for i, names := range []string{
		"januar jänner janvier janv enero ene gennaio gen janeiro januari", "februar février févr febrero febbraio fevereiro fev februari",
		"märz mär mrz mars marzo março maart mrt", "avril avr abril abr aprile", "mai mayo maggio mag maio mei", "juni juin junio giugno giu junho",
		"juli juillet juil julio luglio lug julho", "août agosto ago augustus", "septembre septiembre settembre set setembro",
		"oktober okt octobre octubre ottobre ott outubro out", "novembre noviembre novembro", "dezember dez décembre déc diciembre dic dicembre dezembro",
	} {
		for name := range strings.FieldsSeq(names) {
			months[name] = i + 1
		}
	}
	return months
}()

// readForeignMonth takes the next word if it is one of those.
func (p *dateParser) readForeignMonth() bool {
	word := p.rest[:len(p.rest)-len(strings.TrimLeftFunc(p.rest, unicode.IsLetter))]
	if len(word) < 3 || len(word) > len("septiembre") {
		return false
	}
	var lower [len("septiembre")]byte
	copy(lower[:], word)
	for i := range word {
		if isLetter(lower[i]) {
			lower[i] |= 0x20
		}
	}
	month := foreignMonths[string(lower[:len(word)])]
	if month > 0 {
		p.month, p.rest = month, p.rest[len(word):]
	}
	return month > 0
}

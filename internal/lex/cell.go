package lex

import (
	"math"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// Marks is a set of decimal marks.
type Marks uint8

// The marks.
const (
	PointMark Marks = 1 << iota
	CommaMark
	eitherMark = PointMark | CommaMark
)

// Numeral is a cell that holds a number as people write it: with either decimal
// mark, thousands separators, and perhaps a unit.
type Numeral struct {
	Digits   string // without the sign and the unit
	negative bool
	Unit     string
	Marks    Marks // the decimal marks under which it is well formed
	Lone     byte  // its only separator, if that could be either: 1,234
}

// maxUnitBytes keeps a sentence that starts with a number from passing for one.
const maxUnitBytes = 12

// ParseNumeral takes a cell apart, or reports that it is no number.
func ParseNumeral(cell string) (n Numeral, ok bool) {
	cell = n.cutSign(Narrow(cell))
	first := strings.IndexFunc(cell, func(r rune) bool { return !unicode.Is(unicode.Sc, r) && !unicode.IsSpace(r) })
	if first < 0 {
		return n, false
	}
	if n.Unit = strings.TrimSpace(cell[:first]); !n.negative {
		cell = n.cutSign(cell[first:])
	} else {
		cell = cell[first:]
	}
	last := strings.LastIndexFunc(cell, isDigitRune)
	if last < 0 {
		return n, false
	}
	n.Digits = cell[:last+1]
	suffix := strings.TrimSpace(cell[last+1:])
	if suffix == "." || len(n.Digits) == 4 && (suffix == "年" || suffix == "年度" || suffix == "년") {
		suffix = ""
	}
	if n.Unit += suffix; len(n.Unit) > maxUnitBytes || strings.ContainsAny(suffix, `,.;:-+()"`) || len(suffix) >= 2 && isDateWord(suffix) {
		return n, false
	}
	var buffer [maxNumeralBytes]byte
	for _, mark := range [2]Marks{PointMark, CommaMark} {
		if _, ok := n.normalise(buffer[:0], mark); ok {
			n.Marks |= mark
		}
	}
	if i := indexEither(n.Digits, '.', ','); n.Marks == eitherMark && i >= 0 {
		n.Lone = n.Digits[i]
	}
	return n, n.Marks != 0
}

// Narrow gives full-width digits and marks their usual forms.
func Narrow(text string) string {
	const lead = 0xEF // the first byte of each in UTF-8
	if strings.IndexByte(text, lead) < 0 {
		return text
	}
	return width.Fold.String(text)
}

func isDigitRune(r rune) bool { return r >= '0' && r <= '9' }

// indexEither is strings.IndexAny for two bytes, which on a cell's few characters is several times quicker.
func indexEither(s string, a, b byte) int {
	for i := range len(s) {
		if s[i] == a || s[i] == b {
			return i
		}
	}
	return -1
}

// isDateWord tells 12 Jan and 3 PM from numbers with a unit.
func isDateWord(suffix string) bool {
	return suffix == "月" || suffix == "월" || strings.EqualFold(suffix, "am") || strings.EqualFold(suffix, "pm") || len(suffix) >= 3 && (new(dateParser).readName(suffix) || foreignMonths[strings.ToLower(suffix)] > 0)
}

func (n *Numeral) cutSign(cell string) string {
	for _, minus := range [...]string{"-", "−"} {
		if rest, ok := strings.CutPrefix(cell, minus); ok {
			n.negative = true
			return rest
		}
	}
	return strings.TrimPrefix(cell, "+")
}

const maxNumeralBytes = 64

// normalise appends the digits as a plain number, if they are well formed under the mark.
func (n *Numeral) normalise(dst []byte, mark Marks) ([]byte, bool) {
	decimal, group := ".", ','
	if mark == CommaMark {
		decimal, group = ",", '.'
	}
	mantissa, exponent := n.Digits, ""
	if i := indexEither(mantissa, 'e', 'E'); i > 0 {
		mantissa, exponent = mantissa[:i], mantissa[i:]
	}
	whole, fraction, _ := strings.Cut(mantissa, decimal)
	// The first group has one to three digits, and the last three. Between them, India writes two.
	run, groups := 0, 0
	for _, r := range whole {
		switch {
		case isDigitRune(r):
			dst, run = append(dst, byte(r)), run+1
		case r != group && r != '\'' && r != '’' && !unicode.IsSpace(r), run == 0, run > 3, groups > 0 && run < 2, dst[0] == '0':
			return nil, false
		default:
			run, groups = 0, groups+1
		}
	}
	if groups > 0 && (run != 3 || exponent != "") || strings.TrimLeftFunc(fraction, isDigitRune) != "" || exponentLength(exponent) != len(exponent) {
		return nil, false
	}
	if fraction != "" {
		dst = append(append(dst, '.'), fraction...)
	}
	return append(dst, exponent...), len(dst) > 0
}

// Value reads the numeral under a decimal mark, without its unit.
func (n *Numeral) Value(mark Marks) (float64, bool) {
	var buffer [maxNumeralBytes]byte
	plain, ok := n.normalise(buffer[:0], mark)
	if !ok {
		return 0, false
	}
	x, ok := PlainNumber(View(plain))
	if n.negative {
		x = -x
	}
	return x, ok
}

// Multiples are the suffixes that scale a number, such as the k of 1.2k.
var Multiples = map[string]float64{"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "G": 1e9, "Bil": 1e9, "T": 1e12, "Tri": 1e12, "%": 0.01}

var (
	secondsIn = map[string]float64{"ns": 1e-9, "µs": 1e-6, "μs": 1e-6, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "mins": 60, "h": 3600, "hour": 3600, "hours": 3600}
	bytesIn   = map[string]float64{"B": 1, "kB": 1e3, "KB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12, "KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30, "TiB": 1 << 40}
)

// UnitFactor converts a unit to seconds, bytes or plain numbers. It is NaN for one that is not known.
func UnitFactor(unit string) float64 {
	for _, table := range [...]map[string]float64{Multiples, secondsIn, bytesIn} {
		if factor, ok := table[unit]; ok {
			return factor
		}
	}
	return math.NaN()
}

// Kind is what a cell holds.
type Kind int

// The kinds, and their number.
const (
	GapCell Kind = iota
	NumberCell
	DateCell
	TextCell
	CellKinds
)

// KindOf tells what a cell holds.
func KindOf(cell string) Kind {
	if _, ok := new(ISOReader).Seconds(cell); ok {
		return DateCell
	}
	if x, ok := Word(cell); ok && math.IsNaN(x) {
		return GapCell
	} else if ok || IsPlain(cell) {
		return NumberCell
	}
	if _, ok := ParseNumeral(cell); ok {
		return NumberCell
	}
	if _, ok := Withheld(cell); ok {
		return GapCell // it says nothing of its column: <5 may be an age
	}
	if _, ok := ParseDate(cell); ok {
		return DateCell
	}
	return TextCell
}

// Withheld reads what a publisher prints in place of a number: NaN for a mark such as Suppressed, and half the bound for <5.
func Withheld(cell string) (x float64, ok bool) {
	if len(cell) > len("data not available") {
		return 0, false
	}
	if rest := strings.TrimLeft(cell, "<≤"); rest != cell {
		n, ok := ParseNumeral(strings.TrimLeft(rest, "= "))
		x, _ = n.Value(n.Marks & -n.Marks)
		return x / 2, ok && x > 0 && (n.Unit == "" || n.Unit == "%")
	}
	switch strings.ToLower(cell) {
	case "suppressed", "withheld", "redacted", "confidential", "unreliable", "not available", "data not available", "no data", "n.a.", "k.a.",
		"*", "**", "***", ".", "..", "...", "…", ":", "--", "(d)", "(s)", "(x)", "(na)", "[c]", "[u]", "[x]", "[z]",
		"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!":
		return math.NaN(), true
	}
	return 0, false
}

// Duration reads hours, minutes and seconds such as 1:02:03.5 in seconds. Two parts are minutes and seconds.
func Duration(cell string) (seconds float64, ok bool) {
	parts := strings.Split(cell, ":")
	for i, part := range parts {
		x, isNumber := PlainNumber(part)
		if !isNumber || !IsDigit(part[0]) || i > 0 && x >= 60 {
			return 0, false
		}
		seconds = 60*seconds + x
	}
	return seconds, len(parts) == 2 || len(parts) == 3
}

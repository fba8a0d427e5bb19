package ingest

import (
	"math"
	"strings"
	"unicode"
)

// marks is a set of decimal marks.
type marks uint8

const (
	pointMark marks = 1 << iota
	commaMark
	eitherMark = pointMark | commaMark
)

// numeral is a cell that holds a number as people write it: with either decimal
// mark, thousands separators, and perhaps a unit.
type numeral struct {
	digits   string // without the sign and the unit
	negative bool
	unit     string
	marks    marks // the decimal marks under which it is well formed
	lone     byte  // its only separator, if that could be either: 1,234
}

// maxUnitBytes keeps a sentence that starts with a number from passing for one.
const maxUnitBytes = 12

// parseNumeral takes a cell apart, or reports that it is no number.
func parseNumeral(cell string) (n numeral, ok bool) {
	cell = n.cutSign(cell)
	first := strings.IndexFunc(cell, func(r rune) bool { return !unicode.Is(unicode.Sc, r) && !unicode.IsSpace(r) })
	if first < 0 {
		return n, false
	}
	if n.unit = strings.TrimSpace(cell[:first]); !n.negative {
		cell = n.cutSign(cell[first:])
	} else {
		cell = cell[first:]
	}
	last := strings.LastIndexAny(cell, "0123456789")
	if last < 0 {
		return n, false
	}
	n.digits = cell[:last+1]
	suffix := strings.TrimSpace(cell[last+1:])
	if suffix == "." {
		suffix = ""
	}
	if n.unit += suffix; len(n.unit) > maxUnitBytes || strings.ContainsAny(suffix, `,.;:-+()"`) {
		return n, false
	}
	var buffer [maxNumeralBytes]byte
	for _, mark := range [2]marks{pointMark, commaMark} {
		if _, ok := n.normalise(buffer[:0], mark); ok {
			n.marks |= mark
		}
	}
	if i := strings.IndexAny(n.digits, ".,"); n.marks == eitherMark && i >= 0 {
		n.lone = n.digits[i]
	}
	return n, n.marks != 0
}

func (n *numeral) cutSign(cell string) string {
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
func (n *numeral) normalise(dst []byte, mark marks) ([]byte, bool) {
	decimal, group := ".", ','
	if mark == commaMark {
		decimal, group = ",", '.'
	}
	mantissa, exponent := n.digits, ""
	if i := strings.IndexAny(mantissa, "eE"); i > 0 {
		mantissa, exponent = mantissa[:i], mantissa[i:]
	}
	whole, fraction, _ := strings.Cut(mantissa, decimal)
	// The first group has one to three digits, and the last three. Between them, India writes two.
	run, groups := 0, 0
	for _, r := range whole {
		switch {
		case r >= '0' && r <= '9':
			dst, run = append(dst, byte(r)), run+1
		case r != group && r != '\'' && r != '’' && !unicode.IsSpace(r), run == 0, run > 3, groups > 0 && run < 2, dst[0] == '0':
			return nil, false
		default:
			run, groups = 0, groups+1
		}
	}
	if groups > 0 && (run != 3 || exponent != "") || strings.Trim(fraction, "0123456789") != "" || exponentLength(exponent) != len(exponent) {
		return nil, false
	}
	if fraction != "" {
		dst = append(append(dst, '.'), fraction...)
	}
	return append(dst, exponent...), len(dst) > 0
}

// value reads the numeral under a decimal mark, without its unit.
func (n *numeral) value(mark marks) (float64, bool) {
	var buffer [maxNumeralBytes]byte
	plain, ok := n.normalise(buffer[:0], mark)
	if !ok {
		return 0, false
	}
	x, ok := plainNumber(view(plain))
	if n.negative {
		x = -x
	}
	return x, ok
}

var (
	secondsIn = map[string]float64{"ns": 1e-9, "µs": 1e-6, "μs": 1e-6, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "mins": 60, "h": 3600, "hour": 3600, "hours": 3600}
	multiples = map[string]float64{"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "G": 1e9, "Bil": 1e9, "T": 1e12, "Tri": 1e12, "%": 0.01}
	bytesIn   = map[string]float64{"B": 1, "kB": 1e3, "KB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12, "KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30, "TiB": 1 << 40}
)

// unitFactor converts a unit to seconds, bytes or plain numbers. It is NaN for one that is not known.
func unitFactor(unit string) float64 {
	for _, table := range [...]map[string]float64{multiples, secondsIn, bytesIn} {
		if factor, ok := table[unit]; ok {
			return factor
		}
	}
	return math.NaN()
}

// cellKind is what a cell holds.
type cellKind int

const (
	gapCell cellKind = iota
	numberCell
	dateCell
	textCell
	cellKinds
)

func kindOf(cell string) cellKind {
	if x, ok := word(cell); ok && math.IsNaN(x) {
		return gapCell
	} else if ok || isPlain(cell) {
		return numberCell
	}
	if _, ok := parseNumeral(cell); ok {
		return numberCell
	}
	if _, ok := parseDate(cell); ok {
		return dateCell
	}
	return textCell
}

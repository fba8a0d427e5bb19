package lex

import (
	"math"
	"math/bits"
	"strconv"
	"strings"
)

// exactDigits is how many decimal digits always fit a float64's mantissa.
const exactDigits = 15

// PowersOfTen are those that a number of exactDigits digits needs.
var PowersOfTen = [exactDigits + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// IsDigit reports whether c is 0 to 9.
func IsDigit(c byte) bool { return c-'0' < 10 }

// ScanNumber reads the JSON number at the start of s, and returns its length:
// zero if there is none. One beyond the range of float64 reads as infinite.
//
// Up to 19 digits without an exponent are read here, correctly rounded. Anything else goes to strconv.
func ScanNumber(s string) (x float64, length int) {
	start := 0
	if s != "" && s[0] == '-' {
		start++
	}
	mantissa, i := addDigits(0, s, start)
	digits, decimals := i-start, 0
	if digits == 0 || digits > 1 && s[start] == '0' {
		return 0, 0
	}
	if i+1 < len(s) && s[i] == '.' && IsDigit(s[i+1]) {
		point, from := i+1, i+1
		if s[start] == '0' { // leading zeros take no room
			for digits = 0; from < len(s) && s[from] == '0'; {
				from++
			}
		}
		mantissa, i = addDigits(mantissa, s, from)
		digits, decimals = digits+i-from, i-point
	}
	switch {
	case i < len(s) && s[i]|0x20 == 'e', digits > wordDigits, decimals >= len(powersOfFive):
		i += exponentLength(s[i:])
		x, _ = strconv.ParseFloat(s[:i], 64) // the syntax is right, and a range error comes with ±Inf
		return x, i
	case decimals == 0 || mantissa == 0:
		x = float64(mantissa)
	case digits <= exactDigits && decimals <= exactDigits: // both are exact, so their quotient is rounded once
		x = float64(int64(mantissa)) / PowersOfTen[decimals]
	default:
		x = quotient(mantissa, decimals)
	}
	if start == 1 {
		x = -x
	}
	return x, i
}

// SmallCount reads a cell of one or two digits, the commonest, without a branch on which it is.
func SmallCount(s string) (x float64, ok bool) {
	if len(s) == 0 || len(s) > 2 {
		return 0, false
	}
	two := byte(len(s) - 1)
	first, last := s[0]-'0', s[len(s)-1]-'0'
	return float64(10*two*first + last), first-two < 10-two && last < 10
}

// wordDigits is how many decimal digits always fit 64 bits.
const wordDigits = 19

var powersOfFive = func() (p [28]uint64) {
	for i, x := 0, uint64(1); i < len(p); i, x = i+1, 5*x {
		p[i] = x
	}
	return p
}()

// quotient is mantissa/10^decimals. It divides in whole numbers to more than 60 bits,
// and marks a remainder in the last, so that converting rounds as the exact quotient would.
func quotient(mantissa uint64, decimals int) float64 {
	divisor := powersOfFive[decimals]
	up, down := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(divisor)
	mantissa <<= up
	q, remainder := bits.Div64(mantissa>>2, mantissa<<62, divisor<<down)
	scale := math.Float64frombits(uint64(1023-62-up+down-decimals) << 52)
	return float64(int64(q|min(remainder, 1))) * scale
}

// EightBytes reads s[i:i+8] as one word, first byte lowest.
func EightBytes(s string, i int) uint64 {
	s = s[i : i+8]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 | uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}

// EachByte times a byte repeats it through a word.
const EachByte = 0x0101010101010101

func allDigits(w uint64) bool { return ((w+0x46*EachByte)|(w-'0'*EachByte))&(0x80*EachByte) == 0 }

// addDigits appends the digits at s[i:] to a number, which may overflow, and returns where they end.
func addDigits(n uint64, s string, i int) (sum uint64, end int) {
	for ; i+8 <= len(s) && allDigits(EightBytes(s, i)); i += 8 {
		w := EightBytes(s, i) - '0'*EachByte // then pairs, fours and the eight are joined
		w = (w*10 + w>>8) & 0x00FF00FF00FF00FF
		w = (w*100 + w>>16) & 0x0000FFFF0000FFFF
		n = n*1e8 + (w*1e4+w>>32)&0xFFFFFFFF
	}
	for ; i < len(s) && IsDigit(s[i]); i++ {
		n = 10*n + uint64(s[i]-'0')
	}
	return n, i
}

// NumberLength is the length that ScanNumber would return.
func NumberLength(s string) int {
	i := 0
	if s != "" && s[0] == '-' {
		i++
	}
	start := i
	if i+8 <= len(s) && allDigits(EightBytes(s, i)) {
		i += 8
	}
	for i < len(s) && IsDigit(s[i]) {
		i++
	}
	if i == start || i > start+1 && s[start] == '0' {
		return 0
	}
	if i+1 < len(s) && s[i] == '.' && IsDigit(s[i+1]) {
		for i++; i < len(s) && IsDigit(s[i]); {
			i++
		}
	}
	return i + exponentLength(s[i:])
}

func exponentLength(s string) int {
	if s == "" || s[0]|0x20 != 'e' {
		return 0
	}
	i := 1
	if i < len(s) && (s[i] == '+' || s[i] == '-') {
		i++
	}
	start := i
	for i < len(s) && IsDigit(s[i]) {
		i++
	}
	if i == start {
		return 0
	}
	return i
}

// PlainNumber reads a finite decimal number that fills s. It allows what JSON
// does not: a plus sign, leading zeros, and a bare decimal point.
func PlainNumber(s string) (float64, bool) {
	x, n := ScanNumber(s)
	if n == 0 || n < len(s) {
		if s == "" || strings.Trim(s, "0123456789+-.eE") != "" || strings.ContainsAny(s, "xX_") {
			return 0, false
		}
		var err error
		if x, err = strconv.ParseFloat(s, 64); err != nil {
			return 0, false
		}
	}
	return x, !math.IsInf(x, 0)
}

// Word reads the words that stand for a value: NaN for a gap, 1 and 0 for true and false.
func Word(s string) (x float64, ok bool) {
	if len(s) > len("undefined") {
		return 0, false
	}
	switch strings.ToLower(s) {
	case "", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "nil", "undefined", "-", "–", "—", `\n`:
		return math.NaN(), true
	case "true", "yes":
		return 1, true
	case "false", "no":
		return 0, true
	}
	return 0, false
}

// IsPlain reports whether a text is one plain number.
func IsPlain(text string) bool {
	_, ok := PlainNumber(strings.TrimSpace(text))
	return ok
}

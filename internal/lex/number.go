package lex

import (
	"math"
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
// A mantissa and a power of ten that are both exact give a correctly rounded
// quotient. Anything else goes to strconv.
func ScanNumber(s string) (x float64, length int) {
	i := 0
	if s != "" && s[0] == '-' {
		i++
	}
	var mantissa int64
	start := i
	for ; i < len(s) && IsDigit(s[i]); i++ {
		mantissa = 10*mantissa + int64(s[i]-'0')
	}
	digits, decimals := i-start, 0
	if digits == 0 || digits > 1 && s[start] == '0' {
		return 0, 0
	}
	if i+1 < len(s) && s[i] == '.' && IsDigit(s[i+1]) {
		for i++; i < len(s) && IsDigit(s[i]); i++ {
			mantissa = 10*mantissa + int64(s[i]-'0')
			decimals++
		}
	}
	if end := i + exponentLength(s[i:]); end > i || digits+decimals > exactDigits {
		x, _ = strconv.ParseFloat(s[:end], 64) // the syntax is right, and a range error comes with ±Inf
		return x, end
	}
	if x = float64(mantissa) / PowersOfTen[decimals]; start == 1 {
		x = -x
	}
	return x, i
}

// NumberLength is the length that ScanNumber would return.
func NumberLength(s string) int {
	i := 0
	if s != "" && s[0] == '-' {
		i++
	}
	start := i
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

package options

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/wavelet"
	"ratecurve/internal/where"
)

// The functions here read the value of an option from its text, in a body or a query.

func oneOf[T ~string](values ...T) func(name, text string) (T, error) {
	names := make([]string, len(values))
	for i, v := range values {
		names[i] = string(v)
	}
	return func(name, text string) (T, error) {
		spelt := strings.Map(func(r rune) rune {
			if r == '-' || r == ' ' {
				return '_'
			}
			return r
		}, text)
		if i := slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, spelt) }); i >= 0 {
			return values[i], nil
		}
		return "", fault.Unknown(fault.PointerTo(name), name, text, names)
	}
}

func verbatim(_, text string) (string, error) { return strings.Clone(text), nil }

func numberBetween(low, high float64) func(name, text string) (float64, error) {
	return func(name, text string) (float64, error) {
		if x, ok := lex.PlainNumber(text); ok && x >= low && x <= high {
			return x, nil
		}
		return 0, fault.Invalid(name, text, "a number from "+strconv.FormatFloat(low, 'g', -1, 64)+" to "+strconv.FormatFloat(high, 'g', -1, 64))
	}
}

// largestWhole is far above any limit, so that a huge count is refused as over that limit.
const largestWhole = math.MaxInt >> 1

func wholeBetween(low, high int) func(name, text string) (int, error) {
	want := "a whole number from " + strconv.Itoa(low)
	if high != largestWhole {
		want += " to " + strconv.Itoa(high)
	}
	return func(name, text string) (int, error) {
		if x, ok := lex.PlainNumber(text); ok && x == math.Floor(x) && x >= float64(low) && x <= float64(high) {
			return int(x), nil
		}
		return 0, fault.Invalid(name, text, want)
	}
}

// ParseNumber reads the value of a field that may be any number.
func ParseNumber(name, text string) (float64, error) {
	if x, ok := lex.PlainNumber(text); ok {
		return x, nil
	}
	return 0, fault.Invalid(name, text, "a number")
}

func parseConfidence(name, text string) (float64, error) {
	if x, ok := lex.PlainNumber(text); ok && x > 0 && x < 1 {
		return x, nil
	}
	return 0, fault.Invalid(name, text, "a level between 0 and 1, such as 0.95")
}

func parseDispersion(name, text string) (float64, error) {
	if strings.EqualFold(text, "auto") {
		return estimator.AutoDispersion, nil
	}
	if x, ok := lex.PlainNumber(text); ok && x >= 1e-50 && x <= 1e50 {
		return x, nil
	}
	return 0, fault.Invalid(name, text, `"auto", or a positive factor on the family's variance`)
}

func parseBool(name, text string) (bool, error) {
	b, err := strconv.ParseBool(text)
	if err != nil {
		return false, fault.Invalid(name, text, "true or false")
	}
	return b, nil
}

// coefficients is a list of numbers that can be compared.
type coefficients struct {
	terms [9]float64
	count int
}

func parseCoefficients(name, text string) (c coefficients, err error) {
	for term := range strings.SplitSeq(strings.Trim(text, "[]"), ",") {
		x, ok := lex.PlainNumber(strings.Trim(term, " \t\r\n\""))
		if !ok || c.count == len(c.terms) {
			return c, fault.Invalid(name, text, "a list of 1 to 9 numbers, constant first, such as [0, 1, 0.5]")
		}
		c.terms[c.count] = x
		c.count++
	}
	return c, nil
}

var waveletName = oneOf(wavelet.Names()...)

func parseWavelet(name, text string) (*wavelet.Wavelet, error) {
	known, err := waveletName(name, text)
	return wavelet.Lookup(known), err
}

// conditions checks some, and keeps them as text, which can be compared. A JSON list has one in each entry.
func conditions(name, text string) (string, error) {
	var list []string
	if json.Unmarshal([]byte(text), &list) == nil {
		text = strings.Join(list, where.Separator)
	}
	_, err := where.Parse(name, text)
	return strings.Clone(text), err
}

func parsed(conditions string) []where.Condition {
	if conditions == "" {
		return nil
	}
	all, _ := where.Parse("", conditions) // they have been checked
	return all
}

func parseCharset(name, text string) (string, error) {
	if _, known := lex.Charset(text); !known {
		return "", fault.Invalid(name, text, "the name of an encoding, such as utf-8, windows-1251, shift_jis, gbk or euc-kr")
	}
	return strings.Clone(text), nil
}

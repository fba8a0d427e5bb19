// Package fault describes what is wrong with a caller's input, in terms that
// every layer can produce and the handler can turn into an answer.
package fault

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Code names a kind of fault. Codes are part of the API.
type Code string

// The codes of faults in the input.
const (
	MalformedBody    Code = "malformed_body"
	MalformedQuery   Code = "malformed_query"
	UnknownField     Code = "unknown_field"
	MissingField     Code = "missing_field"
	InvalidOption    Code = "invalid_option"
	NotApplicable    Code = "not_applicable"
	Conflict         Code = "conflict"
	InvalidParameter Code = "invalid_parameter"
	InvalidValue     Code = "invalid_value"
	OutOfRange       Code = "out_of_range"
	LengthMismatch   Code = "length_mismatch"
	NoData           Code = "no_data"
	InvalidTime      Code = "invalid_time"
	StrayTime        Code = "stray_time"
	Ambiguous        Code = "ambiguous"
	UpstreamError    Code = "upstream_error"
	TooManyPoints    Code = "too_many_points"
	TooManySeries    Code = "too_many_series"
	BodyTooLarge     Code = "body_too_large"
	Overflow         Code = "numeric_overflow"
)

// Error is a fault and, where known, its place in the request.
type Error struct {
	Code   Code
	Detail string // the cause and the cure
	Place
	// Guess is an option and a value that would settle an ambiguity. With them a reader can find what else is unclear.
	Guess [2]string
	// Columns names those of the table, if it was read that far.
	Columns []string
}

// Place is where in a request something stands.
type Place struct {
	Pointer      string // a JSON Pointer
	Line, Column int    // from 1, or 0
}

func (e *Error) Error() string { return e.Detail }

// Trying sets the fault's guess.
func (e *Error) Trying(option, value string) *Error {
	e.Guess = [2]string{option, strings.Clone(value)}
	return e
}

// Guessing is Trying for an error that may be a fault.
func Guessing(err error, option, value string) error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Trying(option, value)
	}
	return err
}

// New makes a fault. The pointer may be empty.
func New(code Code, pointer, format string, args ...any) *Error {
	return At(code, Place{Pointer: pointer}, format, args...)
}

// At makes a fault with a full place.
func At(code Code, place Place, format string, args ...any) *Error {
	return &Error{Code: code, Detail: fmt.Sprintf(format, args...), Place: place}
}

// Warning is something that did not stop the fit, and what to do about it.
type Warning struct{ Code, Message string }

// Warn makes a warning.
func Warn(code, format string, args ...any) Warning {
	return Warning{Code: code, Message: fmt.Sprintf(format, args...)}
}

// maxQuoted bounds how much of a caller's text a message repeats.
const maxQuoted = 60

// Clip shortens a caller's text to what a message may repeat.
func Clip(text string) string { return ClipTo(text, maxQuoted) }

// ClipTo shortens text to about the given number of bytes, between characters.
func ClipTo(text string, end int) string {
	if len(text) <= end {
		return text
	}
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + "…"
}

// Quote renders a caller's text for a message: clipped, quoted and escaped.
func Quote(text string) string { return strconv.Quote(Clip(text)) }

// List quotes the first dozen of some names.
func List(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}

// Nearest returns the known name that a misspelt or shortened one stands for, or "" if none is near.
func Nearest(name string, known []string) string {
	name = strings.ToLower(Clip(name))
	best, least := "", 2*max(len(name)/4, 1)+2 // in half edits
	for _, k := range known {
		d := 2 * levenshtein.ComputeDistance(name, strings.ToLower(k))
		if len(name) >= 3 && (strings.HasPrefix(k, name) || strings.HasSuffix(k, "."+name)) || len(k) >= 4 && strings.HasPrefix(name, k) {
			d = min(d, 3) // an abbreviation beats any name that is two edits away
		} else if isSwapped(name, k) {
			d = 2
		}
		if d < least {
			best, least = k, d
		}
	}
	return best
}

// isSwapped reports whether two names differ only in the order of two neighbouring letters.
func isSwapped(a, b string) bool {
	for i := 0; len(a) == len(b) && i+1 < len(a); i++ {
		if a[i] != b[i] {
			return a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:]
		}
	}
	return false
}

// Suggest ends a sentence about an unknown name, with the nearest known one if any is near.
func Suggest(name string, known []string) string {
	if near := Nearest(name, known); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return "."
}

// Unknown is the fault of a name that is not in a fixed list.
func Unknown(pointer, what, name string, known []string) *Error {
	return New(InvalidOption, pointer, "%s is not a known %s%s Use one of: %s.",
		Quote(name), what, Suggest(name, known), strings.Join(known, ", "))
}

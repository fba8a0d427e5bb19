// Package jsonscan walks over JSON without building it.
package jsonscan

import (
	"cmp"
	"encoding/json"
	"math"
	"strings"
	"unicode/utf8"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
)

// Scanner walks over JSON. It is written by hand because arrays of numbers are
// most of every request (see bench/), and to say where a fault stands. Beyond
// JSON it reads the NaN and Infinity that Python writes.
//
// Its strings are views of the body unless they held an escape.
type Scanner struct {
	text  string
	at    int
	depth int
	*quota.Budget
}

// New makes a scanner at the start of a text.
func New(text string, budget *quota.Budget) Scanner { return Scanner{text: text, Budget: budget} }

// Rest is the text ahead.
func (s *Scanner) Rest() string { return s.text[s.at:] }

// Advance passes over n bytes that the caller has read from Rest.
func (s *Scanner) Advance(n int) { s.at += n }

// MaxDepth is far more nesting than any request has.
const MaxDepth = 32

// Kind is the type of a value.
type Kind int

// The kinds.
const (
	NumberKind Kind = iota
	StringKind
	wordKind // true, false, NaN and the infinities
	NullKind
	NestedKind // an array or an object, as it was written
)

// Token is a value that was read without regard to what it should be.
type Token struct {
	Kind Kind
	Text string
}

// Peek skips white space and returns the next byte, or 0 at the end.
func (s *Scanner) Peek() byte {
	for ; s.at < len(s.text); s.at++ {
		if c := s.text[s.at]; c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

func (s *Scanner) accept(c byte) bool {
	if s.Peek() != c {
		return false
	}
	s.at++
	return true
}

func (s *Scanner) malformed(format string, args ...any) *fault.Error {
	before := s.text[:s.at]
	column := 1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
	return fault.At(fault.MalformedBody, fault.Place{Line: 1 + strings.Count(before, "\n"), Column: column}, format, args...)
}

func (s *Scanner) expected(what string) error {
	if s.Peek() == 0 {
		return s.malformed("The JSON ends where %s should follow. Send the whole body.", what)
	}
	found := s.text[s.at:min(s.at+12, len(s.text))]
	return s.malformed("The JSON has %s where %s should stand. Correct it; for CSV, send Content-Type: text/csv.", fault.Quote(strings.ToValidUTF8(found, "")), what)
}

// list reads the items between two brackets.
func (s *Scanner) list(closing byte, item func() error) error {
	if s.depth++; s.depth > MaxDepth {
		return s.malformed("The JSON is nested more than %d deep. Send the values as one flat array.", MaxDepth)
	}
	s.at++
	for first := true; !s.accept(closing); first = false {
		if !first && !s.accept(',') {
			return s.expected("a comma or " + string(closing))
		}
		if err := cmp.Or(s.Tick(), item()); err != nil {
			return err
		}
	}
	s.depth--
	return nil
}

// Array calls item with the scanner before each element. The next byte must be '['.
func (s *Scanner) Array(item func(i int) error) error {
	i := -1
	return s.list(']', func() error { i++; return item(i) })
}

// Object calls member with the scanner before each value. The next byte must be '{'.
func (s *Scanner) Object(member func(name string) error) error {
	return s.list('}', func() error {
		if s.Peek() != '"' {
			return s.expected("a name in double quotes")
		}
		name, err := s.string()
		if err != nil {
			return err
		}
		if !s.accept(':') {
			return s.expected("a colon")
		}
		return member(name)
	})
}

func (s *Scanner) string() (string, error) {
	start, escaped := s.at, false
	for i := start + 1; i < len(s.text) && s.text[i] >= ' '; i++ {
		switch s.text[i] {
		case '\\':
			i, escaped = i+1, true
		case '"':
			if !escaped {
				s.at = i + 1
				return s.text[start+1 : i], nil
			}
			var text string
			if json.Unmarshal([]byte(s.text[start:i+1]), &text) != nil {
				return "", s.malformed("A string holds a bad escape. Write a backslash as \\\\.")
			}
			s.at = i + 1
			return text, nil
		}
	}
	return "", s.malformed("A string is not closed on its line. Add the closing quote, and escape control characters.")
}

// Token reads any value.
func (s *Scanner) Token() (t Token, err error) {
	c := s.Peek()
	start := s.at
	switch c {
	case '"':
		t.Text, err = s.string()
		return Token{StringKind, t.Text}, err
	case '[':
		err = s.Array(func(int) error { return s.Skip() })
		return Token{NestedKind, s.text[start:s.at]}, err
	case '{':
		err = s.Object(func(string) error { return s.Skip() })
		return Token{NestedKind, s.text[start:s.at]}, err
	}
	if _, n := lex.ScanNumber(s.text[start:]); n > 0 {
		s.at += n
		return Token{NumberKind, s.text[start:s.at]}, nil
	}
	for _, w := range [...]string{"null", "true", "false", "NaN", "Infinity", "-Infinity"} {
		if strings.HasPrefix(s.text[start:], w) {
			if s.at += len(w); w == "null" {
				return Token{NullKind, w}, nil
			}
			return Token{wordKind, w}, nil
		}
	}
	return t, s.expected("a value")
}

// Skip passes over any value.
func (s *Scanner) Skip() error {
	_, err := s.Token()
	return err
}

// FlatLength is the number of elements and of bytes in the array ahead if it is
// flat, and otherwise a guess that is no more than the array's bytes.
func (s *Scanner) FlatLength() (elements, bytes int) {
	rest := s.text[s.at:]
	bytes = max(strings.IndexByte(rest, ']'), 0)
	return strings.Count(rest[:bytes], ",") + 1, bytes
}

// Numbers appends the elements ahead, within x's capacity, for as long as each
// is a finite number with a comma straight after it.
func (s *Scanner) Numbers(x []float64) []float64 {
	text, at := s.text, s.at
	for len(x) < cap(x) && at+3 < len(text) {
		i := at
		if text[i] == ' ' {
			i++
		}
		// Counts of one or two digits are the commonest. Which it is cannot be
		// predicted, so that choice is made without a branch.
		a, b := int(text[i])-'0', int(text[i+1])-'0'
		two := 0
		if uint(b) < 10 { // a negative number wraps
			two = 1
		}
		value, n := float64(a+two*(9*a+b)), 1+two
		if uint(a-two) >= uint(10-two) || text[i+n] != ',' {
			if value, n = lex.ScanNumber(text[i:]); n == 0 || i+n >= len(text) || text[i+n] != ',' || math.IsInf(value, 0) {
				break
			}
		}
		x, at = append(x, value), i+n+1
	}
	s.at = at
	return x
}

// End refuses anything but white space ahead.
func (s *Scanner) End() error {
	if s.Peek() != 0 {
		return s.expected("the end of the body")
	}
	return nil
}

// WrongType passes over the value ahead, and says what should stand there.
func (s *Scanner) WrongType(pointer, want string) error {
	t, err := s.Token()
	return cmp.Or[error](err, fault.New(fault.InvalidValue, pointer, "%s is %s; send %s.", pointer, fault.Quote(t.Text), want))
}

// Label reads a name or a label's value.
func (s *Scanner) Label(pointer string) (string, error) {
	if c := s.Peek(); c == '[' || c == '{' {
		return "", s.WrongType(pointer, "a string")
	}
	t, err := s.Token()
	if err == nil && len(t.Text) > series.MaxNameBytes {
		err = series.NameTooLong(fault.Place{Pointer: pointer})
		t.Text = ""
	}
	return strings.Clone(t.Text), cmp.Or(err, s.Charge(len(t.Text)))
}

// Labels reads an object of strings.
func (s *Scanner) Labels(pointer string) (labels []series.Label, err error) {
	if s.Peek() != '{' {
		return nil, s.WrongType(pointer, "an object of strings")
	}
	labels = []series.Label{}
	err = s.Object(func(name string) error {
		if len(labels) == series.MaxLabels || len(name) > series.MaxNameBytes {
			return fault.New(fault.InvalidValue, pointer, "A series may have %d labels, with names of up to %d bytes. Drop some.", series.MaxLabels, series.MaxNameBytes)
		}
		value, err := s.Label(pointer + fault.PointerTo(name))
		labels = append(labels, series.Label{Name: strings.Clone(name), Value: value})
		return cmp.Or(err, s.Charge(series.LabelBytes+len(name)))
	})
	return labels, err
}

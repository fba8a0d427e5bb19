package ingest

import (
	"encoding/json"
	"math"
	"strings"
	"unicode/utf8"

	"ratecurve/internal/fault"
)

// scanner walks over JSON. It is written by hand because arrays of numbers are
// most of every request (see bench/), and to say where a fault stands. Beyond
// JSON it reads the NaN and Infinity that Python writes.
//
// Its strings are views of the body unless they held an escape.
type scanner struct {
	text  string
	at    int
	depth int
}

// maxDepth is far more nesting than any request has.
const maxDepth = 32

// kind is the type of a value.
type kind int

const (
	numberKind kind = iota
	stringKind
	wordKind // true, false, NaN and the infinities
	nullKind
	nestedKind // an array or an object, as it was written
)

// token is a value that was read without regard to what it should be.
type token struct {
	kind kind
	text string
}

// peek skips white space and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.text); s.at++ {
		if c := s.text[s.at]; c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

func (s *scanner) accept(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

func (s *scanner) malformed(format string, args ...any) *fault.Error {
	before := s.text[:s.at]
	column := 1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
	return fault.At(fault.MalformedBody, fault.Place{Line: 1 + strings.Count(before, "\n"), Column: column}, format, args...)
}

func (s *scanner) expected(what string) error {
	if s.peek() == 0 {
		return s.malformed("The JSON ends where %s should follow. Send the whole body.", what)
	}
	found := s.text[s.at:min(s.at+12, len(s.text))]
	return s.malformed("The JSON has %s where %s should stand. Correct it; for CSV, send Content-Type: text/csv.", fault.Quote(strings.ToValidUTF8(found, "")), what)
}

// list reads the items between two brackets.
func (s *scanner) list(closing byte, item func() error) error {
	if s.depth++; s.depth > maxDepth {
		return s.malformed("The JSON is nested more than %d deep. Send the values as one flat array.", maxDepth)
	}
	s.at++
	for first := true; !s.accept(closing); first = false {
		if !first && !s.accept(',') {
			return s.expected("a comma or " + string(closing))
		}
		if err := item(); err != nil {
			return err
		}
	}
	s.depth--
	return nil
}

// array calls item with the scanner before each element. The next byte must be '['.
func (s *scanner) array(item func(i int) error) error {
	i := -1
	return s.list(']', func() error { i++; return item(i) })
}

// object calls member with the scanner before each value. The next byte must be '{'.
func (s *scanner) object(member func(name string) error) error {
	return s.list('}', func() error {
		if s.peek() != '"' {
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

func (s *scanner) string() (string, error) {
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

// token reads any value.
func (s *scanner) token() (t token, err error) {
	c := s.peek()
	start := s.at
	switch c {
	case '"':
		t.text, err = s.string()
		return token{stringKind, t.text}, err
	case '[':
		err = s.array(func(int) error { return s.skip() })
		return token{nestedKind, s.text[start:s.at]}, err
	case '{':
		err = s.object(func(string) error { return s.skip() })
		return token{nestedKind, s.text[start:s.at]}, err
	}
	if _, n := scanNumber(s.text[start:]); n > 0 {
		s.at += n
		return token{numberKind, s.text[start:s.at]}, nil
	}
	for _, w := range [...]string{"null", "true", "false", "NaN", "Infinity", "-Infinity"} {
		if strings.HasPrefix(s.text[start:], w) {
			if s.at += len(w); w == "null" {
				return token{nullKind, w}, nil
			}
			return token{wordKind, w}, nil
		}
	}
	return t, s.expected("a value")
}

func (s *scanner) skip() error {
	_, err := s.token()
	return err
}

// flatLength is the number of elements in the array ahead if it is flat, and
// otherwise a guess that is no more than the bytes ahead.
func (s *scanner) flatLength() int {
	rest := s.text[s.at:]
	return strings.Count(rest[:max(strings.IndexByte(rest, ']'), 0)], ",") + 1
}

// numbers appends the elements ahead, within x's capacity, for as long as each
// is a finite number with a comma straight after it.
func (s *scanner) numbers(x []float64) []float64 {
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
			if value, n = scanNumber(text[i:]); n == 0 || i+n >= len(text) || text[i+n] != ',' || math.IsInf(value, 0) {
				break
			}
		}
		x, at = append(x, value), i+n+1
	}
	s.at = at
	return x
}

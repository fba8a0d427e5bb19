package jsontable

import (
	"cmp"
	"errors"
	"iter"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/jsonscan"
	"ratecurve/internal/lex"
	"ratecurve/internal/series"
)

// value is any JSON value, as text that has been checked. No tree is built: a value is scanned again when its parts are needed.
type value struct {
	jsonscan.Token
	lines bool // it is a sequence of values, as in JSON Lines, and counts as an array
}

// member is a value in an object, or in an array, where its name is empty.
type member struct {
	name string
	value
}

// memberBytes is the memory of a member in a list or a map.
const memberBytes = 128

func (v value) nested() bool   { return v.Kind == jsonscan.NestedKind }
func (v value) isArray() bool  { return v.nested() && (v.lines || v.Text[0] == '[') }
func (v value) isObject() bool { return v.nested() && !v.isArray() }
func (v value) isString() bool { return v.Kind == jsonscan.StringKind }

// reader holds what the steps share. Its first error ends them all.
type reader struct {
	*series.Source
	err     error
	partial bool // the answer says that it is not whole
}

func (r *reader) charge(bytes int) bool {
	r.err = cmp.Or(r.err, r.Charge(bytes))
	return r.err == nil
}

// document checks the whole body.
func (r *reader) document() value {
	s := jsonscan.New(r.Text, r.Budget)
	first, err := s.Token()
	v := value{Token: first}
	for err == nil && (s.Peek() == '{' || s.Peek() == '[') && first.Kind == jsonscan.NestedKind {
		v, err = value{jsonscan.Token{Kind: jsonscan.NestedKind, Text: r.Text}, true}, s.Skip()
	}
	r.err = cmp.Or(err, s.End())
	return v
}

type stop struct{}

func (stop) Error() string { return "stop" }

// each yields the members of an object, or the elements of an array.
func (r *reader) each(v value) iter.Seq[member] {
	return func(yield func(member) bool) {
		if !v.nested() || r.err != nil {
			return
		}
		s := jsonscan.New(v.Text, r.Budget)
		item := func(name string) error {
			t, err := s.Token()
			if err == nil && (!yield(member{name, value{Token: t}}) || r.err != nil) {
				return stop{}
			}
			return err
		}
		var err error
		switch {
		case v.lines:
			for err == nil && s.Peek() != 0 {
				err = cmp.Or(s.Tick(), item(""))
			}
		case v.isArray():
			err = s.Array(func(int) error { return item("") })
		default:
			err = s.Object(item)
		}
		if !errors.Is(err, stop{}) {
			r.err = cmp.Or(r.err, err)
		}
	}
}

// first is the first member that is not null, or else a null.
func (r *reader) first(v value) member {
	for m := range r.each(v) {
		if m.Kind != jsonscan.NullKind {
			return m
		}
	}
	return member{value: value{Token: jsonscan.Token{Kind: jsonscan.NullKind}}}
}

func (r *reader) length(v value) (n int) {
	for range r.each(v) {
		n++
	}
	return n
}

func (r *reader) members(v value) (all []member) {
	for m := range r.each(v) {
		if r.charge(memberBytes) {
			all = append(all, m)
		}
	}
	return all
}

// isFlat reports whether a value is an array of numbers or strings, to judge by its first.
func (r *reader) isFlat(v value) bool {
	return v.isArray() && !r.first(v).nested() && strings.TrimSpace(v.Text[1:len(v.Text)-1]) != ""
}

// isTime reports whether a text is a date or a Unix time.
func isTime(text string) bool {
	if x, ok := lex.PlainNumber(text); ok {
		for x > 1e11 {
			x /= 1000
		}
		return x > 3e8 && x < 4.2e9
	}
	return len(text) < 64 && lex.KindOf(text) == lex.DateCell
}

func namesTime(name string) bool {
	return lex.TimeWordOf(name) != lex.NoTime || name == "t" || name == "x"
}

// isPosition reports whether a member's name is a time or a row's number.
func isPosition(name string) bool {
	return isTime(name) || lex.IsPlain(name) || lex.ParseYearless(name).Form != lex.NoForm
}

func child(pointer string, m member, i int) string {
	if m.name == "" {
		return pointer + "/" + strconv.Itoa(i)
	}
	return pointer + fault.PointerTo(m.name)
}

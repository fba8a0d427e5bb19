package jsonbody

import (
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/jsonscan"
	"ratecurve/internal/lex"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
)

// The methods here read the data fields of a JSON body.

// take counts an array's elements against the limit, before memory is set aside for them.
func (r *jsonReader) take(name, pointer string, n int) error {
	if r.used[name] += n; r.used[name] > r.Points {
		return r.TooManyPoints(fault.Place{Pointer: pointer})
	}
	return nil
}

func (r *jsonReader) column(name, pointer string) (*series.Column, error) {
	c := &series.Column{Locator: fault.Locator{Name: name, Pointer: pointer}}
	if r.Peek() != '[' {
		start := r.Scanner
		t, err := r.Token()
		if x, ok := lex.PlainNumber(t.Text); err != nil || ok && name != "values" {
			c.X, c.Scalar = []float64{x}, true
			return c, err
		}
		r.Scanner = start
		return nil, r.WrongType(pointer, "an array of numbers")
	}
	length, _ := r.FlatLength()
	if err := r.take(name, pointer, length); err != nil {
		return nil, err
	}
	room, err := r.Floats(length)
	if err != nil {
		return nil, err
	}
	c.X = room[:0]
	return c, r.Array(func(int) error {
		r.Peek()
		c.X = r.Numbers(c.X)
		t, err := r.Token()
		if err != nil {
			return err
		}
		x, ok := lex.PlainNumber(strings.TrimSpace(t.Text))
		if !ok {
			x, ok = lex.Word(strings.TrimSpace(t.Text))
		}
		if t.Kind == jsonscan.NestedKind {
			return c.Fault(fault.InvalidValue, len(c.X), `is %s, not a number. Send rows as flat arrays: {"times": [1, 2], "values": [3, 5]}.`, fault.Quote(t.Text))
		} else if !ok {
			return c.Fault(fault.InvalidValue, len(c.X), "is %s; send a finite number, true, false, or null for a gap.", fault.Quote(t.Text))
		}
		c.X = append(c.X, x)
		return nil
	})
}

func (r *jsonReader) times(name, pointer string) (*timeaxis.Times, error) {
	if r.Peek() != '[' {
		return nil, r.WrongType(pointer, "an array of Unix times or date strings")
	}
	room := r.Points - r.used[name]
	rows, bytes := r.FlatLength()
	t, err := timeaxis.NewTimes(fault.Locator{Name: name, Pointer: pointer}, min(rows, room), bytes-rows+1, r.Budget)
	if err != nil {
		return nil, err
	}
	err = r.Array(func(i int) error {
		v, err := r.Token()
		switch {
		case err != nil:
			return err
		case i == room:
			return r.TooManyPoints(fault.Place{Pointer: pointer})
		case v.Kind != jsonscan.NumberKind && v.Kind != jsonscan.StringKind:
			return t.Fault(fault.InvalidTime, i, "is %s; send a Unix time or a date string, or leave the row out.", fault.Quote(v.Text))
		}
		return t.Add(v.Text, v.Kind == jsonscan.NumberKind)
	})
	r.used[name] += t.Len()
	return t, err
}

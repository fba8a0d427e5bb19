package ingest

import (
	"strings"

	"ratecurve/internal/fault"
)

// The methods here read the data fields of a JSON body.

// take counts an array's elements against the limit, before memory is set aside for them.
func (r *jsonReader) take(name, pointer string, n int) error {
	if r.used[name] += n; r.used[name] > r.limits.Points {
		return r.limits.tooManyPoints(fault.Place{Pointer: pointer})
	}
	return nil
}

func (r *jsonReader) column(name, pointer string) (*column, error) {
	c := &column{locator: locator{name: name, pointer: pointer}}
	if r.peek() != '[' {
		start := r.scanner
		t, err := r.token()
		if x, ok := plainNumber(t.text); err != nil || ok && name != "values" {
			c.x, c.scalar = []float64{x}, true
			return c, err
		}
		r.scanner = start
		return nil, r.wrongType(pointer, "an array of numbers")
	}
	length := r.flatLength()
	if err := r.take(name, pointer, length); err != nil {
		return nil, err
	}
	c.x = r.arrays.Take(length)[:0]
	return c, r.array(func(int) error {
		r.peek()
		c.x = r.numbers(c.x)
		t, err := r.token()
		if err != nil {
			return err
		}
		x, ok := plainNumber(strings.TrimSpace(t.text))
		if !ok {
			x, ok = word(strings.TrimSpace(t.text))
		}
		if t.kind == nestedKind {
			return c.fault(fault.InvalidValue, len(c.x), `is %s, not a number. Send rows as flat arrays: {"times": [1, 2], "values": [3, 5]}.`, fault.Quote(t.text))
		} else if !ok {
			return c.fault(fault.InvalidValue, len(c.x), "is %s; send a finite number, true, false, or null for a gap.", fault.Quote(t.text))
		}
		c.x = append(c.x, x)
		return nil
	})
}

func (r *jsonReader) times(name, pointer string) (*Times, error) {
	if r.peek() != '[' {
		return nil, r.wrongType(pointer, "an array of Unix times or date strings")
	}
	t := &Times{locator: locator{name: name, pointer: pointer}}
	room := r.limits.Points - r.used[name]
	t.reserve(min(r.flatLength(), room))
	err := r.array(func(i int) error {
		v, err := r.token()
		switch {
		case err != nil:
			return err
		case i == room:
			return r.limits.tooManyPoints(fault.Place{Pointer: pointer})
		case v.kind != numberKind && v.kind != stringKind:
			return t.fault(fault.InvalidTime, i, "is %s; send a Unix time or a date string, or leave the row out.", fault.Quote(v.text))
		}
		t.add(v.text, v.kind == numberKind)
		return nil
	})
	r.used[name] += t.Len()
	return t, err
}

// label reads a name or a label's value.
func (r *jsonReader) label(pointer string) (string, error) {
	if c := r.peek(); c == '[' || c == '{' {
		return "", r.wrongType(pointer, "a string")
	}
	t, err := r.token()
	if err == nil && len(t.text) > maxNameBytes {
		err = nameTooLong(fault.Place{Pointer: pointer})
		t.text = ""
	}
	return strings.Clone(t.text), err
}

// maxNameBytes bounds a name or label, which an answer may repeat on every row.
const maxNameBytes = 2048

func nameTooLong(place fault.Place) error {
	return fault.At(fault.InvalidValue, place, "A name or label is longer than %d bytes. Shorten it.", maxNameBytes)
}

// maxLabels bounds the labels of one series, as Prometheus servers commonly do.
const maxLabels = 128

func (r *jsonReader) labels(pointer string) (labels []Label, err error) {
	if r.peek() != '{' {
		return nil, r.wrongType(pointer, "an object of strings")
	}
	labels = []Label{}
	err = r.object(func(name string) error {
		if len(labels) == maxLabels || len(name) > maxNameBytes {
			return fault.New(fault.InvalidValue, pointer, "A series may have %d labels, with names of up to %d bytes. Drop some.", maxLabels, maxNameBytes)
		}
		value, err := r.label(pointer + pointerTo(name))
		labels = append(labels, Label{strings.Clone(name), value})
		return err
	})
	return labels, err
}

package ingest

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/vec"
)

// jsonReader reads a JSON body.
type jsonReader struct {
	scanner
	route  Route
	limits Limits
	arrays vec.Source
	// used is how many elements each kind of array has had, over all series.
	used    map[string]int
	top     Series
	entries []*Series // nil unless the body has a list of series
	prom    promEnvelope
}

// maxLabels bounds the labels of one series, as Prometheus servers commonly do.
const maxLabels = 128

var dataFields = []string{"values", "trials", "exposure", "times", "events", "params", "name", "labels"}

func readJSON(text []byte, query *Query, route Route, limits Limits, arrays vec.Source) (*Request, error) {
	r := &jsonReader{scanner: scanner{text: view(text)}, route: route, limits: limits, arrays: arrays, used: map[string]int{}}
	if err := r.document(); err != nil {
		return nil, r.syntaxFirst(err)
	}
	if err := cmp.Or(r.top.Options.merge(&query.Options), r.top.weighBy(query)); err != nil {
		return nil, err
	}
	request := &Request{Options: r.top.Options, Series: r.entries}
	if r.prom.present {
		if err := r.finishPrometheus(request); err != nil {
			return nil, err
		}
	} else if r.entries == nil {
		if route == Batch && r.top.values == nil && r.top.events == nil {
			return nil, fault.New(fault.MissingField, "/series", `The body has no series. Send {"series": [{"name": "a", "values": [3, 5, 4]}]}.`)
		}
		request.Series = []*Series{&r.top}
		return request, nil
	}
	for _, s := range request.Series {
		s.inherit(&r.top)
	}
	return request, nil
}

// syntaxFirst prefers a syntax error later in the body to a fault in what it says.
func (r *jsonReader) syntaxFirst(err error) error {
	if whole := (scanner{text: r.text}); !fatal(err) {
		return cmp.Or(whole.skip(), whole.end(), err)
	}
	return err
}

func (s *scanner) end() error {
	if s.peek() != 0 {
		return s.expected("the end of the body")
	}
	return nil
}

// fatal tells the faults that end a whole batch from those of one entry.
func fatal(err error) bool {
	f, ok := errors.AsType[*fault.Error](err)
	return !ok || f.Code == fault.MalformedBody || f.Code == fault.TooManyPoints || f.Code == fault.TooManySeries
}

func (r *jsonReader) document() (err error) {
	switch r.peek() {
	case '{':
		err = r.series(&r.top)
	case '[':
		r.top.values, err = r.column("values", "")
	default:
		if err = r.skip(); err == nil {
			err = fault.New(fault.InvalidValue, "", `The body is a single JSON value. Send an object such as {"family": "poisson", "values": [3, 5, 4]}.`)
		}
	}
	return cmp.Or(err, r.end())
}

// series reads the top of a body, or an entry of a batch.
func (r *jsonReader) series(s *Series) error {
	s.own = map[string]bool{}
	return r.object(func(name string) error {
		if s.own[name] {
			return fault.New(fault.Conflict, s.root+pointerTo(name), "%s stands twice in one object. Give it once.", fault.Quote(name))
		}
		s.own[strings.Clone(name)] = true
		if s == &r.top && slices.Contains(promFields, name) {
			return r.promField(name)
		}
		return r.field(s, name)
	})
}

func (r *jsonReader) field(s *Series, name string) (err error) {
	if r.peek() == 'n' && slices.Contains(dataFields, name) {
		return r.skip() // null leaves a field out
	}
	switch pointer := s.root + "/" + name; name {
	case "values":
		s.values, err = r.column("values", pointer)
	case "trials":
		s.trials, err = r.column("trials", pointer)
	case "exposure":
		s.exposure, err = r.column("exposure", pointer)
	case "times":
		s.times, err = r.times("times", pointer)
	case "events":
		s.events, err = r.times("events", pointer)
	case "name":
		s.Name, err = r.label(pointer)
	case "labels":
		s.Labels, err = r.labels(pointer)
	case "series":
		err = r.batch(s)
	case "params":
		if r.peek() != '{' {
			return r.wrongType(pointer, `an object such as {"shape": 2}`)
		}
		err = r.object(func(param string) error { return r.option(s, "params."+param) })
	default:
		err = r.option(s, name)
	}
	return err
}

func (r *jsonReader) option(s *Series, name string) error {
	t, err := r.token()
	switch _, forTables := tableOptionsByName[name]; {
	case err != nil:
		return err
	case t.kind == nullKind && findOption(name) != nil:
		return nil
	case forTables:
		err = notApplicable(name, "to a CSV body, as a query parameter")
	case s != &r.top && (name == "format" || name == "width" || name == "height"):
		err = notApplicable(name, "to the whole batch, not to one series")
	default:
		err = s.Options.set(name, t.text, r.route, dataFields)
	}
	if f, ok := errors.AsType[*fault.Error](err); ok {
		f.Pointer = s.root + f.Pointer
	}
	return err
}

func (r *jsonReader) wrongType(pointer, want string) error {
	t, err := r.token()
	return cmp.Or[error](err, fault.New(fault.InvalidValue, pointer, "%s is %s; send %s.", pointer, fault.Quote(t.text), want))
}

// batch reads a batch's entries. A fault in one is kept with it.
func (r *jsonReader) batch(parent *Series) error {
	if r.route != Batch || parent != &r.top {
		return fault.New(fault.NotApplicable, parent.root+"/series", "series belongs at the top of a request to /smooth/batch. Send it there, or send one series' values.")
	}
	if r.peek() != '[' {
		return r.wrongType("/series", "an array of objects")
	}
	r.entries = []*Series{}
	return r.array(func(i int) error {
		s := &Series{root: "/series/" + strconv.Itoa(i)}
		if i == r.limits.Series {
			return r.limits.tooManySeries(fault.Place{Pointer: s.root})
		}
		r.entries = append(r.entries, s)
		if r.peek() != '{' {
			if s.Err = r.wrongType(s.root, "an object with values"); fatal(s.Err) {
				return s.Err
			}
			return nil
		}
		start := r.scanner
		if s.Err = r.series(s); s.Err == nil || fatal(s.Err) {
			return s.Err
		}
		// Pass over the entry again, for what identifies it.
		r.scanner = start
		return r.object(func(name string) error {
			if at := r.scanner; name == "name" || name == "labels" {
				if r.field(s, name) == nil {
					return nil
				}
				r.scanner = at
			}
			return r.skip()
		})
	})
}

// inherit takes from the top of a batch what an entry leaves out.
func (s *Series) inherit(top *Series) {
	if s.Options.Family.Set && top.Options.Family.Set && s.Options.Family != top.Options.Family {
		top = &Series{Options: top.Options, values: top.values, times: top.times} // weights go with their family
	}
	s.Options.inherit(top.Options)
	s.trials, s.exposure = cmp.Or(s.trials, top.trials), cmp.Or(s.exposure, top.exposure)
	if s.values == nil && s.events == nil {
		s.values, s.events = top.values, top.events
	}
	if s.events == nil {
		s.times = cmp.Or(s.times, top.times)
	}
}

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

var nan = math.NaN()

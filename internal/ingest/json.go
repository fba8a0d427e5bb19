package ingest

import (
	"cmp"
	"errors"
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

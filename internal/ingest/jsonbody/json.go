// Package jsonbody reads the API's own JSON. It is strict: an unknown field is refused.
package jsonbody

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/jsonscan"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

// jsonReader reads a JSON body.
type jsonReader struct {
	jsonscan.Scanner
	start jsonscan.Scanner
	route options.Route
	// used is how many elements each kind of array has had, over all series.
	used    map[string]int
	top     series.Series
	prom    prom.Answer
	entries []*series.Series // nil unless the body has a list of series
}

var dataFields = []string{"values", "trials", "exposure", "times", "events", "params", "name", "labels"}

// Read parses a body in the API's own form, which may hold a Prometheus answer.
func Read(src *series.Source) (*series.Request, error) {
	r := &jsonReader{Scanner: jsonscan.New(src.Text, src.Budget), route: src.Route, used: map[string]int{}}
	r.start = r.Scanner
	if err := r.document(); err != nil {
		return nil, r.syntaxFirst(err)
	}
	if name := src.Query.Options.FirstGiven(options.ForTables); name != "" {
		return nil, fault.New(fault.NotApplicable, "", "%s applies to a table, and this body is the API's own JSON. Remove it.", name)
	}
	if err := cmp.Or(r.top.Options.Merge(&src.Query.Options), r.top.WeighBy(src.Query)); err != nil {
		return nil, err
	}
	request := &series.Request{Options: r.top.Options, Series: r.entries}
	if r.prom.Present {
		if err := r.finishPrometheus(request); err != nil {
			return nil, err
		}
	} else if r.entries == nil {
		if r.route.Many() && r.top.Values == nil && r.top.Events == nil {
			return nil, fault.New(fault.MissingField, "/series", `The body has no series. Send {"series": [{"name": "a", "values": [3, 5, 4]}]}.`)
		}
		request.Series = []*series.Series{&r.top}
		return request, nil
	}
	for _, s := range request.Series {
		s.Inherit(&r.top)
	}
	return request, nil
}

// syntaxFirst prefers a syntax error later in the body to a fault in what it says.
func (r *jsonReader) syntaxFirst(err error) error {
	if whole := r.start; !fatal(err) {
		return cmp.Or(whole.Skip(), whole.End(), err)
	}
	return err
}

// fatal tells the faults that end a whole batch from those of one entry.
func fatal(err error) bool {
	f, ok := errors.AsType[*fault.Error](err)
	return !ok || f.Code == fault.MalformedBody || f.Code == fault.TooManyPoints || f.Code == fault.TooManySeries
}

func (r *jsonReader) document() (err error) {
	switch r.Peek() {
	case '{':
		err = r.series(&r.top)
	case '[':
		r.top.Values, err = r.column("values", "")
	default:
		if err = r.Skip(); err == nil {
			err = fault.New(fault.InvalidValue, "", `The body is a single JSON value. Send an object such as {"family": "poisson", "values": [3, 5, 4]}.`)
		}
	}
	return cmp.Or(err, r.End())
}

// series reads the top of a body, or an entry of a batch.
func (r *jsonReader) series(s *series.Series) error {
	s.Own = map[string]bool{}
	return r.Object(func(name string) error {
		if s.Own[name] {
			return fault.New(fault.Conflict, s.Root+fault.PointerTo(name), "%s stands twice in one object. Give it once.", fault.Quote(name))
		}
		s.Own[strings.Clone(fault.Clip(name))] = true
		if s == &r.top && slices.Contains(prom.Members, name) {
			return r.prom.ReadMember(&r.Scanner, name)
		}
		return r.field(s, name)
	})
}

func (r *jsonReader) field(s *series.Series, name string) (err error) {
	if r.Peek() == 'n' && slices.Contains(dataFields, name) {
		return r.Skip() // null leaves a field out
	}
	switch pointer := s.Root + "/" + name; name {
	case "values":
		s.Values, err = r.column("values", pointer)
	case "trials":
		s.Trials, err = r.column("trials", pointer)
	case "exposure":
		s.Exposure, err = r.column("exposure", pointer)
	case "times":
		s.Times, err = r.times("times", pointer)
	case "events":
		s.Events, err = r.times("events", pointer)
	case "name":
		s.Name, err = r.Label(pointer)
	case "labels":
		s.Labels, err = r.Labels(pointer)
	case "series":
		err = r.batch(s)
	case "params":
		if r.Peek() != '{' {
			return r.WrongType(pointer, `an object such as {"shape": 2}`)
		}
		err = r.Object(func(param string) error { return r.option(s, "params."+param) })
	default:
		if name == "by" && r.Peek() == '[' && s == &r.top {
			return r.labelNames(s)
		}
		err = r.option(s, name)
	}
	return err
}

// labelNames reads the option by as a list.
func (r *jsonReader) labelNames(s *series.Series) error {
	var names []string
	err := r.Array(func(int) error {
		name, err := r.Label("/by")
		if names = append(names, name); err == nil && len(names) > series.MaxLabels {
			return fault.Invalid("by", name, "a shorter list")
		}
		return err
	})
	if err != nil {
		return err
	}
	return s.Options.Set("by", strings.Join(names, ","), r.route, dataFields)
}

func (r *jsonReader) option(s *series.Series, name string) error {
	t, err := r.Token()
	switch scope := options.ScopeOf(name); {
	case err != nil:
		return err
	case t.Kind == jsonscan.NullKind && scope != 0:
		return nil
	case scope&options.ForTables != 0:
		err = fault.Inapplicable(name, "to a table, as a query parameter")
	case s != &r.top && scope&options.ForRequest != 0:
		err = fault.Inapplicable(name, "to the whole batch, not to one series")
	default:
		err = s.Options.Set(name, t.Text, r.route, dataFields)
	}
	if f, ok := errors.AsType[*fault.Error](err); ok {
		f.Pointer = s.Root + f.Pointer
	}
	return err
}

// batch reads a batch's entries. A fault in one is kept with it.
func (r *jsonReader) batch(parent *series.Series) error {
	if !r.route.Many() || parent != &r.top {
		return fault.New(fault.NotApplicable, parent.Root+"/series", "series belongs at the top of a request to /smooth/batch. Send it there, or send one series' values.")
	}
	if r.Peek() != '[' {
		return r.WrongType("/series", "an array of objects")
	}
	r.entries = []*series.Series{}
	return r.Array(func(i int) error {
		s := &series.Series{Root: "/series/" + strconv.Itoa(i)}
		if i == r.Series {
			return r.TooManySeries(fault.Place{Pointer: s.Root})
		}
		r.entries = append(r.entries, s)
		if err := r.Charge(series.SeriesBytes); err != nil {
			return err
		}
		if r.Peek() != '{' {
			if s.Err = r.WrongType(s.Root, "an object with values"); fatal(s.Err) {
				return s.Err
			}
			return nil
		}
		start := r.Scanner
		if s.Err = r.series(s); s.Err == nil || fatal(s.Err) {
			return s.Err
		}
		// Pass over the entry again, for what identifies it.
		r.Scanner = start
		return r.Object(func(name string) error {
			if at := r.Scanner; name == "name" || name == "labels" {
				if r.field(s, name) == nil {
					return nil
				}
				r.Scanner = at
			}
			return r.Skip()
		})
	})
}

// finishPrometheus takes the series of a Prometheus answer, unless its members are strays in a request of our own.
func (r *jsonReader) finishPrometheus(request *series.Request) (err error) {
	if r.top.Values != nil || r.top.Events != nil || r.top.Own["series"] || r.prom.Status == "" && r.prom.Results == nil {
		name := prom.Members[slices.IndexFunc(prom.Members, func(name string) bool { return r.top.Own[name] })]
		return options.UnknownField(name, r.route, dataFields)
	}
	request.Series, request.Warnings, err = r.prom.Series(r.route)
	return err
}

package series

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
)

var queryNames = []string{"trials", "exposure"}

func (q *Query) read(pairs url.Values, route options.Route) error {
	for _, name := range slices.Sorted(maps.Keys(pairs)) {
		texts := pairs[name]
		if name == "params.variance" || name == "period" {
			texts = []string{strings.Join(texts, ",")}
		}
		if len(slices.Compact(texts)) > 1 {
			return fault.Twice(name)
		}
		if err := q.set(name, texts[0], route); err != nil {
			return err
		}
	}
	return nil
}

func (q *Query) set(name, text string, route options.Route) error {
	if name != "trials" && name != "exposure" {
		return q.Options.Set(name, text, route, queryNames)
	}
	x, err := options.ParseNumber(name, text)
	c := &Column{X: []float64{x}, Scalar: true, Locator: fault.Locator{Name: name, Pointer: fault.PointerTo(name)}}
	if name == "trials" {
		q.Trials = c
	} else {
		q.Exposure = c
	}
	return err
}

// Query is a request's query string, parsed.
type Query struct {
	Options          options.Options
	Trials, Exposure *Column
}

// ParseQuery reads the options in a query string.
func ParseQuery(raw string, route options.Route) (*Query, error) {
	pairs, err := url.ParseQuery(raw)
	if err != nil {
		return nil, fault.New(fault.MalformedQuery, "", "The query string does not parse. Percent-encode characters such as ; and %%.")
	}
	q := new(Query)
	return q, q.read(pairs, route)
}

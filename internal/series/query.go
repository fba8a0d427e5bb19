package series

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/where"
)

var queryNames = []string{"trials", "exposure"}

// InQuery reports whether a name is one that a query may have.
func InQuery(name string) bool {
	return options.ScopeOf(name) != 0 || slices.Contains(queryNames, name)
}

// Add reads more options.
func (q *Query) Add(pairs url.Values, route options.Route) error {
	for _, name := range slices.Sorted(maps.Keys(pairs)) {
		texts := pairs[name]
		if name == "params.variance" || name == "period" || name == "calendar" || name == "exclude" {
			texts = []string{strings.Join(texts, ",")}
		}
		if name == "where" || name == "control" {
			texts = []string{strings.Join(texts, where.Separator)}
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
	field := &q.Exposure
	if name == "trials" {
		field = &q.Trials
	}
	if *field != nil && (*field).X[0] != x {
		return fault.Twice(name)
	}
	*field = c
	return err
}

// Query is a request's query string, parsed.
type Query struct {
	Options          options.Options
	Trials, Exposure *Column
	// DefaultFamily is for the series that name none. If it is empty, those are refused.
	DefaultFamily string
}

// ParseQuery reads the options in a query string.
func ParseQuery(raw string, route options.Route) (*Query, error) {
	pairs, err := url.ParseQuery(raw)
	if err != nil {
		return nil, fault.New(fault.MalformedQuery, "", "The query string does not parse. Percent-encode characters such as ; and %%.")
	}
	q := new(Query)
	return q, q.Add(pairs, route)
}

// Package ingest reads a request as people send it (JSON, a table, a Prometheus
// answer) and lays each series in it on the even grid that the estimator needs.
//
// Read parses a body into Series. Series.Plan checks one and works out its grid,
// in memory proportional to the body. Plan.Observations then builds the grid.
package ingest

import (
	"bytes"
	"errors"
	"net/url"
	"strconv"

	"ratecurve/internal/fault"
	"ratecurve/internal/vec"
)

// Route is what a request asks for. Routes are bits, so that they form sets.
type Route uint8

// The routes.
const (
	Smooth Route = 1 << iota
	Batch
	VST
)

// Syntax is how a body is written.
type Syntax int

// The syntaxes.
const (
	Detect Syntax = iota
	JSON
	Table
)

// Limits bound a whole request.
type Limits struct{ Points, Series int }

func (l Limits) tooManyPoints(place fault.Place) error {
	return fault.At(fault.TooManyPoints, place, "The request has more than the limit of %d points. Split it, or aggregate it first.", l.Points)
}

func (l Limits) tooManySeries(place fault.Place) error {
	return fault.At(fault.TooManySeries, place, "The request has more than the limit of %d series. Split it into several batches.", l.Series)
}

// Request is a parsed request. It holds no reference to the body.
type Request struct {
	// Options are those at the top of the body and in the query.
	Options Options
	// Series has exactly one entry unless the route is Batch.
	Series []*Series
	// Warnings concern the whole body.
	Warnings []fault.Warning
}

// Series is one series as it was sent.
type Series struct {
	Name    string
	Labels  []Label
	Options Options
	// Err is what is wrong with this entry of a batch.
	Err error

	values, trials, exposure *column
	times, events            *Times
	columns                  Columns
	root                     string          // JSON Pointer of a batch's entry
	own                      map[string]bool // the fields that the entry set itself
}

// Named reports whether the caller gave the series a name field.
func (s *Series) Named() bool { return s.own["name"] }

// Label is a name and value that identify a series.
type Label struct{ Name, Value string }

// Columns names the columns of a table that a series was read from.
type Columns struct{ Value, Time, Trials, Exposure string }

// column is an array of numbers, with NaN for a gap, or one number for all rows.
type column struct {
	x      []float64
	scalar bool
	locator
}

// at is the column's number for a row, or 1 if there is no column.
func (c *column) at(row int) float64 {
	switch {
	case c == nil:
		return 1
	case c.scalar:
		return c.x[0]
	}
	return c.x[row]
}

// locator finds the rows of an array in the body.
type locator struct {
	name            string  // for messages
	pointer, suffix string  // JSON: a row's index stands between them
	lines           []int32 // a table: each row's line
	column          int
}

func (l *locator) place(row int) fault.Place {
	if l.lines != nil {
		return fault.Place{Line: int(l.lines[row]), Column: l.column}
	}
	return fault.Place{Pointer: l.pointer + "/" + strconv.Itoa(row) + l.suffix}
}

// describe names a row at the start of a sentence.
func (l *locator) describe(row int) string {
	if l.lines != nil {
		return "Line " + strconv.Itoa(int(l.lines[row])) + " of column " + fault.Quote(l.name)
	}
	return l.name + "[" + strconv.Itoa(row) + "]"
}

// fault blames one row. The text goes on from the row's name.
func (l *locator) fault(code fault.Code, row int, format string, args ...any) error {
	err := fault.At(code, l.place(row), format, args...)
	err.Detail = l.describe(row) + " " + err.Detail
	return err
}

// Query is a request's query string, parsed.
type Query struct {
	Options          Options
	trials, exposure *column
	table            tableOptions
}

// ParseQuery reads the options in a query string.
func ParseQuery(raw string, route Route) (*Query, error) {
	pairs, err := url.ParseQuery(raw)
	if err != nil {
		return nil, fault.New(fault.MalformedQuery, "", "The query string does not parse. Percent-encode characters such as ; and %%.")
	}
	q := new(Query)
	return q, q.read(pairs, route)
}

// Read parses a body. The arrays of a JSON body come from the source.
func Read(body []byte, syntax Syntax, query *Query, route Route, limits Limits, arrays vec.Source) (*Request, error) {
	text, err := decodeText(body)
	if err != nil {
		return nil, err
	}
	start := bytes.TrimLeft(text, " \t\r\n")
	if len(start) == 0 {
		return nil, fault.New(fault.MalformedBody, "", `The body is empty. Send JSON such as {"family": "poisson", "values": [3, 5, 4]}, or a CSV file with curl --data-binary @file.`)
	}
	if syntax == Table || syntax == Detect && start[0] != '{' && start[0] != '[' {
		return readTable(text, query, route, limits)
	}
	if name := query.table.given; name != "" {
		return nil, fault.New(fault.NotApplicable, "", "%s applies to a CSV body, and this one is JSON. Remove it.", name)
	}
	return readJSON(text, query, route, limits, arrays)
}

// weighBy takes trials and exposure from the query, where the body has none.
func (s *Series) weighBy(q *Query) error {
	for _, pair := range [2]struct{ own, other **column }{{&s.trials, &q.trials}, {&s.exposure, &q.exposure}} {
		own, other := *pair.own, *pair.other
		if own != nil && other != nil && (!own.scalar || own.x[0] != other.x[0]) {
			return conflict(other.name)
		}
		if other != nil {
			*pair.own = other
		}
	}
	return nil
}

func conflict(name string) error {
	return fault.New(fault.Conflict, pointerTo(name), "%s is given twice, with different values. Give it once, in the body or in the query.", name)
}

// Locate corrects the pointer of a fault in this series. Other packages name a
// field as if it stood at the top of a JSON body.
func (s *Series) Locate(err error) error {
	f, ok := errors.AsType[*fault.Error](err)
	if !ok || f.Pointer == "" {
		return err
	}
	field, _, _ := bytes.Cut([]byte(f.Pointer[1:]), []byte("/"))
	located := *f
	switch {
	case string(field) == "values" && s.values != nil && s.values.pointer != "/values":
		located.Pointer = s.values.pointer
	case s.own[string(field)] || f.Code == fault.MissingField:
		located.Pointer = s.root + f.Pointer
	}
	return &located
}

// Package series is the one type that every reader makes, from text or from
// numbers, with its options and its time axis.
//
// Series.Plan checks a series and works out its even grid, in memory proportional
// to the body. Plan.Observations then builds that grid for the estimator.
package series

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/timeaxis"
)

// Request is a parsed request. It holds no reference to the body.
type Request struct {
	// Options are those at the top of the body and in the query.
	Options options.Options
	// Series has exactly one entry unless the route is Batch.
	Series []*Series
	// Warnings concern the whole body.
	Warnings []fault.Warning
	// Read is nil unless the body was a table.
	Read *Receipt
}

// Series is one series as it was sent.
type Series struct {
	Name    string
	Labels  []Label
	Options options.Options
	// Err is what is wrong with this entry of a batch.
	Err error

	Values, Trials, Exposure *Column
	// Weights stand in place of trials or exposure, in any family: how many observations each value adds up.
	Weights *Column
	// Means tells that the values were sent as means, and have been multiplied by those weights.
	Means bool
	// Unit is about the size of one count, if a front end knows that.
	Unit float64
	// Interpolated is how many values at the start a front end has filled in between fewer samples.
	Interpolated  int
	Times, Events *timeaxis.Times
	Columns       Columns
	spacing       float64         // seconds between values that have no times, or 0
	Root          string          // JSON Pointer of a batch's entry
	Own           map[string]bool // the fields that the entry set itself
}

// Named reports whether the caller gave the series a name field.
func (s *Series) Named() bool { return s.Own["name"] }

// Label is a name and value that identify a series.
type Label struct{ Name, Value string }

// Key is the same for the same labels, in any order.
func Key(labels []Label) string {
	pairs := make([]string, len(labels))
	for i, l := range labels {
		pairs[i] = l.Name + "\xfe" + l.Value // bytes that UTF-8 never holds
	}
	slices.Sort(pairs)
	return strings.Join(pairs, "\xff")
}

// Columns names the columns of a table that a series was read from.
type Columns struct{ Value, Time, Trials, Exposure string }

// FromNumbers makes a series of evenly spaced values, with NaN for a gap. The step is in seconds.
func FromNumbers(values []float64, step float64, o options.Options) *Series {
	return &Series{Values: Numbers("values", values), Options: o, spacing: step}
}

// Numbers makes a column that was not read from a body.
func Numbers(name string, x []float64) *Column {
	return &Column{X: x, Locator: fault.Locator{Name: name, Pointer: "/" + name}}
}

// Column is an array of numbers, with NaN for a gap, or one number for all rows.
type Column struct {
	X      []float64
	Scalar bool
	fault.Locator
}

// at is the column's number for a row, or 1 if there is no column.
func (c *Column) at(row int) float64 {
	switch {
	case c == nil:
		return 1
	case c.Scalar:
		return c.X[0]
	}
	return c.X[row]
}

// WeighBy takes trials and exposure from the query, where the body has none.
func (s *Series) WeighBy(q *Query) error {
	for _, pair := range [2]struct{ own, other **Column }{{&s.Trials, &q.Trials}, {&s.Exposure, &q.Exposure}} {
		own, other := *pair.own, *pair.other
		if own != nil && other != nil && (!own.Scalar || own.X[0] != other.X[0]) {
			return fault.Twice(other.Name)
		}
		if other != nil {
			*pair.own = other
		}
	}
	return nil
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
	case string(field) == "values" && s.Values != nil && s.Values.Pointer != "/values":
		located.Pointer = s.Values.Pointer
	case s.Own[string(field)] || f.Code == fault.MissingField:
		located.Pointer = s.Root + f.Pointer
	}
	return &located
}

// Inherit takes from the top of a batch what an entry leaves out.
func (s *Series) Inherit(top *Series) {
	if s.Options.ChangesFamily(&top.Options) {
		top = &Series{Options: top.Options, Values: top.Values, Times: top.Times} // weights go with their family
	}
	s.Options.Inherit(&top.Options)
	s.Trials, s.Exposure = cmp.Or(s.Trials, top.Trials), cmp.Or(s.Exposure, top.Exposure)
	if s.Values == nil && s.Events == nil {
		s.Values, s.Events = top.Values, top.Events
	}
	if s.Events == nil {
		s.Times = cmp.Or(s.Times, top.Times)
	}
}

// MaxNameBytes bounds a name or label, which an answer may repeat on every row.
const MaxNameBytes = 2048

// NameTooLong is the fault of a name over MaxNameBytes.
func NameTooLong(place fault.Place) error {
	return fault.At(fault.InvalidValue, place, "A name or label is longer than %d bytes. Shorten it.", MaxNameBytes)
}

// MaxLabels bounds the labels of one series, as Prometheus servers commonly do.
const MaxLabels = 128

// LabelBytes is the memory of a label besides its text, with the room that append leaves.
const LabelBytes = 96

// PartialAnswer is the warning for a store's answer that says it is not whole.
var PartialAnswer = fault.Warn("partial_answer", "The store says that its answer is partial, so values may be too low or absent. Ask it again when all of its nodes are up, or for a shorter range.")

// Source is a body on its way to a reader.
type Source struct {
	// Text is UTF-8. It is a view of a reused buffer, so a reader copies what it keeps.
	Text  string
	Query *Query
	Route options.Route
	*quota.Budget
}

// SeriesBytes is about the memory of a series besides its arrays, from its reading to its answer.
const SeriesBytes = 4 << 10

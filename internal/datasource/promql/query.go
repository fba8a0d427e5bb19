// Package promql decides what to fit for a PromQL query. It reads the query with
// Prometheus's own parser, and makes each query for the upstream from pieces of
// the caller's text, so an older upstream sees no syntax that it was not sent.
package promql

import (
	"errors"
	"slices"
	"time"

	"github.com/prometheus/prometheus/promql/parser"
)

// Kind is how a query is treated. Its values are those of a metric's label.
type Kind string

// The kinds.
const (
	Forwarded    Kind = "forwarded"
	Unparsed     Kind = "unparsed" // forwarded, as it may be another dialect
	Counts       Kind = "counts"
	Ratio        Kind = "ratio"
	Measurements Kind = "measurements"
)

// Query is a query, and what to do with it.
type Query struct {
	Kind Kind
	// Text is the whole query without its marker, and Parts what that asked for, or nil.
	Text  string
	Parts []Part

	// Inner is the query to fit, and Outer what is applied to the fit.
	Inner string
	Outer Outer
	// Window is what each value is an average over, or 0 if the query does not tell.
	Window time.Duration
	// Unit is what one event adds to counts, or to a ratio's denominator, or 0.
	Unit float64

	// Weights is a query for a ratio's denominator, with the ratio's labels.
	Weights string
	// Whole is the ratio's value if every event is counted above the line, or 0 if it is a mean.
	Whole float64
	// Pinned reports that the result depends on the range asked for, as with @ start().
	Pinned bool
}

// Smoothed reports whether the query's answer is fitted.
func (q *Query) Smoothed() bool { return q.Kind != Forwarded && q.Kind != Unparsed }

// Undivided is the same query with nothing set apart to be applied afterwards.
func (q *Query) Undivided() *Query {
	return &Query{Kind: Measurements, Text: q.Text, Parts: q.Parts, Inner: q.Text, Window: q.Window, Pinned: q.Pinned}
}

var errNoVector = errors.New(Marker + " needs a query that gives an instant vector, such as rate(x[5m])")

var promQL = parser.NewParser(parser.Options{EnableExperimentalFunctions: true})

// source is a query that has been parsed.
type source struct {
	text  string
	items []parser.Item
	root  parser.Expr
}

func parse(text string) (s source, err error) {
	s.text = text
	if s.items, err = tokens(text); err != nil {
		return s, err
	}
	// The parser would compile each regular expression, and a short one can take 100 MB. No decision here needs them.
	plain := []byte(text)
	for _, item := range s.items {
		switch item.Typ {
		case parser.EQL_REGEX:
			copy(plain[item.Pos:], "= ")
		case parser.NEQ_REGEX:
			copy(plain[item.Pos:], "!=")
		}
	}
	s.root, err = promQL.ParseExpr(string(plain))
	return s, err
}

// Read decides on a query. Parts stand in for a marker. An instant query is smoothed only with one.
// Its errors are the caller's to mend.
func Read(text string, parts []Part, instant bool) (*Query, error) {
	text, marked, err := Unmark(text)
	if err != nil {
		return nil, err
	}
	if marked != nil {
		parts = marked
	}
	q := &Query{Kind: Forwarded, Text: text, Parts: parts, Inner: text}
	if instant && parts == nil {
		return q, nil
	}
	s, err := parse(text)
	switch {
	case err != nil && parts == nil:
		q.Kind = Unparsed
	case err != nil:
		return nil, unreadable(err)
	case parts == nil && !usesRates(s.root):
	case s.root.Type() == parser.ValueTypeVector || s.root.Type() == parser.ValueTypeScalar && !instant:
		s.divide(q)
	case parts != nil:
		return nil, errNoVector
	}
	return q, nil
}

// divide finds the part of the query to fit, and what kind of data that gives.
func (s source) divide(q *Query) {
	inner := peel(s.root, &q.Outer)
	if q.Parts == nil && isVerdict(inner) {
		q.Outer = nil
		return
	}
	if len(q.Outer) > 0 {
		q.Inner = s.textOf(inner)
	}
	q.Kind, q.Window = Measurements, windowOf(inner)
	q.Pinned = slices.ContainsFunc(s.items, func(item parser.Item) bool {
		return item.Typ == parser.START || item.Typ == parser.END || item.Typ == parser.RANGE
	})
	if c, ok := countsOf(inner); ok && !c.signed {
		q.Kind, q.Unit = Counts, c.unit
		return
	}
	ratio := ratioIn(inner)
	if ratio == nil {
		return
	}
	above, isAbove := countsOf(ratio.LHS)
	below, isBelow := countsOf(ratio.RHS)
	if isAbove && isBelow && !below.signed {
		if q.Kind, q.Unit, q.Weights = Ratio, below.unit, s.weights(ratio); !above.amounts {
			q.Whole = above.factor / below.factor
		}
	}
}

// bounds is where an expression stands in the text.
func (s source) bounds(e parser.Expr) (from, to int) {
	at := e.PositionRange()
	return int(at.Start), int(at.End)
}

func (s source) textOf(e parser.Expr) string {
	from, to := s.bounds(e)
	return s.text[from:to]
}

// weights is a query for the denominator of each series of a ratio. With vector
// matching, ones in place of the numerator times the denominator have the ratio's labels.
func (s source) weights(ratio *parser.BinaryExpr) string {
	if m := ratio.VectorMatching; !m.On && len(m.MatchingLabels) == 0 && m.Card == parser.CardOneToOne {
		return s.textOf(ratio.RHS)
	}
	_, afterLeft := s.bounds(ratio.LHS)
	_, afterRight := s.bounds(ratio.RHS)
	operator := s.items[slices.IndexFunc(s.items, func(item parser.Item) bool { return int(item.Pos) >= afterLeft })]
	return "(" + s.textOf(ratio.LHS) + ") ^ 0 *" + s.text[end(operator):afterRight]
}

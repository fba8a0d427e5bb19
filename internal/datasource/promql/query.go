// Package promql decides what to fit for a PromQL query. It reads the query with
// Prometheus's own parser, and makes each query for the upstream from pieces of
// the caller's text, so an older upstream sees no syntax that it was not sent.
package promql

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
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
	Quantiles    Kind = "quantiles"
	Measurements Kind = "measurements"
)

// Query is a query, and what to do with it.
type Query struct {
	Kind Kind
	// Text is the whole query without its marker, and Parts what that asked for, or nil.
	Text  string
	Parts []Part
	// Ahead is how far a forecast looks ahead of each time, or 0.
	Ahead time.Duration

	// Asked is what the upstream is sent. Without a marker that is Text, and Outer has been applied
	// to its answer. With one it is the inside of Outer, which is then applied to each part.
	Asked string
	Outer Outer
	// Rates reports that the values come from counters, and so are never free of noise.
	Rates bool
	// Window is what each value is an average over, or 0 if the query does not tell.
	Window time.Duration
	// Unit is what one event adds to counts, to a ratio's denominator or to a bucket, or 0.
	Unit float64
	// Low and High are the limits that a clamp puts on the inside.
	Low, High float64

	// Support is a second query, if the fit needs one: a ratio's denominator, with the ratio's labels, or a quantile's buckets.
	Support string
	// Whole is the ratio's value if every event is counted above the line, or 0 if it is a mean.
	Whole float64
	// AbsentIsZero tells that the ratio is zero wherever its denominator is there without it.
	AbsentIsZero bool
	// Samples is a query for the number of samples behind counts, or empty.
	Samples  string
	Quantile Quantile
	// Pinned reports that the result depends on the range asked for, as with @ start().
	Pinned bool
}

// Smoothed reports whether the query's answer is fitted.
func (q *Query) Smoothed() bool { return q.Kind != Forwarded && q.Kind != Unparsed }

// Marked reports whether the caller asked for parts of a fit.
func (q *Query) Marked() bool { return q.Parts != nil }

// Shown lists the parts in the answer.
func (q *Query) Shown() []Part {
	if q.Marked() {
		return q.Parts
	}
	return []Part{Curve}
}

// Shows reports whether any of the parts is in the answer.
func (q *Query) Shows(parts ...Part) bool {
	return slices.ContainsFunc(q.Shown(), func(p Part) bool { return slices.Contains(parts, p) })
}

// ShowsCurve reports whether the answer needs a fit of its own range.
func (q *Query) ShowsCurve() bool { return q.Smoothed() && q.Shows(Curve, Lower, Upper, Trend) }

// Weights is a query for the number of events behind each value, or empty.
func (q *Query) Weights() string {
	switch {
	case q.Kind == Ratio:
		return q.Support
	case q.Kind == Quantiles && q.Quantile.across == 0:
		return "max without (" + BucketLabel + ") (" + q.Support + ")"
	}
	return ""
}

// ShowsNormal reports whether the answer needs a model of days.
func (q *Query) ShowsNormal() bool { return slices.ContainsFunc(q.Parts, Part.OfNormal) }

// Undivided is the same query with nothing set apart to be applied afterwards.
func (q *Query) Undivided() *Query {
	return &Query{Kind: Measurements, Text: q.Text, Parts: q.Parts, Ahead: q.Ahead, Asked: q.Text, Rates: q.Rates, Window: q.Window, Pinned: q.Pinned, Low: math.Inf(-1), High: math.Inf(1)}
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

// MayBeSmoothed is a glance at a query's text. If it says no, so would Read, and the query need not wait for a worker.
func MayBeSmoothed(text string, parts []Part, instant bool) bool {
	hasRates := slices.ContainsFunc(rateFunctions, func(name string) bool { return strings.Contains(text, name) })
	return parts != nil || strings.Contains(text, Marker) || strings.Contains(text, AheadMarker) || hasRates && !instant
}

// Read decides on a query. Parts stand in for a marker wherever there is a curve to give.
// An instant query is smoothed only with one. Its errors are the caller's to mend.
func Read(text string, parts []Part, instant bool) (*Query, error) {
	text, ahead, err := cutAhead(text)
	if err != nil {
		return nil, err
	}
	text, marked, err := Unmark(text)
	if err != nil {
		return nil, err
	}
	if marked != nil {
		parts = marked
	}
	if ahead > 0 && !slices.ContainsFunc(parts, Part.OfForecast) {
		return nil, errors.New(AheadMarker + " applies to a forecast. Add " + Marker + `="forecast" beside it`)
	}
	forwarded := &Query{Kind: Forwarded, Text: text, Asked: text}
	if instant && parts == nil {
		return forwarded, nil
	}
	s, err := parse(text)
	if err != nil && marked != nil {
		return nil, unreadable(err)
	} else if err != nil {
		return &Query{Kind: Unparsed, Text: text, Asked: text}, nil //nolint:nilerr // the upstream words the error, or knows the dialect
	}
	givesSeries := s.root.Type() == parser.ValueTypeVector || s.root.Type() == parser.ValueTypeScalar && !instant
	if !givesSeries && marked != nil {
		return nil, errNoVector
	}
	if !givesSeries || parts == nil && contentOf(s.root) != rates {
		return forwarded, nil
	}
	q := s.divide(parts)
	q.Ahead = ahead
	// A curve through quantiles without their buckets is often worse than they are, and two such curves can cross.
	if !q.Marked() && q.Kind != Quantiles && calls(s.root, quantileFunctions...) {
		return forwarded, nil
	}
	return q, nil
}

// divide finds the inside of the query, which is fitted, and what kind of data that gives.
func (s source) divide(parts []Part) *Query {
	q := &Query{Kind: Measurements, Text: s.text, Asked: s.text, Parts: parts, Pinned: s.pinned(), Rates: hasRates(s.root)}
	inner := peel(s.root, &q.Outer, parts == nil)
	q.Window = windowOf(inner)
	q.Low, q.High = limitsOf(inner)
	_, _, straight := q.Outer.Line()
	if !q.Marked() && !straight {
		return q.Undivided()
	}
	if q.Marked() && len(q.Outer) > 0 {
		q.Asked = s.textOf(inner)
	}
	c, isCounts := countsOf(inner)
	switch ratio := ratioIn(inner); {
	case isCounts && !c.signed && c.amounts:
		q.Kind = Counts // of a size that the query does not tell
	case isCounts && !c.signed:
		q.Kind, q.Unit = Counts, c.unit
	case ratio != nil:
		s.describeRatio(q, ratio)
		q.AbsentIsZero = q.Whole > 0 && bare(inner) == parser.Expr(ratio)
	default:
		s.describeHistogram(q, inner)
	}
	if q.Kind == Counts && q.Window > 0 && q.ShowsNormal() {
		q.Samples = s.countingSamples(inner)
	}
	return q
}

func (s source) describeRatio(q *Query, ratio *parser.BinaryExpr) {
	above, isAbove := countsOf(ratio.LHS)
	below, isBelow := countsOf(ratio.RHS)
	if !isAbove || !isBelow || below.signed {
		return
	}
	q.Kind, q.Unit, q.Support = Ratio, below.unit, s.weights(ratio)
	if !above.amounts && below.factor > 0 {
		q.Whole = above.factor / below.factor
	}
}

// countingSamples is an expression with count_over_time for each of its rates, or empty if it has none.
func (s source) countingSamples(e parser.Expr) string {
	from, to := s.bounds(e)
	text := ""
	for i, item := range s.items {
		isCall := i+1 < len(s.items) && s.items[i+1].Typ == parser.LEFT_PAREN
		if at := int(item.Pos); at >= from && at < to && isCall && slices.Contains(rateFunctions, item.Val) {
			text, from = text+s.text[from:at]+"count_over_time", end(item)
		}
	}
	if text == "" {
		return ""
	}
	return text + s.text[from:to]
}

// Canonical writes what the upstream is asked in one way, however it was spelt.
func (q *Query) Canonical() string {
	s, err := parse(q.Asked)
	if err != nil {
		return q.Asked
	}
	each(s.root, func(node parser.Node) {
		if e, ok := node.(*parser.AggregateExpr); ok {
			slices.Sort(e.Grouping)
		}
	})
	// The tree has lost which matchers are patterns.
	var patterns []string
	for i, item := range s.items {
		if item.Typ == parser.EQL_REGEX || item.Typ == parser.NEQ_REGEX {
			selector := len(slices.DeleteFunc(slices.Clone(s.items[:i]), func(before parser.Item) bool { return before.Typ != parser.LEFT_BRACE }))
			patterns = append(patterns, fmt.Sprintf(" %d %q %q", selector, unquote(s.items[i-1].Val), unquote(s.items[i+1].Val)))
		}
	}
	slices.Sort(patterns)
	return bare(s.root).String() + strings.Join(patterns, "")
}

// pinned looks for @, and for the functions that give the range. Labels may have their names.
func (s source) pinned() bool {
	for i, item := range s.items {
		isCall := i+1 < len(s.items) && s.items[i+1].Typ == parser.LEFT_PAREN
		if item.Typ == parser.AT || isCall && slices.Contains([]string{"start", "end", "range", "step"}, strings.ToLower(item.Val)) {
			return true
		}
	}
	return false
}

// bounds is where an expression stands in the text.
func (s source) bounds(e parser.Expr) (from, to int) {
	at := e.PositionRange()
	from, to = int(at.Start), int(at.End)
	// The parser leaves these modifiers out of a selector's position.
	for _, item := range s.items {
		if int(item.Pos) < to {
			continue
		} else if item.Typ != parser.SMOOTHED && item.Typ != parser.ANCHORED {
			break
		}
		to = end(item)
	}
	return from, to
}

func (s source) textOf(e parser.Expr) string {
	from, to := s.bounds(e)
	return s.text[from:to]
}

// weights is a query for the denominator of each series of a ratio. With vector
// matching, ones in place of the numerator times the denominator have the ratio's labels.
func (s source) weights(ratio *parser.BinaryExpr) string {
	if m := ratio.VectorMatching; !m.On && len(m.MatchingLabels) == 0 && m.Card == parser.CardOneToOne {
		if contains(ratio.RHS, isRecorded) { // arithmetic drops its name, as the ratio does
			return "(" + s.textOf(ratio.RHS) + ") * 1"
		}
		return s.textOf(ratio.RHS)
	}
	_, afterLeft := s.bounds(ratio.LHS)
	_, afterRight := s.bounds(ratio.RHS)
	operator := s.items[slices.IndexFunc(s.items, func(item parser.Item) bool { return int(item.Pos) >= afterLeft })]
	return "(" + s.textOf(ratio.LHS) + ") ^ 0 *" + s.text[end(operator):afterRight]
}

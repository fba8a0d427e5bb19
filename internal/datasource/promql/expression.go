package promql

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/prometheus/promql/parser"
)

// InputLabel is the label by which an expression selects one of its inputs.
const InputLabel = "__input__"

// Expression is a query, cut where fitting ends. What stands above its inputs is plain PromQL.
type Expression struct {
	// Inputs are each fitted, or else the upstream's own.
	Inputs []*Query
	// Text selects each input by its number. It is empty if the only input is the whole query.
	Text string
	// Parts are those for which Text is evaluated, one after the other. Without a name, the answer's values are of no part.
	Parts []Part
	// Growth bounds the factor by which Text lengthens labels.
	Growth int
}

// Plan cuts a query. Parts stand in for a marker, as in Read. Its errors are the caller's to mend.
func Plan(text string, parts []Part, instant bool) (*Expression, error) {
	marked := strings.Contains(text, Marker)
	s, err := source{}, error(nil)
	if marked || parts != nil {
		s, err = parse(text)
	}
	c := &cutter{source: s, marked: marked, parts: parts}
	if err != nil || s.root == nil || s.root.Type() != parser.ValueTypeVector || !c.isAbove(s.root) {
		q, err := Read(text, parts, instant)
		return &Expression{Inputs: []*Query{q}}, errors.Join(c.err, err)
	}
	if c.cut(s.root); c.err != nil {
		return nil, c.err
	}
	e := &Expression{Inputs: c.inputs, Text: c.out.String() + text[c.copied:], Parts: []Part{""}}
	if first := c.inputs[0]; first.Marked() {
		e.Parts = first.Parts
	}
	for _, q := range c.inputs {
		if len(q.Parts) > 1 && len(e.Parts) > 1 && !slices.Equal(q.Parts, e.Parts) {
			return nil, fmt.Errorf("two sides give %s different lists of values. Give one side a single value, or both the same list", Marker)
		} else if len(q.Parts) > 1 {
			e.Parts = q.Parts
		}
	}
	return e, e.finish(instant)
}

// cutter writes a query with a selector in place of each input.
type cutter struct {
	source
	marked bool
	parts  []Part // in place of a marker
	inputs []*Query
	out    strings.Builder
	copied int
	err    error
}

// partsIn lists what the markers in an expression ask for, and reports whether they agree. A parameter marks all that has rates, or else all.
func (c *cutter) partsIn(e parser.Expr) (parts []Part, agree bool) {
	if !c.marked {
		if hasRates(e) || !hasRates(c.root) && contains(e, func(*parser.VectorSelector) bool { return true }) {
			return c.parts, true
		}
		return nil, true
	}
	agree = true
	each(e, func(node parser.Node) {
		if selector, ok := node.(*parser.VectorSelector); ok && slices.ContainsFunc(selector.LabelMatchers, isMarkerMatcher) {
			_, own, err := Unmark(c.textOf(selector))
			if c.err == nil {
				c.err = err
			}
			agree, parts = agree && (parts == nil || slices.Equal(parts, own)), own
		}
	})
	return parts, agree
}

// isAbove reports whether an expression has a marker, and is more than one thing that can be fitted.
//
// The fitted thing is what a model can describe: counts, a ratio or a quantile, with arithmetic on numbers. Going out from
// the marker, it ends at the first comparison, set operator, function of values, or aggregation that is not one of counts.
func (c *cutter) isAbove(e parser.Expr) bool {
	parts, agree := c.partsIn(e)
	if parts == nil || !agree {
		return parts != nil
	}
	// What fills in for absent counts is a part of them. What fills in for an absent incident is not.
	if top, ok := bare(e).(*parser.BinaryExpr); ok && top.Op == parser.LOR && slices.ContainsFunc(parts, func(p Part) bool { return p == Incident || p.OfPager() }) {
		return true
	}
	return contains(e, c.endsFitting) || contains(e, c.isOfValues) || contains(e, c.isOfFits)
}

func (c *cutter) isMarked(e parser.Expr) bool {
	parts, _ := c.partsIn(e)
	return parts != nil
}

// isOfValues reports whether a function changes the values of a marked vector. Those that read a histogram, or only name or sort series, do not.
func (c *cutter) isOfValues(call *parser.Call) bool {
	name := call.Func.Name
	if strings.HasPrefix(name, "histogram_") || strings.HasPrefix(name, "label_") || slices.Contains(sortFunctions, name) {
		return false
	}
	return slices.ContainsFunc(call.Args, func(arg parser.Expr) bool { return arg.Type() == parser.ValueTypeVector && c.isMarked(arg) })
}

// isOfFits reports whether an aggregation is of things that are each fitted. A sum of counts, or one first mean or extreme, is itself fitted.
func (c *cutter) isOfFits(e *parser.AggregateExpr) bool {
	if !c.isMarked(e.Expr) {
		return false
	}
	_, isCounts := countsOf(e.Expr)
	aggregated := contains(e.Expr, func(*parser.AggregateExpr) bool { return true })
	switch {
	case !slices.Contains(combinations, e.Op) || ratioIn(e.Expr) != nil && !isCounts:
		return true
	case e.Op == parser.SUM && isCounts:
		return false
	}
	return aggregated
}

// endsFitting reports whether an operation with a marker under it joins things that are fitted apart, or not at all.
func (c *cutter) endsFitting(e *parser.BinaryExpr) bool {
	_, _, hasNumber := withNumber(e)
	if hasNumber && !e.Op.IsComparisonOperator() || e.Op == parser.LOR && isFiller(e.RHS) {
		return false
	}
	left, _ := c.partsIn(e.LHS)
	right, _ := c.partsIn(e.RHS)
	if left == nil && right == nil {
		return false
	}
	return e.Op.IsSetOperator() || e.Op.IsComparisonOperator() || (left == nil) != (right == nil) && c.unmarked(e.LHS) == c.unmarked(e.RHS)
}

// unmarked writes an expression in one way, without its marker and its arithmetic with numbers.
func (c *cutter) unmarked(e parser.Expr) string {
	text, _, _ := Unmark(c.textOf(bare(peel(e, new(Outer), false)))) // partsIn has reported any error
	if s, err := parse(text); err == nil {
		return s.root.String()
	}
	return text
}

// mostInputs bounds the requests to the upstream that one query makes.
const mostInputs = 16

func (c *cutter) cut(e parser.Expr) {
	parts, _ := c.partsIn(e)
	switch {
	case c.err != nil || !contains(e, func(*parser.VectorSelector) bool { return true }):
	case e.Type() == parser.ValueTypeMatrix:
		c.err = fmt.Errorf("a subquery holds %s under a comparison, a function or a set operator, or beside another. Record the inner query with a rule, and take the range of that", Marker)
	case e.Type() != parser.ValueTypeVector || c.isAbove(e):
		for _, child := range parser.Children(e) {
			if inner, ok := child.(parser.Expr); ok {
				c.cut(inner)
			}
		}
	case len(c.inputs) == mostInputs:
		c.err = fmt.Errorf("it has more than %d parts to fit or to fetch. Split it into several rules", mostInputs)
	default:
		from, to := c.bounds(e)
		q := &Query{Kind: Forwarded, Text: c.text[from:to], Asked: c.text[from:to]}
		if parts != nil {
			q, c.err = Read(q.Text, parts, true)
		}
		// The parser visits an aggregation's parameter after its operand, which stands later in the text.
		if from < c.copied {
			c.err = fmt.Errorf("the parameter of an aggregation over %s must be a number", Marker)
			return
		}
		c.out.WriteString(c.text[c.copied:from] + "{" + InputLabel + `="` + strconv.Itoa(len(c.inputs)) + `"}`)
		c.inputs, c.copied = append(c.inputs, q), to
	}
}

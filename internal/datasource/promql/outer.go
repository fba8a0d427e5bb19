package promql

import (
	"math"
	"slices"

	"github.com/prometheus/prometheus/promql/parser"
)

// Outer is the arithmetic with numbers that stands around what is fitted, outermost first.
type Outer []step

// step is one operation with a number.
type step struct {
	operator    parser.ItemType
	number      float64
	numberFirst bool
}

// Apply gives the query's value for a fitted one.
func (o Outer) Apply(x float64) float64 {
	for _, s := range slices.Backward(o) {
		x = s.apply(x)
	}
	return x
}

// Line gives the slope and the offset of the arithmetic, if it is a straight line that can be undone.
func (o Outer) Line() (slope, offset float64, ok bool) {
	slope, ok = 1, true
	for _, s := range o {
		switch {
		case s.operator == parser.POW || s.operator == parser.DIV && s.numberFirst:
			ok = false
		case s.operator == parser.MUL || s.operator == parser.DIV:
			slope = s.apply(slope)
		case s.operator == parser.SUB && s.numberFirst:
			slope = -slope
		}
	}
	offset = o.Apply(0)
	return slope, offset, ok && slope != 0 && !math.IsNaN(0*slope*offset)
}

func (s step) apply(x float64) float64 {
	a, b := x, s.number
	if s.numberFirst {
		a, b = b, a
	}
	switch s.operator {
	case parser.ADD:
		return a + b
	case parser.SUB:
		return a - b
	case parser.MUL:
		return a * b
	case parser.DIV:
		return a / b
	}
	return math.Pow(a, b)
}

// A step applies one of the operators, since a remainder has no band. A filter leaves the values as they are; a curve equals a number only by chance.
var (
	operators = []parser.ItemType{parser.ADD, parser.SUB, parser.MUL, parser.DIV, parser.POW}
	filters   = []parser.ItemType{parser.GTR, parser.GTE, parser.LSS, parser.LTE, parser.NEQ}
)

// withNumber splits arithmetic, or a filter, into its number and its other side.
func withNumber(e *parser.BinaryExpr) (other parser.Expr, s step, ok bool) {
	s = step{operator: e.Op}
	if e.VectorMatching != nil || e.ReturnBool || !slices.Contains(operators, e.Op) && !slices.Contains(filters, e.Op) {
		return nil, s, false
	}
	if s.number, ok = constant(e.RHS); ok {
		return e.LHS, s, true
	}
	s.number, s.numberFirst = constant(e.LHS)
	return e.RHS, s, s.numberFirst
}

// constant evaluates an expression of numbers alone, such as 14.4 * (1 - 0.999).
func constant(e parser.Expr) (x float64, ok bool) {
	switch e := bare(e).(type) {
	case *parser.NumberLiteral:
		return e.Val, true
	case *parser.UnaryExpr:
		if x, ok = constant(e.Expr); e.Op == parser.SUB {
			x = -x
		}
		return x, ok
	case *parser.BinaryExpr:
		s := step{operator: e.Op}
		if s.number, ok = constant(e.RHS); !ok || !slices.Contains(operators, e.Op) {
			return 0, false
		}
		x, ok = constant(e.LHS)
		return s.apply(x), ok
	}
	return 0, false
}

// peel adds the steps around an expression to outer, and returns what they enclose. It may pass through filters, which the upstream then applies.
func peel(e parser.Expr, outer *Outer, throughFilters bool) parser.Expr {
	if e.Type() != parser.ValueTypeVector {
		return e
	}
	switch e := bare(e).(type) {
	case *parser.UnaryExpr:
		if e.Op == parser.SUB {
			*outer = append(*outer, step{operator: parser.MUL, number: -1})
		}
		return peel(e.Expr, outer, throughFilters)
	case *parser.BinaryExpr:
		if inner, s, ok := withNumber(e); ok && !e.Op.IsComparisonOperator() {
			*outer = append(*outer, s)
			return peel(inner, outer, throughFilters)
		} else if ok && throughFilters {
			return peel(inner, outer, throughFilters)
		}
	}
	return e
}

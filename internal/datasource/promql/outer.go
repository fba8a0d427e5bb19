package promql

import (
	"math"
	"slices"

	"github.com/prometheus/prometheus/promql/parser"
)

// Outer is the arithmetic and the comparisons with numbers that stand around what is fitted, outermost first.
type Outer []step

// step is one operation with a number.
type step struct {
	operator    parser.ItemType
	number      float64
	numberFirst bool
	asBool      bool
}

// Apply gives the query's value for a fitted one, and whether every comparison keeps it.
func (o Outer) Apply(x float64) (y float64, kept bool) {
	kept = true
	for _, s := range slices.Backward(o) {
		var passes bool
		x, passes = s.apply(x)
		kept = kept && passes
	}
	return x, kept
}

// Filters is the comparisons alone.
func (o Outer) Filters() Outer {
	return slices.DeleteFunc(slices.Clone(o), func(s step) bool { return !s.operator.IsComparisonOperator() })
}

// Arithmetic is all but the comparisons.
func (o Outer) Arithmetic() Outer {
	return slices.DeleteFunc(slices.Clone(o), func(s step) bool { return s.operator.IsComparisonOperator() })
}

// Line gives the slope and the offset of the arithmetic, if it is a straight line that can be undone.
func (o Outer) Line() (slope, offset float64, ok bool) {
	slope, ok = 1, true
	for _, s := range o {
		switch {
		case s.asBool || s.operator == parser.POW || s.operator == parser.DIV && s.numberFirst:
			ok = false
		case s.operator == parser.MUL || s.operator == parser.DIV:
			slope, _ = s.apply(slope)
		case s.operator == parser.SUB && s.numberFirst:
			slope = -slope
		}
	}
	offset, _ = o.Apply(0)
	return slope, offset, ok && slope != 0 && !math.IsNaN(0*slope*offset)
}

// KeepsName reports whether a series still has its metric's name afterwards.
func (o Outer) KeepsName() bool {
	return !slices.ContainsFunc(o, func(s step) bool { return s.asBool || !s.operator.IsComparisonOperator() })
}

func (s step) apply(x float64) (y float64, kept bool) {
	a, b := x, s.number
	if s.numberFirst {
		a, b = b, a
	}
	switch s.operator {
	case parser.ADD:
		return a + b, true
	case parser.SUB:
		return a - b, true
	case parser.MUL:
		return a * b, true
	case parser.DIV:
		return a / b, true
	case parser.POW:
		return math.Pow(a, b), true
	case parser.GTR:
		kept = a > b
	case parser.GTE:
		kept = a >= b
	case parser.LSS:
		kept = a < b
	case parser.LTE:
		kept = a <= b
	case parser.NEQ:
		kept = a != b
	}
	switch {
	case !s.asBool:
		return x, kept
	case kept:
		return 1, true
	}
	return 0, true
}

// operators are those that a step applies. A curve equals a number only by chance, and a remainder has no band.
var operators = []parser.ItemType{parser.ADD, parser.SUB, parser.MUL, parser.DIV, parser.POW, parser.GTR, parser.GTE, parser.LSS, parser.LTE, parser.NEQ}

// withNumber splits an operation into its number and its other side.
func withNumber(e *parser.BinaryExpr) (other parser.Expr, s step, ok bool) {
	s = step{operator: e.Op, asBool: e.ReturnBool}
	if e.VectorMatching != nil || !slices.Contains(operators, e.Op) || e.Op == parser.NEQ && e.ReturnBool {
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
		s := step{operator: e.Op, asBool: e.ReturnBool}
		if s.number, ok = constant(e.RHS); !ok || !slices.Contains(operators, e.Op) {
			return 0, false
		}
		x, ok = constant(e.LHS)
		x, _ = s.apply(x)
		return x, ok
	}
	return 0, false
}

// peel adds the steps around an expression to outer, and returns what they enclose.
func peel(e parser.Expr, outer *Outer) parser.Expr {
	if e.Type() != parser.ValueTypeVector {
		return e
	}
	switch e := bare(e).(type) {
	case *parser.UnaryExpr:
		if e.Op == parser.SUB {
			*outer = append(*outer, step{operator: parser.MUL, number: -1})
		}
		return peel(e.Expr, outer)
	case *parser.BinaryExpr:
		if inner, s, ok := withNumber(e); ok {
			*outer = append(*outer, s)
			return peel(inner, outer)
		}
	}
	return e
}

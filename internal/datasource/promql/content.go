package promql

import (
	"slices"

	"github.com/prometheus/prometheus/promql/parser"
)

// content is what an expression's values are made of. Of two operands, the greater decides.
type content int

const (
	gauges content = iota // no rate reaches the values, though one may filter them
	rates
	// verdicts count series, say yes or no, or depend on which side of a line each raw value fell. A curve would contradict them.
	verdicts
)

var verdictFunctions = []string{
	"absent", "absent_over_time", "present_over_time", "count_over_time", "changes", "resets", "sgn", "timestamp",
	"ts_of_min_over_time", "ts_of_max_over_time", "ts_of_last_over_time", "ts_of_first_over_time",
}

// verdictOn is the content of a verdict on something.
func verdictOn(c content) content {
	if c == gauges {
		return gauges
	}
	return verdicts
}

func contentOf(e parser.Expr) content {
	switch e := bare(e).(type) {
	case *parser.VectorSelector:
		if isRecorded(e) {
			return rates
		}
	case *parser.UnaryExpr:
		return contentOf(e.Expr)
	case *parser.SubqueryExpr:
		return contentOf(e.Expr)
	case *parser.AggregateExpr:
		if e.Op == parser.COUNT || e.Op == parser.COUNT_VALUES || e.Op == parser.GROUP {
			return verdictOn(contentOf(e.Expr))
		}
		return contentOf(e.Expr)
	case *parser.Call:
		return contentOfCall(e)
	case *parser.BinaryExpr:
		return contentOfOperation(e)
	}
	return gauges
}

func contentOfCall(call *parser.Call) (c content) {
	for _, arg := range call.Args {
		c = max(c, contentOf(arg))
	}
	switch {
	case slices.Contains(rateFunctions, call.Func.Name):
		return max(c, rates)
	case slices.Contains(verdictFunctions, call.Func.Name):
		return verdictOn(c)
	}
	return c
}

func contentOfOperation(e *parser.BinaryExpr) content {
	left, right := contentOf(e.LHS), contentOf(e.RHS)
	both := max(left, right)
	_, _, hasNumber := withNumber(e)
	switch {
	case isFiller(e):
		return gauges
	case e.Op == parser.LAND || e.Op == parser.LUNLESS:
		return left
	case e.Op == parser.LOR && (compares(e.LHS) || left != right && !isFiller(e.RHS)):
		return verdictOn(both) // the values switch between two sources, and none lies between them
	case e.Op == parser.LOR && isFiller(e.RHS):
		return left
	case e.Op == parser.MOD || e.Op.IsComparisonOperator() && !hasNumber:
		return verdictOn(both)
	}
	return both
}

func compares(e parser.Expr) bool {
	return contains(e, func(operation *parser.BinaryExpr) bool { return operation.Op.IsComparisonOperator() })
}

// calls reports whether an expression uses any of the functions.
func calls(e parser.Expr, names ...string) bool {
	return contains(e, func(call *parser.Call) bool { return slices.Contains(names, call.Func.Name) })
}

package promql

import (
	"slices"
	"strings"
	"time"

	"github.com/prometheus/prometheus/promql/parser"
)

var (
	rateFunctions = []string{"rate", "irate", "increase"}
	// These give a mean or a sum over their whole range.
	windowFunctions = []string{"rate", "increase", "avg_over_time", "sum_over_time", "count_over_time"}
	sortFunctions   = []string{"sort", "sort_desc", "sort_by_label", "sort_by_label_desc"}
	// A counter whose name ends so adds up sizes or durations, not events.
	amountSuffixes = []string{"_sum", "_seconds_total", "_bytes_total", "_milliseconds_total", "_bytes", "_seconds"}
)

func each(e parser.Expr, visit func(parser.Node)) {
	parser.Inspect(e, func(node parser.Node, _ []parser.Node) error { visit(node); return nil })
}

func usesRates(e parser.Expr) (found bool) {
	each(e, func(node parser.Node) {
		call, ok := node.(*parser.Call)
		found = found || ok && slices.Contains(rateFunctions, call.Func.Name)
	})
	return found
}

// windowOf is the range that all of an expression's values are averaged over, or 0 if there is no such one.
func windowOf(e parser.Expr) time.Duration {
	var windows []time.Duration
	each(e, func(node parser.Node) {
		call, ok := node.(*parser.Call)
		if !ok {
			return
		}
		for _, arg := range call.Args {
			if selector, ok := bare(arg).(*parser.MatrixSelector); ok && slices.Contains(windowFunctions, call.Func.Name) {
				windows = append(windows, selector.Range)
			} else if arg.Type() == parser.ValueTypeMatrix {
				windows = append(windows, 0)
			}
		}
	})
	if windows = slices.Compact(windows); len(windows) != 1 {
		return 0
	}
	return windows[0]
}

// bare is an expression without its parentheses.
func bare(e parser.Expr) parser.Expr {
	for {
		inner, ok := e.(*parser.ParenExpr)
		if !ok {
			return e
		}
		e = inner.Expr
	}
}

// selected is the expression from which e only picks, sorts or fills in series, with their labels and values.
func selected(e parser.Expr) parser.Expr {
	switch e := bare(e).(type) {
	case *parser.AggregateExpr:
		if e.Op == parser.TOPK || e.Op == parser.BOTTOMK || e.Op == parser.LIMITK || e.Op == parser.LIMIT_RATIO {
			return selected(e.Expr)
		}
	case *parser.Call:
		if slices.Contains(sortFunctions, e.Func.Name) {
			return selected(e.Args[0])
		}
	case *parser.BinaryExpr:
		filter := e.Op.IsComparisonOperator() && !e.ReturnBool && e.LHS.Type() == parser.ValueTypeVector
		if filter || e.Op == parser.LAND || e.Op == parser.LUNLESS || e.Op == parser.LOR && isFiller(e.RHS) {
			return selected(e.LHS)
		}
	}
	return bare(e)
}

// isFiller recognises what follows "or" to stand in for absent points: vector(0), or 0 * x.
func isFiller(e parser.Expr) bool {
	switch e := bare(e).(type) {
	case *parser.Call:
		return e.Func.Name == "vector"
	case *parser.BinaryExpr:
		left, isLeft := constant(e.LHS)
		right, isRight := constant(e.RHS)
		return e.Op == parser.MUL && (isLeft && left == 0 || isRight && right == 0)
	}
	return false
}

func ratioIn(e parser.Expr) *parser.BinaryExpr {
	if ratio, ok := selected(e).(*parser.BinaryExpr); ok && ratio.Op == parser.DIV && ratio.VectorMatching != nil {
		return ratio
	}
	return nil
}

// isVerdict recognises a result that counts series or says yes or no. A curve through it would mean nothing.
func isVerdict(e parser.Expr) bool {
	if comparison, ok := bare(e).(*parser.BinaryExpr); ok && comparison.Op == parser.EQLC {
		return true
	}
	switch e := selected(e).(type) {
	case *parser.AggregateExpr:
		return e.Op == parser.COUNT || e.Op == parser.COUNT_VALUES || e.Op == parser.GROUP
	case *parser.Call:
		return e.Func.Name == "absent" || e.Func.Name == "sgn" || e.Func.Name == "timestamp"
	case *parser.BinaryExpr:
		return e.ReturnBool
	}
	return false
}

// counts describes an expression that is a sum of rates or increases.
type counts struct {
	unit    float64 // what one event adds, at most; 0 if that depends on the scrapes
	factor  float64 // by which the query scales it
	amounts bool    // it adds up sizes or durations
	signed  bool    // something is subtracted
}

func countsOf(e parser.Expr) (c counts, ok bool) {
	switch e := selected(e).(type) {
	case *parser.AggregateExpr:
		if e.Op == parser.SUM || e.Op == parser.AVG {
			return countsOf(e.Expr)
		}
	case *parser.Call:
		return countsOfCall(e)
	case *parser.BinaryExpr:
		return countsOfOperation(e)
	}
	return c, false
}

func countsOfCall(call *parser.Call) (c counts, ok bool) {
	switch name := call.Func.Name; name {
	case "label_replace", "label_join", "clamp_min", "histogram_count", "histogram_sum":
		c, ok = countsOf(call.Args[0])
		c.amounts = c.amounts || name == "histogram_sum"
		return c, ok
	case "increase":
		c.unit = 1
	case "rate":
		if window := windowOf(call); window > 0 {
			c.unit = 1 / window.Seconds()
		}
	case "irate":
	default:
		return c, false
	}
	each(call, func(node parser.Node) {
		if selector, ok := node.(*parser.VectorSelector); ok {
			c.amounts = slices.ContainsFunc(amountSuffixes, func(suffix string) bool { return strings.HasSuffix(selector.Name, suffix) })
		}
	})
	c.factor = 1
	return c, true
}

func countsOfOperation(e *parser.BinaryExpr) (c counts, ok bool) {
	if inner, step, ok := withNumber(e); ok {
		factor, _ := step.apply(1)
		c, ok = countsOf(inner)
		c.unit, c.factor = c.unit*factor, c.factor*factor
		return c, ok && (e.Op == parser.MUL || e.Op == parser.DIV && !step.numberFirst) && c.factor > 1e-30 && c.factor < 1e30
	}
	if e.Op != parser.ADD && e.Op != parser.SUB && e.Op != parser.LOR {
		return c, false
	}
	left, isLeft := countsOf(e.LHS)
	right, isRight := countsOf(e.RHS)
	return counts{
		unit: max(left.unit, right.unit), factor: max(left.factor, right.factor),
		amounts: left.amounts || right.amounts, signed: left.signed || right.signed || e.Op == parser.SUB,
	}, isLeft && isRight
}

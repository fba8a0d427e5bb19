package promql

import (
	"math"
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
	// Counts under one of these functions, or combined in one of these ways, are still counts.
	countKeepers = []string{"label_replace", "label_join", "round", "ceil", "floor", "clamp", "clamp_min", "clamp_max", "histogram_count", "histogram_sum"}
	combinations = []parser.ItemType{parser.SUM, parser.AVG, parser.MAX, parser.MIN}
	// A counter whose name ends so adds up sizes or durations, not events.
	amountSuffixes = []string{"_sum", "_seconds_total", "_bytes_total", "_milliseconds_total", "_bytes", "_seconds"}
)

func each(e parser.Expr, visit func(parser.Node)) {
	parser.Inspect(e, func(node parser.Node, _ []parser.Node) error { visit(node); return nil })
}

// contains reports whether an expression has a node of one type that matches.
func contains[N parser.Node](e parser.Expr, matches func(N) bool) (found bool) {
	each(e, func(node parser.Node) {
		typed, ok := node.(N)
		found = found || ok && matches(typed)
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
	if len(windows) == 0 {
		each(e, func(node parser.Node) {
			if selector, ok := node.(*parser.VectorSelector); ok {
				if r, ok := recordedBy(selector); ok && r.function != "irate" {
					windows = append(windows, r.window)
				}
			}
		})
	}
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

// counts describes an expression that is a sum of rates or increases.
type counts struct {
	unit    float64 // what one event adds, at most; 0 if that depends on the scrapes or on another series
	factor  float64 // by which the query scales it; 0 if another series does
	amounts bool    // it adds up sizes or durations
	signed  bool    // something is subtracted
	nested  bool    // it is made of cumulative buckets, so its terms count the same events again
}

func (c counts) scaled(factor float64) counts {
	c.unit, c.factor = c.unit*factor, c.factor*factor
	return c
}

func countsOf(e parser.Expr) (c counts, ok bool) {
	switch e := selected(e).(type) {
	case *parser.AggregateExpr:
		if slices.Contains(combinations, e.Op) {
			return countsOf(e.Expr)
		}
	case *parser.VectorSelector:
		r, ok := recordedBy(e)
		return countsOfRate(e, r.function, r.window), ok && !r.measured
	case *parser.Call:
		return countsOfCall(e)
	case *parser.BinaryExpr:
		return countsOfOperation(e)
	}
	return c, false
}

func countsOfCall(call *parser.Call) (c counts, ok bool) {
	name := call.Func.Name
	switch {
	case slices.Contains(countKeepers, name):
		c, ok = countsOf(call.Args[0])
		c.amounts = c.amounts || name == "histogram_sum"
		return c, ok
	case !slices.Contains(rateFunctions, name):
		return c, false
	}
	return countsOfRate(call, name, windowOf(call)), true
}

func countsOfRate(e parser.Expr, function string, window time.Duration) counts {
	c := counts{factor: 1, amounts: namesEndIn(e, amountSuffixes...), nested: namesEndIn(e, "_bucket")}
	if function == "increase" {
		c.unit = 1
	} else if function == "rate" && window > 0 {
		c.unit = 1 / window.Seconds()
	}
	return c
}

// namesEndIn reports whether any metric in an expression has one of the suffixes.
func namesEndIn(e parser.Expr, suffixes ...string) bool {
	return contains(e, func(selector *parser.VectorSelector) bool {
		name := nameOf(selector)
		if r, ok := recordedBy(selector); ok {
			name = r.metric
		}
		return slices.ContainsFunc(suffixes, func(suffix string) bool { return strings.HasSuffix(name, suffix) })
	})
}

func countsOfOperation(e *parser.BinaryExpr) (c counts, ok bool) {
	inner, factor, isScaled := scaledByNumber(e)
	if isScaled {
		c, ok = countsOf(inner)
		return c.scaled(factor), ok
	}
	left, isLeft := countsOf(e.LHS)
	right, isRight := countsOf(e.RHS)
	switch {
	case isLeft && (e.Op == parser.MUL || e.Op == parser.DIV) && isScale(e.RHS):
		return left.scaled(factorOf(e.RHS)), true
	case isRight && e.Op == parser.MUL && isScale(e.LHS):
		return right.scaled(factorOf(e.LHS)), true
	case !isLeft || !isRight || e.Op != parser.ADD && e.Op != parser.SUB && e.Op != parser.LOR:
		return c, false
	}
	c = counts{
		unit: max(left.unit, right.unit), factor: max(left.factor, right.factor), nested: left.nested && right.nested,
		amounts: left.amounts || right.amounts, signed: left.signed || right.signed || e.Op == parser.SUB,
	}
	if c.nested && !c.signed && e.Op == parser.ADD { // as in Apdex, where a quick request is in both terms
		c.factor = left.factor + right.factor
	}
	return c, true
}

// scaledByNumber recognises a product with a positive number, or a division by one.
func scaledByNumber(e *parser.BinaryExpr) (inner parser.Expr, factor float64, ok bool) {
	const largest = 1e30
	inner, step, ok := withNumber(e)
	factor = step.apply(1)
	return inner, factor, ok && (e.Op == parser.MUL || e.Op == parser.DIV && !step.numberFirst) && factor > 1/largest && factor < largest
}

// isScale recognises what counts may be multiplied by and still be counts: a series without rates, such as a number of cores.
func isScale(e parser.Expr) bool {
	_, isNumber := constant(e)
	return !isNumber && contentOf(e) == gauges
}

// factorOf is 1 for an info series, which only lends its labels. Any other's is not known.
func factorOf(scale parser.Expr) float64 {
	if namesEndIn(scale, "_info", "_labels", "_owner") {
		return 1
	}
	return 0
}

// limitsOf is the range that a clamp keeps an expression in.
func limitsOf(e parser.Expr) (low, high float64) {
	call, ok := selected(e).(*parser.Call)
	if !ok || !strings.HasPrefix(call.Func.Name, "clamp") {
		return math.Inf(-1), math.Inf(1)
	}
	low, high = limitsOf(call.Args[0])
	if x, ok := constant(call.Args[1]); ok && call.Func.Name != "clamp_max" {
		low, high = max(low, x), max(high, x)
	}
	if x, ok := constant(call.Args[len(call.Args)-1]); ok && call.Func.Name != "clamp_min" {
		low, high = min(low, x), min(high, x)
	}
	return low, high
}

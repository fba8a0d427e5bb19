package promql

import (
	"slices"

	"github.com/prometheus/prometheus/promql/parser"
	"gonum.org/v1/gonum/floats"
)

// BucketLabel holds the upper bound of a classic histogram's bucket.
const BucketLabel = "le"

var quantileFunctions = []string{"histogram_quantile", "histogram_quantiles"}

// Quantile says how the values of a query come from its buckets.
type Quantile struct {
	Level  float64 // between 0 and 1
	factor float64
	// across combines the quantiles of several histograms. It is 0 if each series has its own.
	across parser.ItemType
}

// Combine gives the value of a series from the quantiles of its histograms, of which there is at least one.
func (q Quantile) Combine(quantiles []float64) float64 {
	switch q.across {
	case parser.MAX:
		return q.factor * slices.Max(quantiles)
	case parser.MIN:
		return q.factor * slices.Min(quantiles)
	case parser.AVG:
		return q.factor * floats.Sum(quantiles) / float64(len(quantiles))
	}
	return q.factor * floats.Sum(quantiles)
}

// describeHistogram recognises a quantile, a fraction or a mean of the rates of a histogram.
func (s source) describeHistogram(q *Query, inner parser.Expr) {
	quantile := Quantile{factor: 1}
	call := quantile.unwrap(inner)
	if call == nil || len(call.Args) == 0 {
		return
	}
	histograms := call.Args[len(call.Args)-1]
	c, isCounts := countsOf(histograms)
	if !isCounts || c.signed {
		return
	}
	text, classic, direct := s.textOf(histograms), c.nested || groupsByBucket(histograms), selected(inner) == parser.Expr(call)
	quantile.Level, _ = constant(call.Args[0])
	switch name := call.Func.Name; {
	case name == "histogram_quantile" && classic && quantile.Level > 0 && quantile.Level < 1:
		q.Kind, q.Unit, q.Support, q.Quantile = Quantiles, c.unit, text, quantile
	case name == "histogram_fraction" && direct && classic:
		q.Kind, q.Unit, q.Support, q.Whole = Ratio, c.unit, "max without ("+BucketLabel+") ("+text+")", 1
	case name == "histogram_fraction" && direct:
		q.Kind, q.Unit, q.Support, q.Whole = Ratio, c.unit, "histogram_count("+text+")", 1
	case name == "histogram_avg" && direct:
		q.Kind, q.Unit, q.Support = Ratio, c.unit, "histogram_count("+text+")"
	}
}

// unwrap finds the call under filters, new labels, factors and one aggregation, and takes note of those.
func (q *Quantile) unwrap(e parser.Expr) *parser.Call {
	switch e := selected(e).(type) {
	case *parser.Call:
		if e.Func.Name == "label_replace" || e.Func.Name == "label_join" {
			return q.unwrap(e.Args[0])
		}
		return e
	case *parser.AggregateExpr:
		if q.across == 0 && slices.Contains(combinations, e.Op) {
			q.across = e.Op
			return q.unwrap(e.Expr)
		}
	case *parser.BinaryExpr:
		if inner, factor, ok := scaledByNumber(e); ok {
			q.factor *= factor
			return q.unwrap(inner)
		}
	}
	return nil
}

func groupsByBucket(e parser.Expr) bool {
	return contains(e, func(sum *parser.AggregateExpr) bool {
		return !sum.Without && slices.Contains(sum.Grouping, BucketLabel)
	})
}

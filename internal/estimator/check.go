package estimator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/scan"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// mostPasses bounds the check. A move can uncover another stretch, but seldom twice.
const mostPasses = 8

// check makes the curve explain its data. It keeps it within their range and at their total,
// and moves it wherever they stand further off than their noise allows.
func (p *pipeline) check() error {
	if !p.adaptive() {
		return nil
	}
	defer p.arena.Release(p.arena.Mark())
	c := p.newChecker()
	vec.Clamp(c.Curve, c.Curve, 1, 0, c.least, c.most)
	if c.narrowest == 1 && p.options.Smoothing <= 1 { // otherwise the caller has asked not to see single points
		c.keepPeaks()
		c.keepSilences()
	}
	for pass, settled := 0, false; pass < mostPasses && !settled; pass++ {
		settled = c.conserve()
		for stretch := range c.Beyond(c.limit) {
			if err := p.ctx.Err(); err != nil {
				return err
			}
			c.explain(stretch)
			settled = false
		}
	}
	p.result.Diagnostics.Corrected = len(c.Curve) - int(floats.Sum(c.unmoved))
	return nil
}

// checker is a curve under the check.
type checker struct {
	scan.Scanner
	curve       banded
	sent        layer
	limit       float64 // on a score
	quantile    float64 // of the band
	narrowest   int     // stretch that counts: a bin
	unit        float64 // of counts
	bursty      bool    // the data are counts with far more than their unit's noise
	least, most float64 // of the values
	unmoved     []float64
}

// burstyFrom is the dispersion of counts, over their unit, from which it comes from bursts and not from an even noise.
const burstyFrom = 10

func (p *pipeline) newChecker() *checker {
	d := p.data
	c := &checker{
		curve: p.curve, sent: p.sent, narrowest: int(p.binned.bins.MeanSize()), quantile: Deviations(p.options.Confidence),
		limit: scan.Limit(d.observed),
	}
	if d.kind == transform.Counts {
		c.unit = p.sent.unitAtMost()
		c.bursty = p.level.factor > burstyFrom*c.unit
	}
	least, most := p.sent.extremes()
	c.least, c.most = min(max(least, d.low), d.high), min(max(most, d.low), d.high)
	noise := func(points int) float64 {
		if points < c.narrowest {
			return math.Inf(1)
		}
		return max(p.options.Smoothing, 1) * d.overlap.SumVariance(float64(points))
	}
	c.Scanner = scan.Scanner{Totals: d.totals, Weights: d.weights, Curve: p.curve.mean, Family: d.law, Low: d.low, High: d.high, Noise: noise, Arena: d.arena}
	c.unmoved = p.arena.Take(len(c.Curve))
	vec.Fill(c.unmoved, 1)
	return c
}

// keepPeaks gives the curve most of the height of each value that stands far outside all the others.
func (c *checker) keepPeaks() {
	// Among bursts the highest few are no usual values either, so their tail is read further in, and from zero.
	const usualTail, burstyTail = 0.01, 0.1
	tail := scan.Tail{
		Totals: c.sent.Totals, Weights: c.sent.Weights, Centre: scan.MedianOf(c.sent.Totals, c.sent.Weights),
		Share: usualTail, Inflation: c.sent.overlap.Inflation(), LoneEvents: !c.sent.Family.Trials, Lumpy: c.bursty, Family: c.Family,
	}
	keep := func(direction, extreme float64) {
		tail.Direction = direction
		for i, least := range tail.Peaks(extreme, c.Arena) {
			if short := least - c.Curve[i]; direction*short > 0 {
				c.move(i, short, 1/c.Weights[i])
			}
		}
	}
	keep(-1, c.least)
	keep(1, c.most)
	if c.bursty {
		tail.Origin, tail.Share = 0, burstyTail
		keep(1, c.most)
	}
}

// keepSilences takes the curve to zero over a long run of zeros among bursts. There is no noise in it but that of counting.
func (c *checker) keepSilences() {
	const shortest = 24 // points: at half zeros, chance makes such a run once in 16 million
	if !c.bursty || c.least > 0 {
		return
	}
	for from := 0; from < len(c.Curve); from++ {
		to, zeros := from, 0
		for ; to < len(c.Curve) && c.Totals[to] == 0; to++ {
			if c.Weights[to] > 0 {
				zeros++
			}
		}
		if float64(zeros) >= max(shortest, c.sent.overlap.Width) {
			deviance := 2 * floats.Dot(c.Curve[from:to], c.sent.Weights[from:to]) / c.Noise(zeros)
			if deviance > c.limit*c.limit*c.unit {
				c.shift(from, to, 1)
			}
		}
		from = to
	}
}

// explain moves the curve to the data's mean over a stretch. The further off they are, the
// more pieces it is cut into, down to single points: each just stands out of the noise.
func (c *checker) explain(s scan.Stretch) {
	strength := s.Score * s.Score / (c.limit * c.limit) * c.Noise(s.Len()) / c.Noise(c.narrowest)
	pieces := transform.EvenBins(s.Len(), int(max(min(strength, float64(s.Len()/c.narrowest)), 1)))
	// A stretch that is only just beyond the limit may be chance, so the curve goes only halfway there.
	share := 1 - math.Pow(c.limit/s.Score, 4)/2
	for k := range pieces.Count {
		c.shift(s.From+pieces.Start(k), s.From+pieces.Start(k+1), share)
	}
}

// shift takes the curve a share of the way to the data's mean over some points. A fall or a small rise is in proportion
// to the curve's height over the lowest value, and a large rise is the same at each point.
func (c *checker) shift(from, to int, share float64) {
	data, curve, weight := c.Means(from, to)
	if weight == 0 {
		return
	}
	rise, variance := share*(data-curve), c.sent.overlap.SumVariance(float64(to-from))/weight
	base := c.least - max(rise, 0)
	for i := from; i < to; i++ {
		c.move(i, rise*(c.Curve[i]-base)/(curve-base+vec.Tiny), variance)
	}
}

// move shifts the curve at a point. The band becomes that of the data that moved it, whose variance on the stabilised scale is given.
func (c *checker) move(i int, by, variance float64) {
	c.Curve[i], c.unmoved[i] = min(max(c.Curve[i]+by, c.least), c.most), 0
	if c.curve.lower == nil {
		return
	}
	defer c.Arena.Release(c.Arena.Mark())
	limits := c.Arena.Take(2)
	vec.Fill(limits, c.Curve[i])
	c.Family.Forward(limits, limits)
	margin := c.quantile * math.Sqrt(variance)
	limits[0], limits[1] = limits[0]-margin, limits[1]+margin
	c.Family.Inverse(limits, limits)
	c.curve.lower[i], c.curve.upper[i] = limits[0], limits[1]
}

// conserve scales a curve of counts, or of the rarer outcome, towards the data's total, and reports whether it has reached that.
// It leaves what the check has moved. A large shortfall lies at bursts, so it is left for the scan to find before more is made up.
func (c *checker) conserve() (reached bool) {
	const mostScaling = 0.03
	if c.sent.Family.Kind == transform.Measurements {
		return true
	}
	defer c.Arena.Release(c.Arena.Mark())
	weights, total, end := c.sent.Weights, floats.Sum(c.sent.Totals), 0.0
	if c.sent.Family.Kind == transform.Proportions && 2*total > floats.Sum(weights) {
		end = 1
	}
	change := c.Arena.Take(len(c.Curve))
	vec.Affine(change, c.Curve, 1, -end)
	vec.Mul(change, change, c.unmoved)
	wanted := (total - floats.Dot(c.Curve, weights)) / floats.Dot(change, weights)
	if math.IsNaN(wanted - wanted) { // nothing is left to scale
		return true
	}
	scaling := min(max(wanted, -1), mostScaling)
	for _, x := range c.curve.arrays() {
		vec.Mix(x, 1, x, scaling, change)
	}
	vec.Clamp(c.Curve, c.Curve, 1, 0, c.least, c.most)
	const tolerance = 1e-3 // of the total: the curve's top may have been cut off at the highest value
	return math.Abs(wanted) <= mostScaling && math.Abs(total-floats.Dot(c.Curve, weights)) <= tolerance*math.Abs(total-end*floats.Sum(weights))
}

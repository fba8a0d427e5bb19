package estimator

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"ratecurve/internal/vec"
)

// curve is what a method makes of the bins. Its slices are the arena's.
type curve struct {
	mean         []float64
	leverage     []float64 // each bin's share of the effective degrees of freedom; needed for a band only
	disagreement []float64 // within the method, on the stabilised scale, or nil
	unseen       float64   // variance that the band adds to the fit's own, as a share of one point's
}

// banded is a curve with a value for each point, and its limits if there is a confidence level.
type banded struct{ mean, lower, upper []float64 }

func newBanded(n int, o Options, from interface{ Take(n int) []float64 }) banded {
	if o.Confidence == 0 {
		return banded{mean: from.Take(n)}
	}
	return banded{from.Take(n), from.Take(n), from.Take(n)}
}

func (b banded) arrays() [][]float64 {
	if b.lower == nil {
		return [][]float64{b.mean}
	}
	return [][]float64{b.mean, b.lower, b.upper}
}

func (b banded) copyFrom(src banded) {
	for k, x := range b.arrays() {
		copy(x, src.arrays()[k])
	}
}

// shift moves the curve and its band at a point.
func (b banded) shift(i int, by float64) {
	b.mean[i] += by
	if b.lower != nil {
		b.lower[i], b.upper[i] = b.lower[i]+by, b.upper[i]+by
	}
}

// move shifts the curve at a point, and widens the band to hold it with its old margin.
func (b banded) move(i int, by float64) {
	if b.mean[i] += by; b.lower != nil {
		b.lower[i], b.upper[i] = b.lower[i]+min(by, by/2), b.upper[i]+max(by, by/2)
	}
}

// bandTerms weighs the sources of error in a band's variance. The weights were
// set for 95% coverage on generated curves, and include an allowance for bias.
type bandTerms struct {
	wide         float64 // the noise in the window that the curve averages over
	narrow       float64 // the same at the weight of an eighth of that window, which widens the band in thin stretches
	disagreement float64 // the method's disagreement with itself
	missed       float64 // what the residuals nearby show the curve to have missed
}

var (
	adaptiveBand = bandTerms{wide: 0.55, narrow: 0.25, disagreement: 0.3, missed: 0.2}
	paperBand    = bandTerms{wide: 1, narrow: 0.5, missed: 1}
)

// band returns pointwise limits for each bin. It works out the variance of the
// curve on the stabilised scale, and takes the limits there back through G⁻¹.
func (b *binned) band(c curve, confidence float64, method Method) (lower, upper []float64) {
	terms := paperBand
	if method == Adaptive {
		terms = adaptiveBand
	}
	n := len(c.mean)
	lower, upper = b.arena.Take(n), b.arena.Take(n)
	defer b.arena.Release(b.arena.Mark())
	variance := b.curveVariance(c, terms)
	if !b.even {
		b.widenGaps(variance, c.mean, b.weights)
	}
	// A few added counts, as in a Jeffreys interval, keep the limit on the inner side honest beside an end.
	addTotal, addWeight := 3*b.law.A, 3*max(b.law.B, 0)
	for i, mean := range c.mean {
		centre := (mean + addTotal*variance[i]) / (1 + addWeight*variance[i])
		if lower[i], upper[i] = mean, centre; centre < mean {
			lower[i], upper[i] = centre, mean
		}
	}
	vec.Sqrt(variance, variance)
	quantile := Deviations(confidence)
	for side, limit := range [2][]float64{lower, upper} {
		vec.Clamp(limit, limit, 1, 0, b.low, b.high)
		b.law.Forward(limit, limit)
		vec.Mix(limit, 1, limit, float64(2*side-1)*quantile, variance)
		b.law.Inverse(limit, limit)
	}
	b.order(banded{c.mean, lower, upper})
	return lower, upper
}

// Deviations is how many standard deviations each side hold a share of a normal law.
func Deviations(confidence float64) float64 { return -distuv.UnitNormal.Quantile((1 - confidence) / 2) }

// order keeps the limits in range, and on their sides of the curve.
func (o *observations) order(c banded) {
	// The outermost limits leave room to add them up.
	vec.Clamp(c.lower, c.lower, 1, 0, max(o.low, -1e300), o.high)
	vec.Clamp(c.upper, c.upper, 1, 0, o.low, min(o.high, 1e300))
	for i, mean := range c.mean {
		if c.lower[i] > mean {
			c.lower[i] = mean
		}
		if c.upper[i] < mean {
			c.upper[i] = mean
		}
	}
}

func (b *binned) curveVariance(c curve, terms bandTerms) []float64 {
	n := len(c.mean)
	variance := b.arena.Take(n)
	b.pearson(variance, c.mean, 0)
	root := b.arena.Take(n)
	vec.Sqrt(root, b.weights)
	vec.Mul(variance, variance, root) // each residual on the stabilised scale, times its weight
	residuals, weights := b.cumulative(variance), b.cumulative(b.weights)
	inflation := b.overlap.Inflation()
	least, radii := b.meanWeight()*1e-6, root
	for i, leverage := range c.leverage {
		if leverage = min(leverage, 1); !(leverage > 1/float64(n)) {
			leverage = 1 / float64(n)
		}
		radius := int(0.5 / leverage)
		from, to := around(i, radius, n)
		wide := (weights[to] - weights[from]) / float64(to-from)
		if wide < least {
			wide = b.meanWeight() // deep in a gap, which widenGaps takes care of
		}
		from, to = around(i, radius/4+1, n)
		near := weights[to] - weights[from] + wide
		missed := (residuals[to] - residuals[from]) / near
		noise := b.overlap.SumVariance(float64(to-from)) / near
		from, to = around(i, radius/8, n)
		narrow := (weights[to]-weights[from])/float64(to-from) + wide/16
		variance[i] = inflation*leverage*(terms.wide/wide+terms.narrow/narrow) + terms.missed*max(missed*missed-noise, 0)
		if c.disagreement != nil {
			variance[i] += terms.disagreement * c.disagreement[i] * c.disagreement[i]
		}
		variance[i] += c.unseen / wide
		radii[i] = float64(radius)
	}
	// These terms are noisy themselves, and an error lies near its evidence, not on it.
	sums := b.cumulative(variance)
	for i, radius := range radii {
		from, to := around(i, int(radius/4)+1, n)
		variance[i] = max((sums[to]-sums[from])/float64(to-from), variance[i]/4)
	}
	return variance
}

// widenGaps adds what the curve may have done unseen in each gap: as much as it
// usually moves over that distance, with the shape of a Brownian bridge.
func (o *observations) widenGaps(variance, mean, weights []float64) {
	n := len(mean)
	z := o.arena.Take(n)
	o.law.Forward(z, mean)
	var moves [64]float64 // mean squared change over 2^k bins, worked out on first use
	movement := func(distance float64) float64 {
		lag := min(max(distance, 1), float64(n)/2)
		_, k := math.Frexp(lag)
		if step := min(1<<max(k-1, 0), n-1); moves[k] == 0 {
			var sum, count float64
			for i := 0; i+step < n; i += 1 + n/1024 {
				sum, count = sum+(z[i+step]-z[i])*(z[i+step]-z[i]), count+1
			}
			moves[k] = sum/count/float64(step) + math.SmallestNonzeroFloat64
		}
		return moves[k] * distance
	}
	for from := 0; from < n; from++ {
		to := from
		for to < n && weights[to] == 0 {
			to++
		}
		var edge float64
		for _, i := range [2]int{from - 1, to} {
			if i >= 0 && i < n {
				edge = max(edge, variance[i])
			}
		}
		for i := from; i < to; i++ {
			left, right := float64(i-from+1), float64(to-i)
			distance := left * right / (left + right)
			if from == 0 {
				distance = right
			} else if to == n {
				distance = left
			}
			variance[i] = edge*(1+math.Log1p(distance)/4) + movement(distance)
		}
		from = to
	}
}

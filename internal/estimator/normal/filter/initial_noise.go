package filter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/vec"
)

// quartile is the upper one of a squared standard normal. Unlike the median, it is above zero where most counts are.
const quartile = 1.32

// measureNoise sets the noise from the residuals of a fit, and returns them standardised.
func (p *Initial) measureNoise(profile []float64) []float64 {
	ns, n := &p.noise, len(p.y)
	p.Law.Counting = ns.unit
	// Each residual's square over the variance of counting, beside the counts that were expected.
	exact := 0.0 // points without a residual
	counts, ratios := make([]float64, 0, n), make([]float64, 0, n)
	for i, y := range p.y {
		mu := p.Scale.Apply(p.baseline[i], profile[i])
		if square := (y - mu) * (y - mu); p.IsUsual(i) && square > 1e-20*mu*mu { // a median is one of the values, and has no residual
			counting, shape := p.Law.Terms(max(mu, p.Law.Faintest), p.weights[i])
			if ns.unit == 0 {
				counting = shape
			}
			if shape >= counting { // fewer counts do not show their excess
				counts, ratios = append(counts, shape/counting), append(ratios, square/quartile/counting)
			}
		} else if p.IsUsual(i) && y != 0 {
			exact++
		}
	}
	const fewest = 16 // one point in so many must have a residual
	if p.Law.Excess = ns.least; fewest*len(ratios) > n {
		share := 0.0
		if ns.unit > 0 {
			share = p.countingShare(counts, ratios)
			p.Law.Counting = share * ns.unit
			ns.unit, p.Law.Faintest = ns.unit*min(share, 1), p.Law.Faintest*min(share, 1)
		}
		for k, count := range counts {
			ratios[k] = (ratios[k] - share) / count
		}
		// In a short series one incident may be a quarter of the points, so the median bounds the quartile.
		const mostOverMedian = 12
		excess := vec.Quantile(ratios, 0.75)
		if len(ratios) < fewestForNoise {
			excess = min(excess, mostOverMedian*max(vec.Quantile(ratios, max(0.5-exact/float64(2*len(ratios)), 0.25)), 0))
		}
		p.Law.Excess = min(max(excess, ns.least), ns.most)
	}
	return p.standardised(profile)
}

// allowForLag raises the excess to what the level usually moves before it is learnt. A longer series shows that in
// its own errors. A few points on a smooth wave do not, as they lie right on their running median.
//
//	excess ≥ median (baseline(i) − baseline(i − lag))² / shape
func (p *Initial) allowForLag() []float64 {
	var squares []float64
	for i := lag; i < len(p.y); i++ {
		move := p.baseline[i] - p.baseline[i-lag]
		_, shape := p.Law.Terms(max(p.baseline[i], p.Law.Faintest), p.weight)
		squares = append(squares, move*move/(shape+vec.Tiny))
	}
	if squares != nil {
		p.Law.Excess = law.Clamp(vec.Median(squares), p.Law.Excess, p.noise.most)
	}
	return p.standardised(p.initial)
}

func (p *Initial) standardised(profile []float64) []float64 {
	z := make([]float64, len(p.y))
	for i, y := range p.y {
		if mu := p.Scale.Apply(p.baseline[i], profile[i]); p.weights[i] > 0 {
			z[i] = p.Law.Standardise(y, mu, p.varianceOf(mu, p.weights[i]))
		}
	}
	return z
}

// countingShare is the factor on the variance of counting. It is less than 1 for the readings of a gauge,
// which are far steadier than counts, and more for events that come in bursts, even in the quiet hours.
func (p *Initial) countingShare(counts, ratios []float64) float64 {
	const steady, many, caution = 0.4, 4, 0.7
	scratch := make([]float64, 0, len(counts))
	quantile := func(x []float64, share, above, upTo float64) float64 {
		values := scratch
		for k, count := range counts {
			if count > above && count <= upTo {
				values = append(values, x[k])
			}
		}
		if len(values) == 0 {
			return math.NaN()
		}
		return vec.Quantile(values, share)
	}
	all := math.Inf(1)
	middle := quantile(counts, 0.5, 0, all)
	if ratio := quantile(ratios, 0.75, 0, all); ratio < steady && middle > 2 {
		return ratio
	}
	// The ratio is a line in the counts, through its values among the quiet points and the busy ones.
	quiet, busy := quantile(counts, 0.5, 0, middle), quantile(counts, 0.5, middle, all)
	if p.Scale != law.Counts || !(busy > 2*quiet && quiet > many) {
		return 1
	}
	low, high := quantile(ratios, 0.75, 0, middle), quantile(ratios, 0.75, middle, all)
	return max(caution*min(low-quiet*max(high-low, 0)/(busy-quiet), high), 1)
}

// burstSize is the size of one event where counts come in bursts among zeros that no cycle explains, and otherwise 0. A whole
// burst is then the event, as in a compound Poisson law, and the series is one of few events, from which little can be learnt.
func (p *Initial) burstSize() float64 {
	const (
		zeros = 1.0 / 3 // of the values, at least
		// A burst is usual if a third of the half spans have one as high. A value counts for no more than twice that.
		usual, highest = 2.0 / 3, 2
		// An event comes at under half of the points, and has several counts.
		rare, several = 2, 2
	)
	n := float64(len(p.y))
	if float64(floats.Count(func(y float64) bool { return y == 0 }, p.y)) < zeros*n {
		return 0
	}
	var peaks []float64
	for part := range slices.Chunk(p.y, max(p.Span/2, 1)) {
		if _, peak := vec.Extremes(part); peak >= 0 {
			peaks = append(peaks, peak)
		}
	}
	// The size is the variance over the mean, from the differences at the lag that leaves least: a period, or one longer than a burst.
	limit, size, rate := highest*vec.Quantile(peaks, usual), math.Inf(1), 0.0
	for _, apart := range append([]float64{float64(lag * p.BlockSize())}, p.Periods...) {
		var squares, sum, pairs float64
		for i, j := 0, int(apart+0.5); j < len(p.y); i, j = i+1, j+1 {
			if a, b := min(p.y[i], limit), min(p.y[j], limit); a >= 0 && b >= 0 {
				squares, sum, pairs = squares+(a-b)*(a-b)*2/(1/p.weights[i]+1/p.weights[j]), sum+a+b, pairs+1
			}
		}
		if 3*pairs > n && squares/sum < size { // a period that fits only once says nothing
			size, rate = squares/sum, sum/2/pairs*p.weight
		}
	}
	if rate == 0 || size < rare*rate || size < several*p.noise.unit {
		return 0
	}
	return size
}

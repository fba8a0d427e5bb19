package normal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// quartile is the upper one of a squared standard normal. Unlike the median, it is above zero where most counts are.
const quartile = 1.32

// measureNoise sets the noise from the residuals of a fit, and returns them standardised.
func (p *primer) measureNoise(profile []float64) []float64 {
	ns, z := &p.noise, make([]float64, len(p.y))
	ns.counting = ns.unit
	// Each residual's square over the variance of counting, beside the counts that were expected.
	counts, ratios := make([]float64, 0, len(z)), make([]float64, 0, len(z))
	for i, y := range p.y {
		mu := p.Scale.apply(p.baseline[i], profile[i])
		if square := (y - mu) * (y - mu); p.isUsual(i) && square > 1e-20*mu*mu { // a median is one of the values, and has no residual
			counting, shape := p.terms(max(mu, ns.faintest), p.weights[i])
			if ns.unit == 0 {
				counting = shape
			}
			if shape >= counting { // fewer counts do not show their excess
				counts, ratios = append(counts, shape/counting), append(ratios, square/quartile/counting)
			}
		}
	}
	const fewest = 16 // one point in so many must have a residual
	if ns.excess = ns.least; fewest*len(ratios) > len(z) {
		share := 0.0
		if ns.unit > 0 {
			share = p.countingShare(counts, ratios)
			ns.counting = share * ns.unit
			ns.unit, ns.faintest = ns.unit*min(share, 1), ns.faintest*min(share, 1)
		}
		for k, count := range counts {
			ratios[k] = (ratios[k] - share) / count
		}
		excess := vec.Quantile(ratios, 0.75)
		if ns.unit > 0 && 2*floats.Count(func(y float64) bool { return y == 0 }, p.y) > len(p.y) { // a quartile says nothing of bursts among zeros
			const kept = 0.99
			excess = max(excess, winsorised(ratios, max(vec.Quantile(ratios, kept), 0)/(clipAt*clipAt))*quartile)
		}
		ns.excess = min(max(excess, ns.least), ns.most)
	}
	for i, y := range p.y {
		if mu := p.Scale.apply(p.baseline[i], profile[i]); p.weights[i] > 0 {
			z[i] = p.standardise(y, mu, p.varianceOf(mu, p.weights[i]))
		}
	}
	return z
}

// countingShare is the factor on the variance of counting. It is less than 1 for the readings of a gauge,
// which are far steadier than counts, and more for events that come in bursts, even in the quiet hours.
func (p *primer) countingShare(counts, ratios []float64) float64 {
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
	if p.Scale != Counts || !(busy > 2*quiet && quiet > many) {
		return 1
	}
	low, high := quantile(ratios, 0.75, 0, middle), quantile(ratios, 0.75, middle, all)
	return max(caution*min(low-quiet*max(high-low, 0)/(busy-quiet), high), 1)
}

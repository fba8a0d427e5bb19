package estimator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// straighten draws the trend to steady growth, as far as it differs from that by
// no more than noise would make it. Wavelets need many coefficients for such a
// curve, and bend it at the ends.
func (m *model) straighten(trend banded) {
	n := len(trend.mean)
	if n < 2*fewPoints {
		return
	}
	defer m.arena.Release(m.arena.Mark())
	growth, off, z := m.arena.Take(n), m.arena.Take(n), m.arena.Take(n)
	m.fitGrowth(growth, trend.mean)
	m.law.Forward(z, trend.mean)
	m.law.Forward(off, growth)
	vec.Mix(off, 1, off, -1, z)
	vec.Mul(off, off, off)
	// At this squared distance, in units of the noise, the two curves count alike.
	const halfway = 12
	if share := 1 / (1 + math.Pow(floats.Dot(off, m.weights)/halfway, 3)); share > 0.01 {
		for i, x := range growth {
			trend.move(i, share*(x-trend.mean[i]))
		}
	}
}

// fitGrowth fits a line with a slight bend to the data, starting from a curve near
// them: on the scale of logarithms, unless that curve reaches zero.
func (m *model) fitGrowth(dst, near []float64) {
	const parts = 16
	var x, y, weights [parts]float64
	bins, logarithms := transform.EvenBins(len(dst), parts), vec.Least(near) > 0
	for k := range parts {
		from, to := bins.Start(k), bins.Start(k+1)
		mean, weight := floats.Sum(near[from:to])/float64(to-from), floats.Sum(m.weights[from:to])
		residual := (floats.Sum(m.totals[from:to]) - floats.Dot(near[from:to], m.weights[from:to])) / (weight + 1e-300)
		x[k], y[k], weights[k] = float64(from+to-1)/2, mean+residual, weight/m.law.VarianceAt(mean)
		if logarithms {
			y[k], weights[k] = math.Log(mean)+residual/mean, weights[k]*mean*mean
		}
	}
	// Orthogonal polynomials, by their recurrence. Each term is shrunk by its own significance.
	var terms, shifts, ratios [3]float64
	var before, p [parts]float64
	vec.Fill(p[:], 1)
	for degree, sizeBefore := 0, 1.0; degree < len(terms); degree++ {
		var size, score, centre float64
		for k, w := range weights {
			size, score, centre = size+w*p[k]*p[k], score+w*p[k]*y[k], centre+w*p[k]*p[k]*x[k]
		}
		if terms[degree] = score / size; degree > 0 {
			terms[degree] *= max(1-1.5*size/(score*score), 0)
		}
		shifts[degree], ratios[degree], sizeBefore = centre/size, size/sizeBefore, size
		for k := range p {
			p[k], before[k] = (x[k]-shifts[degree])*p[k]-ratios[degree]*before[k], p[k]
		}
	}
	for i := range dst {
		first := float64(i) - shifts[0]
		dst[i] = terms[0] + terms[1]*first + terms[2]*((float64(i)-shifts[1])*first-ratios[1])
	}
	if logarithms {
		vec.Clamp(dst, dst, 1, 0, math.Inf(-1), math.Log(headroom*vec.Most(near))) // a bend runs away beyond the last value
		vec.Exp(dst, dst)
	}
	vec.Clamp(dst, dst, 1, 0, m.low, m.high)
}

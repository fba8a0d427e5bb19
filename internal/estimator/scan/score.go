package scan

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// Means returns those of the data and of the curve over some points, and the points' weight.
func (s *Scanner) Means(from, to int) (data, curve, weight float64) {
	weights := s.Weights[from:to]
	weight = floats.Sum(weights)
	return floats.Sum(s.Totals[from:to]) / weight, floats.Dot(s.Curve[from:to], weights) / weight, weight
}

// Score is the signed root of the deviance of some points' mean, and zero in a gap. That is about standard normal also where counts are few or the tail is long.
func (s *Scanner) Score(from, to int) float64 {
	data, curve, weight := s.Means(from, to)
	if weight == 0 || data == curve {
		return 0
	}
	// Where the curve is not level, the sum may be noisier than its mean implies.
	uneven := s.variance(s.Curve[from:to], s.Weights[from:to]) / s.variance([]float64{curve}, []float64{weight})
	if !(uneven > 0) {
		uneven = 1
	}
	inRange := func(x float64) float64 { return min(max(x, s.Low), s.High) }
	deviance := weight * s.Family.Deviance(inRange(data), inRange(curve), s.Arena)
	return math.Copysign(math.Sqrt(deviance/uneven/s.Noise(to-from)), data-curve)
}

// variance is that of a sum of totals, if they are independent.
func (s *Scanner) variance(means, weights []float64) float64 {
	defer s.Arena.Release(s.Arena.Mark())
	each := s.Arena.Copy(means)
	s.Family.Variance(each, each)
	return floats.Dot(each, weights)
}

// delimit moves the ends of a stretch to where its Pearson residual is largest. It looks
// as far out as the stretch is long, and further while the stretch grows.
func (s *Scanner) delimit(seed Stretch) Stretch {
	const leastReach, growth = 4, 1.5
	for grown := true; grown; {
		reach, was := max(seed.Len(), leastReach), seed.Len()
		seed = s.bestWithin(seed, max(seed.From-reach, 0), min(seed.To+reach, len(s.Curve)))
		grown = float64(seed.Len()) > growth*float64(was)
	}
	seed.Score = s.Score(seed.From, seed.To)
	return seed
}

// bestWithin moves each end in turn, among some points.
func (s *Scanner) bestWithin(seed Stretch, from, to int) Stretch {
	defer s.Arena.Release(s.Arena.Mark())
	points, sign := s.residuals(from, to), math.Copysign(1, seed.Score)
	// farEnd returns the best length of a stretch that runs from a point in a direction.
	farEnd := func(start, direction int) (best int) {
		var residual, variance, most float64
		best = 1
		for length, i := 1, start-from; i >= 0 && i < to-from; length, i = length+1, i+direction {
			residual, variance = residual+sign*points.residual[i], variance+points.variance[i]
			if residual <= 0 || sign*points.residual[i] <= 0 {
				continue
			}
			if energy := residual * residual / (variance*s.Noise(length) + vec.Tiny); energy > most {
				best, most = length, energy
			}
		}
		return best
	}
	for range 2 {
		seed.To = seed.From + farEnd(seed.From, 1)
		seed.From = seed.To - farEnd(seed.To-1, -1)
	}
	return seed
}

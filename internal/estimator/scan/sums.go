package scan

import "ratecurve/internal/vec"

// sums are residuals and their variances, for single points or added up over several.
type sums struct{ residual, variance []float64 }

// residuals are those of some points, in the arena. The variance is taken halfway to the value where
// it is less there, so that a Pearson residual is about as large as the root of the deviance, or larger.
func (s *Scanner) residuals(from, to int) sums {
	out := sums{s.Arena.Take(to - from), s.Arena.Take(to - from)}
	defer s.Arena.Release(s.Arena.Mark())
	scratch := s.Arena.Take(vec.Tile)
	for at := from; at < to; at += vec.Tile {
		n := min(vec.Tile, to-at)
		residual, variance, halfway := out.residual[at-from:][:n], out.variance[at-from:][:n], scratch[:n]
		curve, weights := s.Curve[at:], s.Weights[at:]
		vec.Mul(residual, curve, weights)
		vec.Mix(residual, 1, s.Totals[at:], -1, residual)
		vec.Affine(halfway, weights, 2, vec.Tiny)
		vec.Div(halfway, residual, halfway)
		vec.Mix(halfway, 1, halfway, 1, curve)
		vec.Clamp(halfway, halfway, 1, 0, s.Low, s.High)
		s.Family.Variance(halfway, halfway)
		s.Family.Variance(variance, curve)
		vec.Min(variance, variance, halfway)
		vec.Mul(variance, variance, weights)
	}
	return out
}

// neighbours adds each block to the next, into dst. The last has none.
func (b sums) neighbours(dst sums) sums {
	add := func(dst, x []float64) []float64 {
		last := len(x) - 1
		vec.Mix(dst[:last], 1, x, 1, x[1:])
		dst[last] = x[last]
		return dst[:last+1]
	}
	return sums{add(dst.residual, b.residual), add(dst.variance, b.variance)}
}

// everyOther takes the windows that do not overlap, into dst.
func (b sums) everyOther(dst sums, arena *vec.Arena) sums {
	defer arena.Release(arena.Mark())
	n := len(b.residual)
	odd := arena.Take(n / 2)
	thin := func(dst, x []float64) []float64 {
		vec.Unzip(dst[:n/2], odd, x, false)
		if n%2 == 1 {
			dst[n/2] = x[n-1]
		}
		return dst[:(n+1)/2]
	}
	return sums{thin(dst.residual, b.residual), thin(dst.variance, b.variance)}
}

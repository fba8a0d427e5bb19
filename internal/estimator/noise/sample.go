package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/window"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

const (
	// runLength is how many observed points in a row are differenced at a time.
	runLength = 256
	// A series is sampled down to sampled points, or a sixteenth if that is
	// more. That gives the ratio to within about 3%.
	sampled = 4096
	// The variance is taken at the mean of nearPoints points, or of nearWindows overlapping windows if that is more.
	nearPoints, nearWindows = 15, 3
)

// sample holds squared differences, each divided by its variance under the family.
type sample struct {
	pearson        [differenceCount][]float64
	means, weights []float64      // beside pearson[second]
	mean, weight   float64        // of a typical point
	size           float64        // about the mean that is farthest from zero
	independent    float64        // what the points of one local mean are worth
	overlap        window.Overlap // of the points that are read
	points         int
	// The points unlike the one before, and those at an end of the range.
	moves, zeros int
}

func collect(totals, weights []float64, family transform.Family, overlap window.Overlap, arena *vec.Arena) sample {
	stride := max(overlap.Hold, 1)
	overlap.Width /= float64(stride)
	room := min((len(totals)+stride-1)/stride, max(sampled, len(totals)/16)) + 2*runLength
	s := sample{means: arena.Take(room)[:0], weights: arena.Take(room)[:0], independent: 1, overlap: overlap}
	for k := range s.pearson {
		s.pearson[k] = arena.Take(room)[:0]
	}
	runs := max((room-2*runLength)/runLength, 1)
	run := func() []float64 { return arena.Take(2 * runLength)[:0] }
	t, w := run(), run()
	for r, at := 0, 0; r < runs; r++ {
		// The last run takes the remainder, if the whole series fits.
		length := runLength
		if r == runs-1 {
			length = 2 * runLength
		}
		t, w = t[:0], w[:0]
		for at = max(at, len(totals)/runs*r); at < len(totals) && len(t) < length; at++ {
			if weights[at] > 0 {
				t, w = append(t, totals[at]), append(w, weights[at])
				at += stride - 1
			}
		}
		if len(t) > 0 {
			s.add(t, w, family, arena)
		}
	}
	s.mean, s.weight = s.mean/float64(s.points), s.weight/float64(s.points)
	return s
}

// add takes the differences of one run.
func (s *sample) add(totals, weights []float64, family transform.Family, arena *vec.Arena) {
	defer arena.Release(arena.Mark())
	n := len(totals)
	values, means, variance := arena.Take(n), arena.Take(n), arena.Take(n)
	square, expected, squaredTaps := arena.Take(n), arena.Take(n), arena.Take(len(differences[eighth].taps))
	near := min(max(nearPoints, int(nearWindows*s.overlap.Width)), n)
	s.independent = max(s.independent, float64(near)/s.overlap.SumVariance(float64(near)))
	vec.Div(values, totals, weights)
	s.points += n
	for i := 1; i < n; i++ {
		if values[i] != values[i-1] {
			s.moves++
		}
		if values[i] == family.Low || values[i] == family.High {
			s.zeros++
		}
	}
	movingSum(means, totals, near, arena)
	movingSum(variance, weights, near, arena)
	vec.Div(means, means, variance)
	vec.Clamp(means, means, 1, 0, family.Low, family.High)
	s.mean, s.weight = s.mean+floats.Sum(means), s.weight+floats.Sum(weights)
	for i := 0; i < n; i += nearPoints / 2 { // the means change little in between
		if math.Abs(means[i]) > math.Abs(s.size) {
			s.size = means[i]
		}
	}
	family.Variance(variance, means)
	vec.Div(variance, variance, weights)
	for k, d := range differences {
		reach := (len(d.taps) - 1) * d.stride
		if n <= reach {
			continue
		}
		squaredTaps := squaredTaps[:len(d.taps)]
		vec.Mul(squaredTaps, d.taps, d.taps)
		floats.Scale(s.shareOfNoise(d.taps, d.stride), squaredTaps)
		square := square[:n-reach]
		vec.Filter(square, values, d.taps, d.stride)
		vec.Filter(expected[:n-reach], variance, squaredTaps, d.stride)
		vec.Mul(square, square, square)
		vec.Div(square, square, expected)
		s.keep(k, square, means[1:], weights[1:])
	}
}

// keep stores the squares of one difference, except where the family allows no noise.
func (s *sample) keep(k int, squares, means, weights []float64) {
	store := func(from, to int) {
		if s.pearson[k] = append(s.pearson[k], squares[from:to]...); k == second {
			s.means, s.weights = append(s.means, means[from:to]...), append(s.weights, weights[from:to]...)
		}
	}
	from := 0
	if !(floats.Sum(squares) <= math.MaxFloat64) {
		for i, x := range squares {
			if !(x <= math.MaxFloat64) {
				store(from, i)
				from = i + 1
			}
		}
	}
	store(from, len(squares))
}

// shareOfNoise is a difference's variance, over what it would be if the points were independent.
func (s *sample) shareOfNoise(taps []float64, stride int) float64 {
	share := 1.0
	for lag := 1; lag < len(taps) && float64(lag*stride) < s.overlap.Width; lag++ {
		share += 2 * s.overlap.Correlation(float64(lag*stride)) * floats.Dot(taps[lag:], taps[:len(taps)-lag]) / floats.Dot(taps, taps)
	}
	return share
}

// movingSum adds up so many points around each, or the nearest such run.
func movingSum(dst, x []float64, width int, arena *vec.Arena) {
	defer arena.Release(arena.Mark())
	ones := arena.Take(width)
	vec.Fill(ones, 1)
	inner := dst[width/2:][:len(x)-width+1]
	vec.Filter(inner, x, ones, 1)
	vec.Fill(dst[:width/2], inner[0])
	vec.Fill(dst[width/2+len(inner):], inner[len(inner)-1])
}

// stretches averages the second differences over short runs.
func (s *sample) stretches() []stretch {
	squares := s.pearson[second]
	length := min(max(len(squares)/5, 12), 32)
	out := make([]stretch, len(squares)/length)
	for i := range out {
		mean := func(x []float64) float64 { return floats.Sum(x[i*length:][:length]) / float64(length) }
		out[i] = stretch{mean(squares), mean(s.means), mean(s.weights)}
	}
	return out
}

package normal

import (
	"math"

	"ratecurve/internal/estimator/scan"
	"ratecurve/internal/vec"
)

// Range sets the limits between which a usual value lies, so many standard deviations on each side of the
// expected curve. They are those of the family's skewed noise, widened on each side until they hold the share of
// the values that they should. Incidents are left out of that, and a gap has the limits of a typical point.
func Range(lower, upper []float64, sent *scan.Scanner, incidents []Incident, quantile float64) {
	arena, n := sent.Arena, len(sent.Curve)
	defer arena.Release(arena.Mark())
	typical := scan.MedianOf(sent.Totals, sent.Weights).Weight
	weights, sd, skew := arena.Take(n), arena.Take(n), arena.Take(n)
	for i, w := range sent.Weights {
		weights[i] = w
		if w == 0 {
			weights[i] = typical
		}
	}
	// The skewness is V′/√(V W), with V′ over a small step.
	const step = 1e-3 // standard deviations
	sent.Family.Variance(lower, sent.Curve)
	vec.Div(sd, lower, weights)
	vec.Sqrt(sd, sd)
	vec.Affine(sd, sd, 1, vec.Tiny)
	vec.Mix(skew, 1, sent.Curve, step, sd)
	sent.Family.Variance(skew, skew)
	vec.Mix(skew, 1/step, skew, -1/step, lower)
	vec.Affine(lower, lower, 1, vec.Tiny)
	vec.Div(skew, skew, lower)

	for side, limit := range [2][]float64{lower, upper} {
		direction := float64(2*side - 1)
		for i := range limit {
			// Half an event allows for counts being whole.
			limit[i] = max(direction*sd[i]*skewedQuantile(direction*quantile, skew[i]), 0) + 2*sent.Family.A/weights[i]
		}
		widening := max(neededWidth(limit, direction, sent, incidents, math.Erfc(quantile/math.Sqrt2)/2), 1)
		vec.Mix(limit, 1, sent.Curve, direction*widening, limit)
		vec.Clamp(limit, limit, 1, 0, sent.Family.Low, sent.Family.High)
	}
}

// skewedQuantile takes a normal quantile to that of a standardised gamma law, as Wilson and Hilferty (1931) do.
func skewedQuantile(z, skew float64) float64 {
	b := z/6 - skew/36
	if 1+skew*b < 0 {
		return -2 / skew // the end of the law's range
	}
	return 2 * b * (3 + skew*b*(3+skew*b))
}

// neededWidth is the multiple of the margins on one side that leaves out the given share of the values outside incidents.
func neededWidth(margins []float64, direction float64, sent *scan.Scanner, incidents []Incident, share float64) float64 {
	const sampled = 4096
	defer sent.Arena.Release(sent.Arena.Mark())
	multiples := sent.Arena.Take(min(len(margins), 2*sampled))[:0]
	for i, every := 0, len(margins)/sampled|1; i < len(margins) && len(multiples) < cap(multiples); i += every {
		for len(incidents) > 0 && incidents[0].Last < i {
			incidents = incidents[1:]
		}
		if w := sent.Weights[i]; w > 0 && margins[i] > 0 && (len(incidents) == 0 || i < incidents[0].First) {
			multiples = append(multiples, direction*(sent.Totals[i]/w-sent.Curve[i])/margins[i])
		}
	}
	if len(multiples) == 0 {
		return 1
	}
	return vec.Quantile(multiples, 1-share)
}

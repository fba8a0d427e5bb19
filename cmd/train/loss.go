package main

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"ratecurve/internal/forecast/members"
	"ratecurve/internal/forecast/network"
)

// A loss grows only as a logarithm beyond so many usual errors, so that the unforeseeable does not rule the fit.
const meanKnee, quantileKnee = 3, 6

// quantileWeight is that of the quantiles' loss beside the mean's.
const quantileWeight = 0.2

// tails has the share of the values beyond each quantile.
var tails = func() (shares [network.Levels]float64) {
	for k, z := range network.Deviations {
		shares[k] = distuv.UnitNormal.Survival(z)
	}
	return shares
}()

// tamed is a loss with its knee, and the slope of that.
func tamed(loss, knee float64) (value, slope float64) {
	if loss < knee {
		return loss, 1
	}
	return knee * (1 + math.Log(loss/knee)), knee / loss
}

// loss is the absolute error of the weighted mean against the true one, plus the pinball loss of each quantile against the value.
// It sets the gradient by the outputs. The quantiles do not pull on the mean.
func (e *example) loss(gradient, outputs []float64) (ofMean, ofQuantiles float64) {
	v := network.VerdictOf(outputs)
	mean := 0.0
	for k, share := range v.Shares {
		mean += share * float64(e.members[k])
	}
	ofMean, slope := tamed(math.Abs(mean), meanKnee)
	for k, share := range v.Shares {
		gradient[k] = math.Copysign(slope, mean) * share * (float64(e.members[k]) - mean)
	}
	for side, gaps := range v.Gaps {
		own := gradient[members.Count+side*network.Levels:][:network.Levels]
		clear(own)
		beyond := float64(2*side-1) * (float64(e.value) - mean)
		for k, gap := range gaps {
			// pinball = max((1 − tail) × beyond, −tail × beyond)
			beyond -= gap
			rate := 1 - tails[k]
			if beyond < 0 {
				rate = -tails[k]
			}
			pinball, slope := tamed(rate*beyond, quantileKnee)
			weight := float64(e.focus) * quantileWeight * math.Sqrt(tails[0]/tails[k]) // a far quantile's loss is small, and would be learnt slowly
			ofQuantiles += weight * pinball
			for j := range k + 1 {
				own[j] -= weight * slope * rate * gaps[j] //nolint:gosec // j is at most k
			}
		}
	}
	return ofMean, ofQuantiles
}

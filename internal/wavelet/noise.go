package wavelet

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// exactLevels is how many levels have their own filter worked out. Each coarser one is the last of those, stretched.
const exactLevels = 6

// autocorrelations returns that of each level's whole detail filter, from lag 0 on.
func autocorrelations(w *Wavelet) (all [exactLevels][]float64) {
	approx := []float64{1}
	for j := range all {
		detail := convolve(approx, w.High, 1<<j)
		for lag := range detail {
			all[j] = append(all[j], floats.Dot(detail[lag:], detail[:len(detail)-lag]))
		}
		approx = convolve(approx, w.Low, 1<<j)
	}
	return all
}

// convolve filters x with taps that stand a stride apart.
func convolve(x, taps []float64, stride int) []float64 {
	out := make([]float64, len(x)+(len(taps)-1)*stride)
	for k, tap := range taps {
		floats.AddScaled(out[k*stride:][:len(x)], tap, x)
	}
	return out
}

// NoiseVariance is the variance of a coefficient on level j under stationary noise, over that under white
// noise of the same variance. The noise is uncorrelated from the given reach on.
func (b *Basis) NoiseVariance(j int, correlation func(lag float64) float64, reach float64) float64 {
	own := b.autocorrelations[min(j, exactLevels-1)]
	stretch := math.Ldexp(1, max(j-exactLevels+1, 0))
	// The stretched filter's autocorrelation runs straight between its own lags. Lags are sampled as finely as the reach needs.
	const samples = 64
	last := min(reach, stretch*float64(len(own)-1))
	step := max(min(math.Floor(last/samples), stretch), 1)
	beside := correlation(math.SmallestNonzeroFloat64) // less than 1 if each value has some noise of its own
	sum := 1 + (step-1)*beside
	for lag := step; lag <= last; lag += step {
		whole, part := math.Modf(lag / stretch)
		filter := (1-part)*own[int(whole)] + part*own[min(int(whole)+1, len(own)-1)]
		sum += 2 * step * filter * correlation(lag)
	}
	return sum
}

package synth

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Source returns a seeded random source.
func Source(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x7261746573)) } //nolint:gosec // it is meant to repeat

func each(means []float64, draw func(i int, mean float64) float64) []float64 {
	values := make([]float64, len(means))
	for i, mean := range means {
		values[i] = draw(i, mean)
	}
	return values
}

// Poisson draws a count for each mean.
func Poisson(r *rand.Rand, means []float64) []float64 {
	return each(means, func(_ int, mean float64) float64 {
		if mean == 0 {
			return 0
		}
		return distuv.Poisson{Lambda: mean, Src: r}.Rand()
	})
}

// Gamma draws a duration of the given shape for each mean.
func Gamma(r *rand.Rand, means []float64, shape float64) []float64 {
	return each(means, func(_ int, mean float64) float64 {
		return mean * distuv.Gamma{Alpha: shape, Beta: shape, Src: r}.Rand()
	})
}

// NegativeBinomial draws a count of variance μ + μ²/size for each mean.
func NegativeBinomial(r *rand.Rand, means []float64, size float64) []float64 {
	return Poisson(r, Gamma(r, means, size))
}

// GammaPoisson draws a count of variance (1 + scale)μ for each mean.
func GammaPoisson(r *rand.Rand, means []float64, scale float64) []float64 {
	return Poisson(r, each(means, func(_ int, mean float64) float64 {
		return distuv.Gamma{Alpha: mean / scale, Beta: 1 / scale, Src: r}.Rand()
	}))
}

// Binomial draws successes for each probability. Nil trials are one each.
func Binomial(r *rand.Rand, probabilities, trials []float64) []float64 {
	return each(probabilities, func(i int, p float64) float64 {
		if trials != nil && trials[i] != 1 {
			return distuv.Binomial{N: trials[i], P: p, Src: r}.Rand()
		}
		return distuv.Bernoulli{P: p, Src: r}.Rand()
	})
}

// Gaussian adds normal noise to each mean.
func Gaussian(r *rand.Rand, means []float64, sd float64) []float64 {
	return each(means, func(_ int, mean float64) float64 { return mean + sd*r.NormFloat64() })
}

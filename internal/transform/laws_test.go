package transform

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"
)

// An expectation gives E g(X) exactly, for the sum X of m observations.
type expectation func(m float64, g func(x float64) float64) float64

func lgamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

func summed(top float64, probability, g func(x float64) float64) (sum float64) {
	for x := 0.0; x <= top; x++ {
		sum += probability(x) * g(x)
	}
	return sum
}

func integrated(low, high float64, density, g func(x float64) float64) float64 {
	return quad.Fixed(func(x float64) float64 { return density(x) * g(x) }, low, high, 1500, nil, 0)
}

func poissonSum(mean float64) expectation {
	return func(m float64, g func(float64) float64) float64 {
		return summed(4*m*mean+100, distuv.Poisson{Lambda: m * mean}.Prob, g)
	}
}

func binomialSum(trials, p float64) expectation {
	return func(m float64, g func(float64) float64) float64 {
		return summed(m*trials, distuv.Binomial{N: m * trials, P: p}.Prob, g)
	}
}

// negativeBinomialSum is for observations of variance μ + μ²/size. A Poisson count
// whose mean is gamma with scale σ is one, with size μ/σ.
func negativeBinomialSum(mean, size float64) expectation {
	return func(m float64, g func(float64) float64) float64 {
		r, p := m*size, mean/(mean+size)
		return summed(6*m*mean+300, func(x float64) float64 {
			return math.Exp(lgamma(x+r) - lgamma(r) - lgamma(x+1) + r*math.Log1p(-p) + x*math.Log(p))
		}, g)
	}
}

func betaBinomialSum(trials int, p, concentration float64) expectation {
	a, b := p*concentration, (1-p)*concentration
	return func(m float64, g func(float64) float64) float64 {
		sum := []float64{1}
		for range int(m) {
			next := make([]float64, len(sum)+trials)
			for k := range trials + 1 {
				one := float64(combin.Binomial(trials, k)) * mathext.Beta(a+float64(k), b+float64(trials-k)) / mathext.Beta(a, b)
				for x, before := range sum {
					next[x+k] += before * one
				}
			}
			sum = next
		}
		return summed(float64(len(sum)-1), func(x float64) float64 { return sum[int(x)] }, g)
	}
}

func gammaSum(mean, shape float64) expectation {
	return func(m float64, g func(float64) float64) float64 {
		return integrated(0, 5*m*mean, distuv.Gamma{Alpha: m * shape, Beta: shape / mean}.Prob, g)
	}
}

func gaussianSum(mean, sd float64) expectation {
	return func(m float64, g func(float64) float64) float64 {
		d := distuv.Normal{Mu: m * mean, Sigma: math.Sqrt(m) * sd}
		return integrated(d.Mu-12*d.Sigma, d.Mu+12*d.Sigma, d.Prob, g)
	}
}

func inverseGaussianSum(mean, shape float64) expectation {
	return func(m float64, g func(float64) float64) float64 {
		mu, lambda := m*mean, m*m*shape
		return integrated(0, 6*mu, func(x float64) float64 {
			return math.Sqrt(lambda/(2*math.Pi*x*x*x)) * math.Exp(-lambda*(x-mu)*(x-mu)/(2*mu*mu*x))
		}, g)
	}
}

// ghsSum has the density 2^(r−2) |Γ((r + ix)/2)|² e^(θx) cos(θ)^r / (π Γ(r)), with tan θ = μ/shape.
func ghsSum(mean, shape float64) expectation {
	return func(m float64, g func(float64) float64) float64 {
		r, theta := m*shape, math.Atan(mean/shape)
		reach := 16 * math.Sqrt(r) / math.Cos(theta)
		return integrated(m*mean-reach, m*mean+reach, func(x float64) float64 {
			z := complex(r/2, x/2) // far enough from zero for Stirling's series
			logGamma := real((z-0.5)*cmplx.Log(z)-z+1/(12*z)-1/(360*z*z*z)+1/(1260*z*z*z*z*z)) + math.Log(2*math.Pi)/2
			return math.Exp((r-2)*math.Ln2+2*logGamma+theta*x+r*math.Log(math.Cos(theta))-lgamma(r)) / math.Pi
		}, g)
	}
}

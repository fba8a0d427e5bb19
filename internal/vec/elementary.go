package vec

import "math"

// The functions here are within a few units of the last place. The assembly leaves
// what is out of its range, such as 0, NaN and the infinities, to the math package.

// terms are the coefficients of a polynomial, highest first, each in all four lanes.
type terms [][4]float64

func series(count int, coefficient func(k int) float64) (t terms) {
	for k := count - 1; k >= 0; k-- {
		c := coefficient(k)
		t = append(t, [4]float64{c, c, c, c})
	}
	return t
}

func factorial(n int) float64 { return math.Round(math.Gamma(float64(n + 1))) }

var (
	// ln m = f × Σ 2 f²ᵏ/(2k + 1), with f = (m − 1)/(m + 1).
	logTerms = series(10, func(k int) float64 { return 2 / float64(2*k+1) })
	// eʳ − 1 = r × Σ rᵏ/(k + 1)!
	expTerms = series(13, func(k int) float64 { return 1 / factorial(k+1) })
	// sin x = x × Σ (−x²)ᵏ/(2k + 1)!
	sineTerms = series(11, func(k int) float64 { return float64(1-k%2*2) / factorial(2*k+1) })
	// asin √q = √q × Σ cₖ qᵏ for q up to ½.
	arcsineTerms = economised(18)
)

// economised shortens the Taylor series of asin √q/√q, which needs fifty terms, after Chebyshev.
// Its variable is t = 4q − 1.
func economised(count int) terms {
	const long = 60
	var taylor, c [long]float64
	for k, a := 0, 1.0; k < long; k++ {
		taylor[k], a = a/float64(2*k+1), a*float64(2*k+1)/float64(2*k+2)
	}
	for k := long - 1; k >= 0; k-- { // Horner's rule, with q = (t + 1)/4
		for j := long - 1; j > 0; j-- {
			c[j] = (c[j] + c[j-1]) / 4
		}
		c[0] = c[0]/4 + taylor[k]
	}
	for n := long - 1; n >= count; n-- { // take away the multiple of Tₙ that cancels tⁿ
		for j, part := n, c[n]; j >= 0; j -= 2 {
			c[j] -= part
			part *= -float64(j*(j-1)) / float64((n-j+2)*(n+j-2))
		}
	}
	return series(count, func(k int) float64 { return c[k] })
}

// apply gives the kernel as much as it takes, and the next vector to the scalar function.
func apply(dst, src []float64, kernel func(dst, src []float64) int, scalar func(float64) float64) {
	for src = src[:len(dst)]; len(dst) > 0; {
		done := bulk(len(dst))
		if done > 0 {
			done = kernel(dst[:done], src)
		}
		for end := min(done+4, len(dst)); done < end; done++ {
			dst[done] = scalar(src[done])
		}
		dst, src = dst[done:], src[done:]
	}
}

// Log sets dst[i] = ln src[i].
func Log(dst, src []float64) {
	apply(dst, src, func(dst, src []float64) int { return logAVX2(dst, src, &logTerms[0], 0) }, math.Log)
}

// Log1p sets dst[i] = ln(1 + src[i]).
func Log1p(dst, src []float64) {
	apply(dst, src, func(dst, src []float64) int { return logAVX2(dst, src, &logTerms[0], 1) }, math.Log1p)
}

// Exp sets dst[i] = exp src[i].
func Exp(dst, src []float64) {
	apply(dst, src, func(dst, src []float64) int { return expAVX2(dst, src, &expTerms[0], 0) }, math.Exp)
}

// Expm1 sets dst[i] = exp src[i] − 1.
func Expm1(dst, src []float64) {
	apply(dst, src, func(dst, src []float64) int { return expAVX2(dst, src, &expTerms[0], -1) }, math.Expm1)
}

// Sine sets dst[i] = sin src[i], for angles within ±π/2.
func Sine(dst, src []float64) {
	apply(dst, src, func(dst, src []float64) int { sineAVX2(dst, src, &sineTerms[0]); return len(dst) }, math.Sin)
}

// Angle sets dst[i] = 2 asin √src[i], for proportions.
func Angle(dst, src []float64) {
	apply(dst, src, func(dst, src []float64) int { angleAVX2(dst, src, &arcsineTerms[0]); return len(dst) }, func(p float64) float64 {
		return 2 * math.Atan2(math.Sqrt(p), math.Sqrt(1-p))
	})
}

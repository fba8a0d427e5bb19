// Package law is the distribution of one value about its mean μ, given its weight w: its variance, its deviance and its quantiles.
//
//	Counts       Var = counting × μ/w + excess × μ²
//	Proportions  the same with μ(1 − μ) for μ, on the side of the rarer outcome
//	Positive     Var = excess × μ²/w
//	Real         Var = excess/w
package law

import "math"

// Law is a scale with the sizes of its noise.
type Law struct {
	Scale
	Low, High        float64 // bounds on a value
	Counting, Excess float64
	// Faintest is the least mean: against zero, any event would be infinitely surprising.
	Faintest float64
	// Event is what one adds to a total, if totals are whole multiples of that. Otherwise it is 0.
	Event float64
	// Flipped tells that means and values are one less the proportions, whose failures are the rarer outcome.
	Flipped bool
}

// ClipAt is how many standard deviations of a residual are learnt from (Huber, 1964).
const ClipAt = 2

// FarOut is how many standard deviations chance seldom reaches.
const FarOut = 3

// Inward takes a value to the law's own side, and back.
func (l *Law) Inward(y float64) float64 {
	if l.Flipped {
		return 1 - y
	}
	return y
}

// Variance has the parts that grow with the mean and with its square. At is their sum.
type Variance struct{ Linear, Quadratic, At float64 }

// Terms are the variance of counting, and that of an excess of 1.
func (l *Law) Terms(mu, weight float64) (counting, shape float64) {
	switch l.Scale {
	case Real:
		return 0, 1 / weight
	case Positive:
		return 0, mu * mu / weight
	case Proportions:
		mu *= AtLeast(1-mu, l.Faintest)
	case Counts:
	}
	return l.Counting * mu / weight, mu * mu
}

// Variance is that of a value, times a factor. It is never under that of counting.
func (l *Law) Variance(mu, weight, factor float64) (v Variance) {
	counting, shape := l.Terms(AtLeast(mu, l.Faintest), weight)
	v.At = AtLeast(factor*(counting+l.Excess*shape), counting)
	if factor > 1 {
		counting *= factor
	}
	v.Linear, v.Quadratic = counting, v.At-counting
	return v
}

// Standardise is Pearson's residual, whose sums have no bias, and in the tails the signed root of the deviance, which is about normal there.
func (l *Law) Standardise(y, mu float64, v Variance) float64 {
	const tail = 2
	z := (y - mu) / math.Sqrt(v.At)
	if l.Scale == Real || z < tail && z > -tail && 4*y >= mu {
		return z
	}
	root := math.Sqrt(l.Deviance(y, mu, v))
	switch {
	case z > 0:
		return min(max(root, tail), z)
	case root > tail:
		return -root
	}
	return z
}

// Deviance is the negative binomial's below the mean, so that nothing where much is usual is far out in any noise:
//
//	2 [y ln(y/μ) − (y + k) ln((y + k)/(μ + k))] / a,  where Var = aμ + (a/k)μ²
//
// Above the mean it is a scaled Poisson's: what moves a real level by a tenth seldom triples it.
func (l *Law) Deviance(y, mu float64, v Variance) float64 {
	if l.Scale == Real {
		return (y - mu) * (y - mu) / v.At
	}
	mu = max(mu, l.Faintest)
	const rounding = 1e-9 // of one term beside the other
	linear, quadratic := max(v.Linear, rounding*v.At)/mu, max(v.Quadratic, rounding*v.At)/mu/mu
	if y > mu {
		linear, quadratic = linear+quadratic*mu, rounding*quadratic
	}
	size := linear / quadratic
	deviance := -size * math.Log1p((y-mu)/(mu+size))
	if y > 0 {
		deviance += y * math.Log1p(max(size/mu*(y-mu)/(y+size), rounding-1))
	}
	return max(2*deviance/linear, 0)
}

// Point is one value beside what was predicted of it, on the law's own side.
type Point struct {
	Y, Weight float64
	// Plain is the profile, and Profile the same with the calendar's effect.
	Plain, Profile float64
	Expected       float64
	Variance       Variance
	// Doubt is the standard deviation of the logarithm of the mean itself.
	Doubt float64
	Z     float64 // the standardised residual, beyond that doubt
	// FarOff tells that the points on both sides have shown it to be so. It teaches nothing, whatever the verdict.
	FarOff bool
}

// Moments are the first three of a value, on the caller's side.
type Moments struct {
	Mean, Variance float64
	// bend is the slope of the variance in the mean, which gives the skewness. count is what one event adds, if values are whole.
	bend, count float64
}

// Moments are those of a value with a mean and a variance.
func (l *Law) Moments(mu float64, v Variance, weight float64) Moments {
	m := Moments{Mean: mu, Variance: v.Linear + v.Quadratic, count: l.Event / weight}
	if l.Scale != Real {
		m.bend = (v.Linear + 2*v.Quadratic) / AtLeast(mu, l.Faintest)
	}
	if l.Scale == Proportions {
		m.bend *= 1 - 2*mu
	}
	if l.Flipped {
		m.Mean, m.bend = 1-mu, -m.bend
	}
	m.Mean = Clamp(m.Mean, l.Low, l.High)
	return m
}

// Range gives the limits that lie so many standard deviations of a normal law below and above, by the cube root of Wilson and Hilferty (1931):
//
//	limit = μ + σ ((1 + s(z − s))³ − 1) / 3s,  where s is a sixth of the skewness
func (l *Law) Range(m *Moments, below, above float64) (lower, upper float64) {
	const mostSkew = 6 // beyond it the approximation turns back
	sd := math.Sqrt(m.Variance)
	sixth := Clamp(m.bend/sd, -mostSkew, mostSkew) * (1.0 / 6)
	limit := func(z float64) float64 {
		d := z - sixth
		if x := sixth * d; x > -1 {
			return m.Mean + sd*d*(1+x+x*x*(1.0/3))
		}
		return m.Mean - sd/(3*sixth)
	}
	lower, upper = limit(-below), limit(above)
	if m.count > 0 {
		events := 1 / m.count
		lower, upper = m.count*math.Floor(lower*events+0.5), m.count*math.Floor(upper*events+0.5)
	}
	return Clamp(lower, l.Low, m.Mean), Clamp(upper, m.Mean, l.High)
}

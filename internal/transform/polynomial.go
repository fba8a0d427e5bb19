package transform

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// polynomial holds coefficients, constant first.
type polynomial []float64

func (p polynomial) at(x float64) float64 {
	var y float64
	for _, c := range slices.Backward(p) {
		y = y*x + c
	}
	return y
}

func (p polynomial) trimmed() polynomial {
	for len(p) > 0 && p[len(p)-1] == 0 {
		p = p[:len(p)-1]
	}
	return p
}

// lowest is the degree of the first term that is not zero.
func (p polynomial) lowest() int { return slices.IndexFunc(p, func(c float64) bool { return c != 0 }) }

// unit is a natural scale of x: where the first and last terms are equal, or,
// for a single term, where the standard deviation equals the mean.
func (p polynomial) unit() float64 {
	switch first, last := p.lowest(), len(p)-1; {
	case first < 0 || first == 2 && last == 2:
		return 1
	case first == last:
		return math.Pow(math.Abs(p[first]), 1/float64(2-first))
	default:
		return math.Pow(math.Abs(p[first]/p[last]), 1/float64(last-first))
	}
}

// rootTolerance is how far apart, relatively, the computed copies of a double root may lie.
const rootTolerance = 1e-6

// realRoots returns the distinct real roots in order, as eigenvalues of the companion matrix.
func (p polynomial) realRoots() []float64 {
	var roots []float64
	if p[0] == 0 {
		roots, p = append(roots, 0), p[p.lowest():]
	}
	n := len(p) - 1
	if n == 0 {
		return roots
	}
	companion := mat.NewDense(n, n, nil)
	for i := range n {
		companion.Set(i, n-1, min(max(-p[i]/p[n], -maxParam), maxParam))
		if i > 0 {
			companion.Set(i, i-1, 1)
		}
	}
	var eigen mat.Eigen
	if eigen.Factorize(companion, mat.EigenNone) {
		for _, z := range eigen.Values(nil) {
			if math.Abs(imag(z)) <= rootTolerance*cmplx.Abs(z) {
				roots = append(roots, real(z))
			}
		}
	}
	slices.Sort(roots)
	return slices.CompactFunc(roots, func(a, b float64) bool { return math.Abs(a-b) <= rootTolerance*math.Abs(a) })
}

// positiveInterval returns the first interval reaching above zero on which p is
// positive, or failing that the last one below zero.
func (p polynomial) positiveInterval() (low, high float64, ok bool) {
	if len(p) == 0 {
		return 0, 0, false
	}
	ends := slices.Concat([]float64{-inf}, p.realRoots(), []float64{inf})
	for i := 1; i < len(ends) && !(ok && high > 0); i++ {
		if inside, _, _, _ := (axis{ends[i-1], ends[i], p.unit()}).mean(0); p.at(inside) > 0 {
			low, high, ok = ends[i-1], ends[i], true
		}
	}
	return low, high, ok
}

// aboutRoot returns q with q(x) = p(root + x), free of the rounding in the root.
func (p polynomial) aboutRoot(root float64) polynomial {
	if math.IsInf(root, 0) {
		return nil
	}
	q := slices.Clone(p)
	for i := range q {
		for k := len(q) - 2; k >= i; k-- {
			q[k] += root * q[k+1]
		}
	}
	if q[0] = 0; len(q) > 2 && math.Abs(q[1]) <= 4*rootTolerance*math.Abs(root*q[2]) {
		q[1] = 0
	}
	return q
}

// crosses reports whether a root is simple. G is finite at a simple root only.
func (p polynomial) crosses(root float64) bool { return p.aboutRoot(root)[1] != 0 }

package main

import (
	"context"
	"log"
	"math"
	"runtime"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ratecurve/internal/estimator"
	"ratecurve/internal/estimator/adaptive"
	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

// example is a case, ready for the method.
type example struct {
	data  adaptive.Data
	truth []float64
	scale []float64 // of each point's error
	floor float64   // added to the squared error, so that flat curves do not rule the logarithm
}

// floorFreedom is the floor, in degrees of freedom's worth of noise.
const floorFreedom = 5

func drawExamples(seed uint64, count int) []example {
	r, examples := synth.Source(seed), make([]example, count)
	for i := range examples {
		shortest, longest := 400.0, 2200.0
		switch {
		case i%40 == 0:
			shortest, longest = 4000, 60000
		case i%4 == 0:
			shortest, longest = 30, 400
		}
		c := synth.RandomCase(r, shortest, longest)
		data, err := estimator.AdaptiveData(estimator.Series{Family: c.Family, Params: c.Params, Totals: c.Totals, Weights: c.Weights})
		if err != nil {
			log.Fatal(err)
		}
		e := example{data: data, truth: c.Truth, scale: make([]float64, len(c.Truth))}
		weight, typical := floats.Sum(data.Weights), floats.Sum(c.Truth)/float64(len(c.Truth))
		for k, mean := range c.Truth {
			// Errors count mostly in the data's units. On rough counts, whose bursts would rule those, as Poisson deviance.
			if e.scale[k] = math.Pow(data.Family.VarianceAt((4*mean+typical)/5), -0.1); c.Rough {
				e.scale[k] = 1 / math.Sqrt(mean)
			}
			e.floor += floorFreedom * e.scale[k] * e.scale[k] * data.Family.VarianceAt(mean) / weight
		}
		examples[i] = e
	}
	return examples
}

// errors sets dst to the scaled errors of the fit, and returns their floored sum of squares.
func (e *example) errors(dst []float64, k *adaptive.Constants, arena *vec.Arena) float64 {
	arena.Reset()
	fit, _ := adaptive.Smooth(context.Background(), e.data, 1, k, arena) // only the context can fail it
	vec.Mix(dst, 1, fit.Curve, -1, e.truth)
	vec.Mul(dst, dst, e.scale)
	return floats.Dot(dst, dst) + e.floor
}

// each shares the examples out among the processors. What do returns is called in
// the examples' order, so that sums do not depend on the number of processors.
func each(examples []example, do func(e *example, arena *vec.Arena) (add func())) {
	adds := make([]func(), len(examples))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			var arena vec.Arena
			for i := int(next.Add(1) - 1); i < len(examples); i = int(next.Add(1) - 1) {
				adds[i] = do(&examples[i], &arena)
			}
		})
	}
	workers.Wait()
	for _, add := range adds {
		add()
	}
}

func meanLoss(examples []example, k *adaptive.Constants) (loss float64) {
	each(examples, func(e *example, arena *vec.Arena) func() {
		term := math.Log(e.errors(make([]float64, len(e.truth)), k, arena)/e.floor) / float64(len(examples))
		return func() { loss += term }
	})
	return loss
}

// derivatives returns half the gradient of meanLoss, and its Gauss–Newton curvature.
func derivatives(examples []example, k *adaptive.Constants) ([]float64, *mat.SymDense) {
	const nudge = 1e-5
	count := len(fields(k))
	gradient, curvature := make([]float64, count), mat.NewSymDense(count, nil)
	each(examples, func(e *example, arena *vec.Arena) func() {
		n, nudged := len(e.truth), *k
		base, moved := make([]float64, n), make([]float64, n)
		weight := 1 / e.errors(base, k, arena) / float64(len(examples))
		// Neighbouring errors are alike, so a sample of them gives the curvature.
		every := 1 + n/256
		slopes, jacobian := make([]float64, count), mat.NewDense(count, (n+every-1)/every, nil)
		for i, x := range fields(&nudged) {
			was := *x
			*x += nudge
			e.errors(moved, &nudged, arena)
			*x = was
			vec.Mix(moved, 1/nudge, moved, -1/nudge, base)
			slopes[i] = weight * floats.Dot(moved, base)
			for j := range jacobian.RawRowView(i) {
				jacobian.Set(i, j, moved[j*every])
			}
		}
		return func() {
			floats.Add(gradient, slopes)
			curvature.SymRankK(curvature, weight*float64(every), jacobian)
		}
	})
	return gradient, curvature
}

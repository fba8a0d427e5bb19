// Command tune fits the constants of the adaptive method on generated curves,
// and writes them as Go source:
//
//	go generate ./internal/estimator/adaptive
//
// It starts from the constants that are compiled in. Each step draws fresh
// cases and takes a damped Gauss–Newton step on the mean logarithm of their
// squared error, with derivatives by finite differences. The result is the
// running average of the steps.
package main

import (
	"flag"
	"log"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ratecurve/internal/estimator/adaptive"
)

func main() {
	steps := flag.Int("steps", 100, "number of steps")
	batch := flag.Int("cases", 200, "cases drawn for each step")
	rate := flag.Float64("rate", 0.5, "share of each Gauss–Newton step that is taken")
	seed := flag.Uint64("seed", 1, "seed of the cases")
	out := flag.String("out", "internal/estimator/adaptive/fitted.go", "file to write, in the source of package adaptive")
	flag.Parse()

	names, err := readIndexNames(filepath.Dir(*out))
	if err != nil {
		log.Fatal(err)
	}
	check := drawExamples(0, 2500)
	t := newTuner(adaptive.Fitted)
	for step := 0; step <= *steps; step++ {
		if step > 0 {
			t.step(drawExamples(*seed<<32+uint64(step), *batch), *rate)
		}
		if step%5 == 0 || step == *steps {
			log.Printf("step %d: loss on held-out cases %.4f", step, meanLoss(check, &t.average))
			if err := os.WriteFile(*out, source(&t.average, names), 0o600); err != nil {
				log.Fatal(err)
			}
		}
	}
}

// tuner is the state of the descent.
type tuner struct {
	current, average adaptive.Constants
	curvature        *mat.SymDense
	steps            float64
}

func newTuner(start adaptive.Constants) *tuner {
	return &tuner{current: start, average: start, curvature: mat.NewSymDense(len(fields(&start)), nil)}
}

func (t *tuner) step(examples []example, rate float64) {
	t.steps++
	gradient, fresh := derivatives(examples, &t.current)
	// Curvature changes slowly, so many batches share in its estimate.
	share := max(1/t.steps, 0.1)
	t.curvature.ScaleSym(1-share, t.curvature)
	fresh.ScaleSym(share, fresh)
	t.curvature.AddSym(t.curvature, fresh)

	x, mean := fields(&t.current), fields(&t.average)
	move := solve(t.curvature, gradient, x)
	floats.Scale(rate/max(1, floats.Norm(move, 2)/longestMove), move)
	for i := range x {
		*x[i] -= move[i]
		*mean[i] += (*x[i] - *mean[i]) * min(4/t.steps, 1)
	}
}

const (
	// damping keeps a step short in directions that the cases say little about.
	damping = 2e-3
	// decay draws such directions to zero, so that the method extrapolates tamely.
	decay       = 3e-5
	longestMove = 2
)

func solve(curvature *mat.SymDense, gradient []float64, x []*float64) []float64 {
	damped := mat.NewSymDense(len(x), nil)
	damped.CopySym(curvature)
	for i := range x {
		damped.SetSym(i, i, 1.02*curvature.At(i, i)+damping)
		gradient[i] += decay * *x[i]
	}
	var move mat.VecDense
	if err := move.SolveVec(damped, mat.NewVecDense(len(x), gradient)); err != nil {
		log.Fatal(err)
	}
	return move.RawVector().Data
}

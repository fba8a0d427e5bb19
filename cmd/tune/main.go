// Command tune fits the constants of the adaptive method on generated curves,
// and writes them as Go source:
//
//	go run ./cmd/tune -steps 200 -out internal/estimator/adaptive/fitted.go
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

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ratecurve/internal/estimator/adaptive"
)

func main() {
	steps := flag.Int("steps", 100, "number of steps")
	batch := flag.Int("cases", 200, "cases drawn for each step")
	rate := flag.Float64("rate", 0.5, "share of each Gauss–Newton step that is taken")
	seed := flag.Uint64("seed", 1, "seed of the cases")
	out := flag.String("out", "fitted.go", "file to write")
	flag.Parse()

	current, average := adaptive.Fitted, adaptive.Fitted
	x, mean := fields(&current), fields(&average)
	check := drawExamples(0, 2500)
	log.Printf("%d constants; loss on held-out cases %.4f", len(x), meanLoss(check, &current))

	curvature := mat.NewSymDense(len(x), nil)
	for step := 1; step <= *steps; step++ {
		gradient, fresh := derivatives(drawExamples(*seed<<32+uint64(step), *batch), &current)
		// Curvature changes slowly, so many batches share in its estimate.
		share := max(1/float64(step), 0.1)
		curvature.ScaleSym(1-share, curvature)
		fresh.ScaleSym(share, fresh)
		curvature.AddSym(curvature, fresh)

		move := solve(curvature, gradient, x)
		floats.Scale(*rate/max(1, floats.Norm(move, 2)/longestMove), move)
		for i := range x {
			*x[i] -= move[i]
			*mean[i] += (*x[i] - *mean[i]) * min(4/float64(step), 1)
		}
		if step%5 == 0 || step == *steps {
			log.Printf("step %d: %.4f", step, meanLoss(check, &average))
			if err := os.WriteFile(*out, source(&average), 0o600); err != nil {
				log.Fatal(err)
			}
		}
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

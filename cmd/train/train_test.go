package main

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"ratecurve/internal/forecast/members"
	"ratecurve/internal/forecast/network"
)

func TestBackpropagationAgreesWithDifferences(t *testing.T) {
	examples := schedule{series: 4, seed: 1}.generate()
	n, p := slices.Clone(network.Fitted()), newPass(len(examples))
	p.run(n, examples)
	gradient := slices.Clone(p.gradient)
	// The quantiles do not pull on the mean, so a difference is right only for what feeds them alone.
	_, biases := n.Layer(network.Layers - 1)
	for k := members.Count; k < len(biases); k++ {
		const h = 1e-6
		biases[k] += h
		p.run(n, examples)
		above := p.loss
		biases[k] -= h
		p.run(n, examples)
		if got, want := gradient[len(n)-len(biases)+k], (above-p.loss)/h; math.Abs(got-want) > 1e-3 {
			t.Errorf("output %d: %v, want %v", k, got, want)
		}
	}
}

func TestFittingLowersTheLossAndRepeats(t *testing.T) {
	s := schedule{series: 300, epochs: 6, seed: 2}
	var losses []float64
	first := s.fit(s.generate(), func(_ int, loss float64) { losses = append(losses, loss) })
	if !(losses[5] < 0.85*losses[0]) || !slices.Equal(first, s.fit(s.generate(), func(int, float64) {})) {
		t.Error(losses)
	}
}

// The embedded weights must belong to today's members and generator. If this fails after a change to either, fit again.
func TestTheFittedNetworkSuitsNewSeries(t *testing.T) {
	examples := schedule{series: 600, seed: 3}.generate()
	p := newPass(len(examples))
	p.run(network.Fitted(), examples)
	fitted := p.loss
	p.run(make(network.Network, network.Size()), examples)
	if !(fitted < 0.6*p.loss) {
		t.Errorf("its loss is %.3g of that of equal weights", fitted/p.loss)
	}
}

func BenchmarkMultiply(b *testing.B) {
	x, y := mat.NewDense(256, 224, slices.Repeat([]float64{1}, 256*224)), mat.NewDense(224, 128, slices.Repeat([]float64{1}, 224*128))
	for name, product := range map[string]func(dst, a, b *mat.Dense){"kernels": multiply, "gonum": func(dst, a, b *mat.Dense) { dst.Mul(a, b) }} {
		b.Run(name, func(b *testing.B) {
			for dst := mat.NewDense(256, 128, nil); b.Loop(); {
				product(dst, x, y)
			}
		})
	}
}

package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ratecurve/internal/forecast/network"
	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

// schedule is how much the network learns from.
type schedule struct {
	series, epochs int
	seed           uint64
}

// The settings of AdamW (Loshchilov and Hutter, 2019). The rate rises over the first share of the steps, and then falls as a cosine.
const (
	batchSize                 = 512
	topRate, warmUp           = 3e-3, 0.04
	weightDecay               = 0.03
	firstDecay, secondDecay   = 0.9, 0.999
	longestGradient, leastRMS = 1, 1e-8
)

func (s schedule) fit(examples []*example, report func(epoch int, loss float64)) network.Network {
	r := synth.Source(s.seed << 32)
	n := make(network.Network, network.Size())
	for k := range network.Layers {
		weights, _ := n.Layer(k)
		for i := range weights {
			weights[i] = r.NormFloat64() / math.Sqrt(float64(3*network.Widths[k]))
		}
	}
	var passes [threads]*pass
	for thread := range passes {
		passes[thread] = newPass(batchSize / threads)
	}
	optimiser := adam{first: make([]float64, len(n)), second: make([]float64, len(n))}
	batches := len(examples) / batchSize
	for epoch := range s.epochs {
		r.Shuffle(len(examples), func(i, j int) { examples[i], examples[j] = examples[j], examples[i] })
		loss := 0.0
		for batch := range slices.Chunk(examples[:batches*batchSize], batchSize) {
			inParallel(func(thread int) { passes[thread].run(n, batch[thread*batchSize/threads:][:batchSize/threads]) })
			gradient := passes[0].gradient
			loss += passes[0].loss
			for _, p := range passes[1:] {
				floats.Add(gradient, p.gradient)
				loss += p.loss
			}
			floats.Scale(1/max(batchSize, floats.Norm(gradient, 2)/longestGradient), gradient)
			done := (optimiser.steps + 1) / float64(s.epochs*batches)
			optimiser.step(n, gradient, topRate*min(done/warmUp, (1+math.Cos(math.Pi*done))/2))
		}
		report(epoch+1, loss/float64(batches*batchSize))
	}
	return n
}

type adam struct {
	first, second []float64 // the gradient's moments
	steps         float64
}

func (a *adam) step(n network.Network, gradient []float64, rate float64) {
	a.steps++
	firstScale, secondScale := 1/(1-math.Pow(firstDecay, a.steps)), 1/(1-math.Pow(secondDecay, a.steps))
	for i, g := range gradient {
		a.first[i] = firstDecay*a.first[i] + (1-firstDecay)*(g+1e-30) // the term keeps a dead unit's moments from turning subnormal, which is slow
		a.second[i] = secondDecay*a.second[i] + (1-secondDecay)*(g*g+1e-60)
		n[i] -= rate * (firstScale*a.first[i]/(math.Sqrt(secondScale*a.second[i])+leastRMS) + weightDecay*n[i])
	}
}

// pass is backpropagation for some examples. Each matrix has a row for each example.
type pass struct {
	activations, slopes [network.Layers + 1]*mat.Dense
	gradient            network.Network
	loss                float64
	transposed          []float64
}

func newPass(rows int) *pass {
	p := &pass{gradient: make(network.Network, network.Size()), transposed: make([]float64, max(rows, slices.Max(network.Widths[:]))*slices.Max(network.Widths[:]))}
	for k, width := range network.Widths {
		p.activations[k], p.slopes[k] = mat.NewDense(rows, width, nil), mat.NewDense(rows, width, nil)
	}
	return p
}

func (p *pass) run(n network.Network, examples []*example) {
	const top = network.Layers
	for row, e := range examples {
		input := p.activations[0].RawRowView(row)
		for i, x := range &e.features {
			input[i] = float64(x)
		}
	}
	for k := range top {
		for row := range examples {
			n.Apply(k, p.activations[k+1].RawRowView(row), p.activations[k].RawRowView(row))
		}
	}
	p.loss = 0
	for row, e := range examples {
		ofMean, ofQuantiles := e.loss(p.slopes[top].RawRowView(row), p.activations[top].RawRowView(row))
		p.loss += ofMean + ofQuantiles
	}
	for k := top - 1; k >= 0; k-- {
		inputs, outputs := network.Widths[k], network.Widths[k+1]
		weights, biases := p.gradient.Layer(k)
		multiply(mat.NewDense(inputs, outputs, weights), p.transpose(p.activations[k]), p.slopes[k+1])
		clear(biases)
		for row := range examples {
			floats.Add(biases, p.slopes[k+1].RawRowView(row))
		}
		if k == 0 {
			return
		}
		weights, _ = n.Layer(k)
		multiply(p.slopes[k], p.slopes[k+1], p.transpose(mat.NewDense(inputs, outputs, weights)))
		slopes := p.slopes[k].RawMatrix().Data
		for i, x := range p.activations[k].RawMatrix().Data {
			slopes[i] *= min(x*1e300, 1) // zero where the unit is off
		}
	}
}

func (p *pass) transpose(m *mat.Dense) *mat.Dense {
	rows, columns := m.Dims()
	out := mat.NewDense(columns, rows, p.transposed[:rows*columns])
	from := m.RawMatrix().Data
	for j := range columns {
		for i, row := 0, out.RawRowView(j); i < rows; i++ {
			row[i] = from[i*columns+j]
		}
	}
	return out
}

// multiply is dst.Mul(a, b), with the vector kernels. BenchmarkMultiply has the two side by side.
func multiply(dst, a, b *mat.Dense) {
	for row := range dst.RawMatrix().Rows {
		vec.Filter(dst.RawRowView(row), b.RawMatrix().Data, a.RawRowView(row), b.RawMatrix().Stride)
	}
}

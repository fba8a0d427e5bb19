// Package network weighs the members of a forecast, and says how far the value may lie from the result.
//
// It is a perceptron with two hidden layers of rectified units. cmd/train fits it to generated series.
package network

import (
	_ "embed"
	"encoding/binary"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/forecast/members"
	"ratecurve/internal/vec"
)

// Deviations are those of a normal law at which the network gives quantiles, on each side: for central ranges of 50%, 80%, 95% and 99%.
var Deviations = [...]float64{0.6745, 1.2816, 1.96, 2.5758}

// The outputs are a score for each member, and then the logarithms of the distances from one quantile to the next: those below the mean first.
const (
	Levels  = len(Deviations)
	Outputs = members.Count + 2*Levels
)

// Widths are those of the input and of each layer.
var Widths = [...]int{members.Features, 128, 96, Outputs}

// Layers is their number.
const Layers = len(Widths) - 1

// Network is the parameters of all layers, one after the other.
type Network []float64

// Size is their number.
func Size() (size int) {
	for k := range Layers {
		size += (Widths[k] + 1) * Widths[k+1]
	}
	return size
}

// Layer gives a layer's weights, with one row for each of its inputs, and its biases.
func (n Network) Layer(k int) (weights, biases []float64) {
	for j := range k {
		n = n[(Widths[j]+1)*Widths[j+1]:]
	}
	count := Widths[k] * Widths[k+1]
	return n[:count], n[count : count+Widths[k+1]]
}

// Apply is one layer: out = max(0, inᵀ weights + biases). The last layer is not rectified.
func (n Network) Apply(k int, out, in []float64) {
	weights, biases := n.Layer(k)
	copy(out, biases)
	vec.AddFilter(out, weights, in, len(biases))
	if k < Layers-1 {
		vec.Clamp(out, out, 1, 0, 0, math.MaxFloat64)
	}
}

// Verdict is the network's answer.
type Verdict struct {
	// Shares are the members' weights. They add up to 1.
	Shares members.Forecasts
	// Gaps are the distances from the mean to the first quantile and from each to the next, below it and above, in usual errors.
	Gaps [2][Levels]float64
}

// Judge weighs the members that a description is of.
func (n Network) Judge(d *members.Description) Verdict {
	var room [2][members.Features]float64
	x := d.Features[:]
	for k := range Layers {
		out := room[k%2][:Widths[k+1]]
		n.Apply(k, out, x)
		x = out
	}
	return VerdictOf(x)
}

// VerdictOf reads the last layer.
func VerdictOf(outputs []float64) (v Verdict) {
	const narrowest, widest = -12, 6 // logarithms of a gap
	scores := outputs[:members.Count]
	vec.Clamp(v.Shares[:], scores, 1, -floats.Max(scores), 4*narrowest, 0)
	vec.Exp(v.Shares[:], v.Shares[:])
	floats.Scale(1/floats.Sum(v.Shares[:]), v.Shares[:])
	for side := range v.Gaps {
		gaps := v.Gaps[side][:]
		vec.Clamp(gaps, outputs[members.Count+side*Levels:], 1, 0, narrowest, widest)
		vec.Exp(gaps, gaps)
	}
	return v
}

// Margins are how far the quantiles at so many deviations of a normal law lie below the mean and above it, in usual errors.
// They are linear in the deviations between two of the network's levels, and beyond the last.
func (v *Verdict) Margins(deviations float64) (margins [2]float64) {
	from := 0.0
	for k, to := range Deviations {
		along := max(deviations-from, 0) / (to - from)
		if k < Levels-1 {
			along = min(along, 1)
		}
		for side := range margins {
			margins[side] += along * v.Gaps[side][k]
		}
		from = to
	}
	return margins
}

//go:embed weights.bin
var fitted []byte

// Fitted is the network that cmd/train has written.
var Fitted = sync.OnceValue(func() Network {
	n := make(Network, Size())
	for i := range n {
		n[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(fitted[4*i:])))
	}
	return n
})

// Bytes is the network as weights.bin holds it: in single precision, little-endian.
func (n Network) Bytes() (data []byte) {
	for _, x := range n {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(x)))
	}
	return data
}

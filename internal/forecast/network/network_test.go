package network

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/forecast/members"
)

func TestTheWeightsFillTheNetworkAndAreWrittenAsTheyWereRead(t *testing.T) {
	if !bytes.Equal(Fitted().Bytes(), fitted) {
		t.Errorf("weights.bin has %d bytes, for %d parameters", len(fitted), Size())
	}
}

func TestOnlyHiddenLayersAreRectified(t *testing.T) {
	n := make(Network, Size())
	for k, want := range [Layers][2]float64{{7, 0}, {7, 0}, {7, -3}} {
		weights, biases := n.Layer(k)
		weights[len(biases)], weights[len(biases)+1], biases[0] = 2, -1, 1 // from the second input
		in, out := make([]float64, Widths[k]), make([]float64, Widths[k+1])
		in[1] = 3
		n.Apply(k, out, in)
		if !slices.Equal(out[:2], want[:]) {
			t.Errorf("layer %d: %v, want %v", k, out[:2], want)
		}
	}
}

func TestSharesAreASoftmaxEvenOfVastScores(t *testing.T) {
	outputs := make([]float64, Outputs)
	outputs[0], outputs[1] = 1000+math.Log(3), 1000
	if v := VerdictOf(outputs); !floats.EqualApprox(v.Shares[:3], []float64{0.75, 0.25, 0}, 1e-9) {
		t.Error(v.Shares[:3])
	}
}

func TestMarginsJoinTheQuantilesAndRunOnBeyondTheLast(t *testing.T) {
	outputs := make([]float64, Outputs)
	for k := range Levels {
		outputs[members.Count+Levels+k] = math.Log(2) // the gaps are 1 below the mean, and 2 above it
	}
	v := VerdictOf(outputs)
	for deviations, want := range map[float64]float64{0: 0, Deviations[1]: 2, (Deviations[1] + Deviations[2]) / 2: 2.5, 2*Deviations[3] - Deviations[2]: 5} {
		if got := v.Margins(deviations); !floats.EqualApprox(got[:], []float64{want, 2 * want}, 1e-9) {
			t.Errorf("at %v deviations: %v, want %v and twice that", deviations, got, want)
		}
	}
}

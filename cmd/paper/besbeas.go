package main

import (
	"context"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator"
	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// besbeasRow is the root mean squared errors on one curve of Besbeas, De Feis and Sapatinas (2004).
type besbeasRow struct {
	name string
	// printed is the paper's third table, by method. Ours has the default method last.
	printed [len(methods)]float64
	ours    [len(methods) + 1]float64
}

// smooth is the curve of Beran and Dümbgen (1998). That the study's Smooth is this one is inferred.
func smooth(t float64) float64 { return math.Pow(t*t*(1-t), 3) }

// besbeas reruns that table. The paper does not give its intensities or its bins, so those are inferred too.
func besbeas(replications int) ([]besbeasRow, error) {
	const points, peak = 512, 128
	curves := map[string]synth.Curve{"smooth": smooth}
	for _, one := range synth.Benchmark {
		curves[one.Name] = one.Curve
	}
	rows := []besbeasRow{
		{name: "smooth", printed: [...]float64{1.760, 1.773}}, {name: "angles", printed: [...]float64{2.240, 2.249}},
		{name: "clipped blocks", printed: [...]float64{6.492, 5.651}}, {name: "bumps", printed: [...]float64{5.454, 4.653}},
		{name: "spikes", printed: [...]float64{2.315, 2.096}}, {name: "bursts", printed: [...]float64{2.853, 2.591}},
	}
	var arena vec.Arena
	for i := range rows {
		row, r := &rows[i], synth.Source(uint64(i))
		truth := curves[row.name].Sample(points, 1.0/peak, peak)
		for range replications {
			series := estimator.Series{Family: transform.Poisson, Totals: synth.Poisson(r, truth)}
			for m := range row.ours {
				o := estimator.Options{Method: estimator.Adaptive}
				if m < len(methods) {
					o = estimator.Options{Method: methods[m], BinSize: 1, Boundary: wavelet.Periodic}
				}
				fit, err := estimator.Smooth(context.Background(), series, o, &arena)
				if err != nil {
					return nil, err
				}
				row.ours[m] += floats.Distance(fit.Estimate, truth, 2) / math.Sqrt(points) / float64(replications)
			}
		}
	}
	return rows, nil
}

func writeBesbeas(w io.Writer, rows []besbeasRow) {
	fmt.Fprint(w, "\n| Curve | BlockJS here | In the paper | NeighCoeff here | In the paper | The default |\n|---|---|---|---|---|---|\n")
	for _, r := range rows {
		fmt.Fprintf(w, "| %s | %.2f | %.2f | %.2f | %.2f | %.2f |\n", r.name, r.ours[0], r.printed[0], r.ours[1], r.printed[1], r.ours[2])
	}
}

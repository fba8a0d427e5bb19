package main

import (
	"context"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator"
	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// row is the mean squared errors of one method on one curve at one length.
type row struct {
	study           *study
	method          estimator.Method
	n               int
	errors, printed [len(transforms)]float64
	donoho          float64 // VisuShrink after Anscombe's transform, on the same draws
}

// simulate runs every study at the first few of the lengths.
func simulate(replications, lengths int) ([]row, error) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	rows := make([][]row, len(studies)*lengths)
	for i := range rows {
		group.Go(func() (err error) {
			rows[i], err = studies[i/lengths].run(i%lengths, replications, uint64(i))
			return err
		})
	}
	err := group.Wait()
	return slices.Concat(rows...), err
}

func (s *study) run(length, replications int, seed uint64) ([]row, error) {
	n := binCounts[length] * s.binSize
	truth, binMeans := s.curve.Sample(n, s.low, s.high), make([]float64, binCounts[length])
	transform.BinsOfSize(n, s.binSize).Sum(binMeans, truth)
	floats.Scale(1/float64(s.binSize), binMeans)

	rows := make([]row, len(methods))
	for m, method := range methods {
		rows[m] = row{study: s, method: method, n: n, printed: s.printed[m][length]}
	}
	var arena vec.Arena
	var failure error
	series, r := estimator.Series{Family: s.family}, synth.Source(seed)
	share := func(method estimator.Method, vst transform.VST) float64 {
		fit, err := estimator.Smooth(context.Background(), series, estimator.Options{
			Method: method, VST: vst, BinSize: s.binSize, PerBin: true, Boundary: wavelet.Periodic, CoarseLevel: new(3),
		}, &arena)
		if err != nil {
			failure = err
			return 0
		}
		return math.Pow(floats.Distance(fit.Estimate, binMeans, 2), 2) / float64(len(binMeans)*replications)
	}
	for range replications {
		if s.family == transform.Poisson {
			series.Totals = synth.Poisson(r, truth)
		} else {
			series.Totals = synth.Binomial(r, truth, nil)
		}
		donoho := share(estimator.VisuShrink, transform.Anscombe)
		for m := range rows {
			rows[m].donoho += donoho
			for k, vst := range transforms {
				rows[m].errors[k] += share(rows[m].method, vst)
			}
		}
	}
	return rows, failure
}

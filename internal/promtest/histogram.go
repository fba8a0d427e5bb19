package promtest

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"ratecurve/internal/synth"
)

// TruePrefix stands before the name of a counter's twin, which has no noise. The same query on it gives the truth.
const TruePrefix = "true_"

// Bounds are those of the usual histogram of seconds.
var Bounds = []float64{0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, math.Inf(1)}

// AddEvents stores a counter of events that come at random, with so many to be expected in each interval, and its twin.
func (p *Prometheus) AddEvents(name string, interval time.Duration, means []float64, r *rand.Rand) error {
	return cmp.Or(p.AddCounter(name, interval, synth.Poisson(r, means)), p.AddCounter(TruePrefix+name, interval, means))
}

// AddLatencies stores the buckets and the count of a classic histogram, and their twins. Each interval expects
// so many requests, whose durations are log-normal with that median. Labels are written as a="b".
func (p *Prometheus) AddLatencies(name, labels string, interval time.Duration, requests, medians []float64, r *rand.Rand) (err error) {
	const spread = 0.9 // of the logarithm, which puts the 99th percentile at eight times the median
	counts, truth, means := make([]float64, len(requests)), make([]float64, len(requests)), make([]float64, len(requests))
	add := func(series string) error {
		return cmp.Or(p.AddCounter(series, interval, counts), p.AddCounter(TruePrefix+series, interval, truth))
	}
	for _, bound := range Bounds {
		for i, n := range requests {
			below := n * distuv.UnitNormal.CDF(math.Log(bound/medians[i])/spread)
			means[i], truth[i] = below-truth[i], below
		}
		for i, x := range synth.Poisson(r, means) {
			counts[i] += x
		}
		err = cmp.Or(err, add(fmt.Sprintf(`%s_bucket{le="%g",%s}`, name, bound, labels)))
	}
	return cmp.Or(err, add(name+"_count{"+labels+"}"))
}

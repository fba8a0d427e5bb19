package main

import (
	"fmt"
	"math/rand/v2"

	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

// draw is one generated series. The draws of a case share its name.
type draw struct {
	name          string
	values, truth []float64
	step          int   // seconds, or 0 for a series that is sent without times
	periods       []int // in points; the peers are told them, and the service is not
}

// suite is the cases of one kind of data, and the peers that can fit them.
type suite struct {
	title  string
	column string // of the answer
	peers  []peer
	draw   func(r *rand.Rand) []draw
}

var suites = []suite{
	{"Benchmark curves, independent counts", "estimate", []peer{mgcv, smashr}, benchmark},
	{"`rate()` over overlapping windows", "estimate", nil, windows},
	{"Daily and weekly cycles", "estimate", []peer{mgcv, prophet}, func(r *rand.Rand) []draw { return cycles(r, false) }},
	{"The trend under those cycles", "trend", []peer{mgcv, prophet}, func(r *rand.Rand) []draw { return cycles(r, true) }},
}

func benchmark(r *rand.Rand) (all []draw) {
	for _, b := range synth.Benchmark {
		for _, span := range [][2]float64{{0.01, 3}, {1.0 / 8, 8}, {1.0 / 128, 128}} {
			truth := b.Curve.Sample(1024, span[0], span[1])
			all = append(all, draw{name: fmt.Sprintf("%s up to %g", b.Name, span[1]), values: synth.Poisson(r, truth), truth: truth})
		}
	}
	return all
}

// shapes draws a curve of each of some kinds.
func shapes(r *rand.Rand, names ...string) (curves []synth.Curve) {
	for _, name := range names {
		for _, s := range synth.Shapes {
			if s.Name == name {
				curves = append(curves, s.Draw(r))
			}
		}
	}
	return curves
}

func windows(r *rand.Rand) (all []draw) {
	names := []string{"wave", "incident", "cycle with incident"}
	for _, p := range synth.Panels {
		for i, curve := range shapes(r, names...) {
			c := p.Rates(r, curve, 720, 0.3, 1.5)
			all = append(all, draw{name: fmt.Sprintf("%s, [%ds] at a step of %ds", names[i], p.Window, p.Step), values: c.Totals, truth: c.Truth, step: p.Step})
		}
	}
	return all
}

func cycles(r *rand.Rand, trend bool) (all []draw) {
	names := []string{"trend", "broken wave", "incident"}
	for _, grid := range []struct {
		name      string
		n, perDay int
		periods   []int
	}{{"a year of days", 364, 1, []int{7}}, {"six weeks of hours", 1008, 24, []int{24, 168}}} {
		for _, mean := range []float64{5, 200} {
			for i, curve := range shapes(r, names...) {
				level, whole := curve.Sample(grid.n, 0.6*mean, 1.4*mean), synth.Weekly(r, grid.n, grid.perDay)
				vec.Mul(whole, whole, level)
				d := draw{fmt.Sprintf("%s, %s of about %g", names[i], grid.name, mean), synth.Poisson(r, whole), whole, 86400 / grid.perDay, grid.periods}
				if trend {
					d.truth = level
				}
				all = append(all, d)
			}
		}
	}
	return all
}

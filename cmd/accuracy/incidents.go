package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

// planted is a kind of incident: a factor on the curve for so many hours. A shift lasts to the end.
type planted struct {
	name, kind string
	factor     float64
	hours      int
}

var incidentKinds = []planted{
	{"Three times the usual for 3 hours", "spike", 3, 3},
	{"A fifth of the usual for 6 hours", "dip", 0.2, 6},
	{"Half as much again, for good", "shift", 1.5, 0},
}

// incidents plants one in each of some series of six weeks of hours, at any time of day.
func (s study) incidents(ctx context.Context, out io.Writer, addr string) error {
	const seriesInDraw = 20
	fmt.Fprint(out, "\n| Incident | Counts an hour | Found | Others reported, in each series |\n|---|---|---|---|\n")
	r, series := synth.Source(s.seed), float64(seriesInDraw*s.draws)
	for _, p := range incidentKinds {
		for _, mean := range []float64{5, 200} {
			var found, others float64
			for range int(series) {
				d, first, last := p.draw(r, mean)
				a, err := ask(ctx, addr, "family=poisson&incidents=true", d)
				if err != nil {
					return err
				}
				hits := 0.0
				for _, one := range a.Incidents {
					if one.Kind == p.kind && one.First <= last && one.Last >= first {
						hits++
					}
				}
				found, others = found+math.Min(hits, 1), others+float64(len(a.Incidents))-math.Min(hits, 1)
			}
			fmt.Fprintf(out, "| %s | %g | %.0f%% | %.2f |\n", p.name, mean, 100*found/series, others/series)
		}
	}
	return nil
}

// draw gives a series, and the points within which its incident must be reported.
func (p planted) draw(r *rand.Rand, mean float64) (d draw, first, last int) {
	const n, perDay, week = 1008, 24, 168
	truth := synth.Weekly(r, n, perDay)
	vec.Affine(truth, truth, mean, 0)
	first = week + r.IntN(n-2*week)
	if p.hours == 0 {
		floats.Scale(p.factor, truth[first:])
		first, last = first-perDay, first+perDay
	} else {
		floats.Scale(p.factor, truth[first:first+p.hours])
		last = first + p.hours - 1
	}
	return draw{name: p.name, values: synth.Poisson(r, truth), step: 3600}, first, last
}

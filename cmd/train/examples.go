package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/forecast/members"
	"ratecurve/internal/synth"
	"ratecurve/internal/vec"
)

// example is one step or one total of a generated series. Its numbers are in usual errors, from the true mean.
type example struct {
	features [members.Features]float32
	members  [members.Count]float32
	value    float32
	// focus is the weight of its quantiles. A range that is narrow beside the usual error has a small loss, and would be learnt slowly.
	focus float32
}

// threads is fixed, so that a seed gives the same sums on any machine.
const threads = 2

func inParallel(work func(thread int)) {
	var group sync.WaitGroup
	for thread := range threads {
		group.Go(func() { work(thread) })
	}
	group.Wait()
}

const examplesInSeries, totalsInSeries = 5, 2

func (s schedule) generate() []*example {
	var parts [threads][]*example
	inParallel(func(thread int) {
		r, arena := synth.Source(threads*s.seed+uint64(thread)), new(vec.Arena)
		for range s.series / threads {
			parts[thread] = append(parts[thread], examplesOf(synth.DrawHistory(r), r, arena)...)
			arena.Reset()
		}
	})
	return slices.Concat(parts[:]...)
}

// examplesOf asks for the total of the whole future, that of a part of it, steps at any lead, and steps at nearer ones.
func examplesOf(h synth.History, r *rand.Rand, arena *vec.Arena) (all []*example) {
	n, most := h.Known, len(h.Values)-h.Known
	if h.Unit == 0 && !slices.ContainsFunc(h.Values[:n], func(y float64) bool { return y > 0 }) {
		return nil
	}
	weights := append(slices.Clone(h.Weights), slices.Repeat([]float64{1}, members.Reach(most)-most)...)
	pool := members.New(members.History{Values: h.Values[:n], Weights: weights, Short: h.Short, Long: h.Long, Unit: h.Unit}, arena)
	var d members.Description
	for k := range examplesInSeries {
		lead := 1 + r.IntN(most)
		if k == 0 {
			lead = most
		} else if k >= examplesInSeries-2 {
			lead = 1 + r.IntN(lead)
		}
		s, total := members.Stretch{First: lead, Last: lead}, k < totalsInSeries
		if total {
			s.First = 1 + r.IntN(lead)*r.IntN(4)/3*r.IntN(2)
		}
		var mean, value float64
		own := h.Weights[n-1+s.First : n+s.Last]
		for i, w := range own {
			if t := n - 1 + s.First + i; w > 0 {
				mean += w * h.Means[t]
				value += w * h.Values[t]
			}
		}
		weight := floats.Sum(own) * pool.Size
		if weight == 0 {
			continue
		}
		if total {
			pool.Describe(&d, s, true)
		} else {
			pool.Describe(&d, members.Band(lead), false)
			pool.At(&d.Members, lead)
			d.Spread = pool.Spread(lead)
		}
		all = append(all, newExample(&d, mean/weight, value/weight))
	}
	return all
}

func newExample(d *members.Description, mean, value float64) *example {
	const furthest, leastSharp = 300, 0.15 // usual errors
	e, unit := new(example), d.Scale*d.Spread
	from := func(y float64) float32 { return float32(math.Min(math.Max((y-mean)/unit, -furthest), furthest)) }
	for i, x := range d.Features {
		e.features[i] = float32(x)
	}
	for k, y := range d.Members {
		e.members[k] = from(y)
	}
	e.value, e.focus = from(value), float32(1/(leastSharp+min(d.Sharp*d.Sharp, 1)))
	return e
}

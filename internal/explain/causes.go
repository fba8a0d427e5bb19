package explain

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/series"
	"ratecurve/internal/transform"
)

// Kind says how a slice moved the whole.
type Kind string

// The kinds.
const (
	Rate Kind = "rate" // its own values changed
	Mix  Kind = "mix"  // its share of the trials did
)

// Cause is a slice that changed otherwise than the rest.
type Cause struct {
	Slice
	Kind Kind
	// Observed and Expected are as the whole's. In a mix they are the slice's share of the trials.
	Observed, Expected float64
	// Share is its part of the whole's change.
	Share float64
}

// table sums the parts over the period and the earlier windows.
func (c *Change) table(windows []window, of func(series.Part, window) sum) *table {
	t := tableOf(c.Parts, windows, of)
	t.scale = c.scaleOf(t)
	for i := 0; c.earlier != nil && i < len(c.Parts); i++ {
		t.basis = append(t.basis, c.earlierSum(c.Parts[i], of))
	}
	return t
}

func (c *Change) findCauses(slicing *Slices, windows []window, a account) {
	var t *table
	if c.Parts[0].Orders == nil {
		t = c.table(windows, totalsIn)
	} else { // these vary as counts do, so one order is no cause, however large
		t = c.table(windows, ordersIn)
		t.event = 1
	}
	weight := 1.0
	if !c.Summed {
		weight = add(t.rows[0], nil).weight
	}
	// A proportion near one is judged by its failures.
	flip := func(total, _ float64) float64 { return total }
	if t.scale == law.Proportions && c.Expected > 0.5 {
		flip = func(total, weight float64) float64 { return weight - total }
	}
	for _, row := range append([][]sum{t.basis}, t.rows...) {
		for i, s := range row {
			row[i].total = flip(s.total, s.weight)
		}
	}
	expected := flip(c.Expected*weight, weight)
	if !c.Summed {
		expected = c.findMix(slicing, t, windows, expected, flip)
	} else if c.Parts[0].Orders != nil && c.Observed > 0 {
		expected *= add(t.rows[0], nil).total / c.Observed
	}
	search := t.search(slicing, !c.Summed, expected)
	for _, slice := range search.Causes() {
		own, predicted := add(t.rows[0], slice.Members), 0.0
		for _, i := range slice.Members {
			if search.Adds {
				predicted += search.Cells[i].Expected * t.rows[0][i].weight
			} else {
				predicted += search.Cells[i].Expected
			}
		}
		one := Cause{Slice: slice, Kind: Rate, Observed: flip(own.total, own.weight), Expected: flip(predicted, own.weight)}
		if c.Summed {
			one.Observed, one.Expected = add(a.now, slice.Members).total, add(a.then, slice.Members).total
		} else if t.scale == law.Proportions {
			one.Expected = law.Clamp(one.Expected, 0, own.weight)
		}
		if one.Share = c.shareOf((one.Observed - one.Expected) / weight); !c.Summed {
			one.Observed, one.Expected = one.Observed/own.weight, one.Expected/own.weight
		}
		c.Causes = append(c.Causes, one)
	}
	slices.SortStableFunc(c.Causes, func(a, b Cause) int { return cmp.Compare(math.Abs(b.Share), math.Abs(a.Share)) })
}

func (c *Change) shareOf(difference float64) float64 {
	if c.Observed == c.Expected {
		return 0
	}
	return difference / (c.Observed - c.Expected)
}

func (c *Change) scaleOf(t *table) law.Scale {
	isNegative := func(row []sum) bool { return slices.ContainsFunc(row, func(s sum) bool { return s.total < 0 }) }
	switch {
	case c.Family.Kind == transform.Proportions && !c.Summed:
		return law.Proportions
	case slices.ContainsFunc(t.rows, isNegative) || c.Expected < 0:
		return law.Real
	case c.Summed || c.Family.Kind == transform.Counts:
		return law.Counts
	}
	return law.Positive
}

// add sums some parts of a row, or with nil all.
func add(row []sum, members []int) (all sum) {
	for i := range cmp.Or(len(members), len(row)) {
		if members != nil {
			i = members[i]
		}
		all = all.plus(row[i])
	}
	return all
}

// findMix adds the slices whose share of the trials moved, if that makes much of an unusual change. It returns the total to expect with the trials as they are.
func (c *Change) findMix(slicing *Slices, t *table, windows []window, expected float64, flip func(total, weight float64) float64) float64 {
	const leastShare = 0.3
	all, usual := add(t.rows[0], nil), t.usual(t.rows[1:], true)
	ofTrials := tableOf(c.Parts, windows, trialsIn)
	latest := add(ofTrials.rows[1], nil)
	asBefore := latest.total * add(ofTrials.rows[0], nil).weight / latest.weight
	if asBefore == 0 {
		return expected
	}
	trials, growth := ofTrials.search(slicing, false, asBefore), all.weight/asBefore
	// now and then are the totals that the usual ratios give, with the trials as they are and as they were.
	now, then := make([]sum, len(usual)), make([]sum, len(usual))
	for i, s := range usual {
		is, was := trials.Cells[i].Observed, growth*trials.Cells[i].Expected
		now[i], then[i] = sum{is * s.total / s.weight, is}, sum{was * s.total / s.weight, was}
	}
	before := add(then, nil)
	for _, slice := range trials.Causes() {
		is, was := add(now, slice.Members), add(then, slice.Members)
		restRatio := (before.total - was.total) / (before.weight - was.weight)
		ownRatio := (is.total + was.total) / (is.weight + was.weight)
		moved := (is.weight - was.weight) / all.weight * (ownRatio - restRatio)
		if share := c.shareOf(flip(moved, 0)); c.Unusual() && share >= leastShare {
			c.Causes = append(c.Causes, Cause{Slice: slice, Kind: Mix, Observed: is.weight / all.weight, Expected: was.weight / all.weight, Share: share})
		}
	}
	return expected + add(now, nil).total - before.total
}

// Curves gives a cause's value at each step, and what was expected of it at each of the period's.
func (c *Change) Curves(one Cause) (data, expected []float64) {
	data, weights := make([]float64, c.Steps), make([]float64, c.Steps)
	for _, i := range one.Members {
		floats.Add(data, c.Parts[i].Totals)
		floats.Add(weights, c.Parts[i].Weights)
	}
	for i, w := range weights {
		switch {
		case one.Kind == Mix:
			data[i] = w / c.Weights.X[i]
		case w == 0:
			data[i] = math.NaN()
		case !c.Summed:
			data[i] /= w
		}
	}
	for _, whole := range c.Forecast.Expected {
		if one.Kind == Mix || c.Expected == 0 {
			expected = append(expected, one.Expected)
		} else {
			expected = append(expected, one.Expected*whole/c.Expected)
		}
	}
	return data, expected
}

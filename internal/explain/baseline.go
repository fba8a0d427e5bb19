package explain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"ratecurve/internal/estimator"
	"ratecurve/internal/estimator/law"
	"ratecurve/internal/fault"
	"ratecurve/internal/forecast"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/transform"
)

// The functions here say what to compare the period with, and how far from that chance goes.

// level is what a sum is reported as: a total, or a ratio or mean.
func (c *Change) level(s sum) float64 {
	if c.Summed {
		return s.total
	}
	return s.total / s.weight
}

// counting is the variance that counting alone gives a total of some mean and weight. Measurements have none.
func (c *Change) counting(mean, weight float64) float64 {
	l := law.Law{Scale: law.Counts, Counting: 1}
	if c.Family.Kind == transform.Measurements || !(weight > 0) {
		return 0
	} else if c.Family.Kind == transform.Proportions {
		l.Scale, mean = law.Proportions, min(mean, 1-mean)
	}
	variance, _ := l.Terms(mean, weight)
	return variance * weight * weight
}

// quantile is the two-sided one of Student's t at the confidence.
func (c *Change) quantile(freedom float64) float64 {
	if freedom < 1 {
		return math.Inf(1)
	}
	const asNormal = 1e4
	return distuv.StudentsT{Sigma: 1, Nu: min(freedom, asNormal)}.Quantile((1 + c.Confidence) / 2)
}

// beyondCounting reports whether Pearson's χ² shows more noise than that of counting.
func beyondCounting(chiSquare, freedom float64) bool {
	const significance = 0.03
	return freedom >= 1 && !(distuv.ChiSquared{K: freedom}.Survival(chiSquare) > significance)
}

// margin is half the width of a range, from the variance of counting and one that was measured with some degrees of freedom.
func (c *Change) margin(counting, measured, freedom float64) float64 {
	switch {
	case counting > 0 && !beyondCounting(freedom*measured/counting, freedom):
		return c.quantile(math.Inf(1)) * math.Sqrt(max(counting, measured))
	case freedom < 1:
		return math.Inf(1)
	}
	return c.quantile(freedom) * math.Sqrt(measured)
}

func (c *Change) expect(expected, below, above float64) {
	c.Interval = forecast.Interval{Expected: expected, Lower: expected - below, Upper: expected + above}
	if c.Family.Kind != transform.Measurements {
		c.Lower = max(c.Lower, 0)
	}
	if c.Family.Kind == transform.Proportions && !c.Summed {
		c.Expected, c.Upper = min(c.Expected, 1), min(c.Upper, 1)
	}
}

// isSteady reports whether the history is one rate and the noise of counting, step by step and in blocks, where drift would show.
func (c *Change) isSteady(mean float64) bool {
	const fewestSteps, blocks = 24, 8
	if c.From < fewestSteps || c.counting(mean, 1) == 0 {
		return false
	}
	for _, length := range [...]int{1, c.From / blocks, c.From / 2} {
		chiSquare, freedom := 0.0, -1.0
		for to := c.From; to >= length; to -= length {
			if s := totalsIn(c.whole, window{to - length, to}); s.weight > 0 {
				miss := s.total - mean*s.weight
				chiSquare, freedom = chiSquare+miss*miss/c.counting(mean, s.weight), freedom+1
			}
		}
		if beyondCounting(chiSquare, freedom) {
			return false
		}
	}
	return true
}

// againstForecast expects what the history predicts. A steady rate needs no forecast, and its range is that of a test of two rates.
func (c *Change) againstForecast() {
	now, past := totalsIn(c.whole, window{c.From, c.To}), totalsIn(c.whole, window{0, c.From})
	unit := c.level(sum{1, now.weight})
	if mean := past.total / past.weight; c.isSteady(mean) {
		// Var = Var(now) × (1 + weight now / weight before), with half an event for continuity
		margin := unit * (0.5 + c.margin(c.counting(mean, now.weight)*(1+now.weight/past.weight), 0, 0))
		c.expect(unit*mean*now.weight, margin, margin)
		return
	}
	// A few values tell little of their noise.
	known := 0.0
	for _, w := range c.whole.Weights[:c.From] {
		known += math.Ceil(min(w, 1))
	}
	f, wider := c.Forecast.Total, unit*c.quantile(max(known-1, 1))/c.quantile(math.Inf(1))
	c.expect(unit*f.Expected, wider*(f.Expected-f.Lower), wider*(f.Upper-f.Expected))
}

// earlierPeriod finds the steps that the option against names. A step that is a gap on one side is left out on both.
func (c *Change) earlierPeriod() (window, error) {
	shift := c.To - c.From
	if c.Options.Against == options.LastYear {
		if c.Times == nil {
			return window{}, fault.Inapplicable("against", "as last_year to data with times")
		}
		step := c.Reading().Step
		if shift = int(math.Round(52 * timeaxis.Week / step.Seconds)); step.Months > 0 {
			shift = 12 / step.Months
		}
	}
	then := window{c.From - shift, c.To - shift}
	if then.from < 0 || shift < 1 {
		return then, fault.New(fault.OutOfRange, "/against", "against=%s needs %d steps before %s, and the data have %d. Send more history, or choose a shorter period.", c.Options.Against, max(shift, 1), c.TimeOf(c.From), c.From)
	}
	unmatched, parts := 0, slices.Concat(c.Parts, []series.Part{c.whole})
	for step := c.From; step < c.To; step++ {
		if (c.whole.Weights[step] == 0) == (c.whole.Weights[step-shift] == 0) || !c.Summed {
			continue
		}
		unmatched++
		for _, part := range parts {
			part.Totals[step], part.Weights[step], part.Totals[step-shift], part.Weights[step-shift] = 0, 0, 0, 0
		}
	}
	if unmatched > 0 {
		c.Warnings = append(c.Warnings, fault.Warn("unmatched_steps", "Both figures leave out the steps that only one of the two periods has, %d in all. If nothing happened then, set missing=zero.", unmatched))
	}
	if totalsIn(c.whole, then).weight == 0 {
		return then, fault.New(fault.NoData, "/against", "There are only gaps from %s to %s, so there is nothing to compare with.", c.TimeOf(then.from), c.TimeOf(then.to-1))
	}
	return then, nil
}

// earlierSum is a part's sum over the earlier period, as far as the period itself has gone.
func (c *Change) earlierSum(p series.Part, of func(series.Part, window) sum) (s sum) {
	for k := range c.To - c.From {
		share, step := c.Passed(c.From+k), c.earlier.from+k
		one := of(p, window{step, step + 1})
		s = s.plus(sum{share * one.total, share * one.weight})
	}
	return s
}

// againstEarlier expects the earlier period's figure. That has its own noise, which doubles the variance.
func (c *Change) againstEarlier() {
	c.againstForecast()
	c.expect(c.level(c.earlierSum(c.whole, totalsIn)), math.Sqrt2*(c.Expected-c.Lower), math.Sqrt2*(c.Upper-c.Expected))
	c.Forecast = &estimator.Forecast{Expected: slices.Clone(c.Data[c.earlier.from:c.earlier.to])}
}

// paired sums the subject and the control over the steps of a window that both have.
func (c *Change) paired(w window) (subject, control sum) {
	for step := w.from; step < w.to; step++ {
		if c.whole.Weights[step] > 0 && c.Control.Weights[step] > 0 {
			subject = subject.plus(sum{c.whole.Totals[step], c.whole.Weights[step]})
			control = control.plus(sum{c.Control.Totals[step], c.Control.Weights[step]})
		}
	}
	return subject, control
}

// countingOfLevel is the variance that counting gives a sum's level, if that is expected to be a given one.
func (c *Change) countingOfLevel(level float64, s sum) float64 {
	unit := c.level(sum{1, s.weight})
	return unit * unit * c.counting(level/unit/s.weight, s.weight)
}

// againstControl expects the control's figure times the subject's usual ratio R to it. The range comes from how earlier windows missed that:
//
//	Var = expected² × Σ(subject − R × control)² / Σ(R × control)² × (k + 1)/(k − 1)
func (c *Change) againstControl(earlier []window) error {
	var subjects, controls []float64
	var all [2]float64
	for _, w := range earlier {
		if subject, control := c.paired(w); subject.weight > 0 {
			subjects, controls = append(subjects, c.level(subject)), append(controls, c.level(control))
			all = [2]float64{all[0] + c.level(subject), all[1] + c.level(control)}
		}
	}
	subject, control := c.paired(window{c.From, c.To})
	if all[1] == 0 || subject.weight == 0 {
		return fault.New(fault.NoData, "/control", "The control has nothing before %s, or nothing from then on. Choose series that run beside the others.", c.TimeOf(c.From))
	}
	ratio, k := all[0]/all[1], float64(len(subjects))
	var misses, squares float64
	for i, x := range controls {
		misses, squares = misses+(subjects[i]-ratio*x)*(subjects[i]-ratio*x), squares+ratio*x*ratio*x
	}
	expected := ratio * c.level(control)
	counting := c.countingOfLevel(expected, subject) + ratio*ratio*c.countingOfLevel(c.level(control), control)
	measured := expected * expected * misses / max(squares, math.SmallestNonzeroFloat64) * k / max(k-1, 1)
	margin := c.margin(counting*(1+1/k), measured*(1+1/k), k-1)
	c.Observed, c.Forecast = c.level(subject), &estimator.Forecast{}
	c.expect(expected, margin, margin)
	for step := c.From; step < c.To; step++ {
		c.Forecast.Expected = append(c.Forecast.Expected, ratio*c.Control.Totals[step]/c.Control.Weights[step])
	}
	return nil
}

// compareGroups expects the control's own figure, as a test of two variants does. Steps are pairs, so what moves both groups cancels:
//
//	Var = n/(n − 1) × Σ (subject's residual − control's residual)²
func (c *Change) compareGroups() error {
	subject, control := c.paired(window{c.From, c.To})
	if subject.weight == 0 {
		return fault.New(fault.NoData, "/control", "The control and the other series have no step in common. To compare before with after, set since and leave out control.")
	}
	residual := func(step, all sum) float64 {
		return c.level(sum{step.total - step.weight*all.total/all.weight, all.weight})
	}
	var squares, n float64
	for step := c.From; step < c.To; step++ {
		if one, other := c.paired(window{step, step + 1}); one.weight > 0 {
			miss := residual(one, subject) - residual(other, control)
			squares, n = squares+miss*miss, n+1
		}
	}
	counting := c.countingOfLevel(c.level(subject), subject) + c.countingOfLevel(c.level(control), control)
	margin := c.margin(counting, squares*n/max(n-1, 1), n-1)
	c.Observed, c.Forecast = c.level(subject), &estimator.Forecast{}
	c.expect(c.level(control), margin, margin)
	return nil
}

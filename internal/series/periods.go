package series

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ratecurve/internal/estimator"
	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/fault"
	"ratecurve/internal/forecast"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// Totals grow with the time that they cover. The functions here allow for steps that cover more or less of it than the others.

// coverage is how much time the steps cover, where they differ.
type coverage struct {
	// passed is the share that has passed of each step from unfinished on.
	unfinished int
	passed     []float64
	// months is each step's length over the average one, if the values show it.
	months []float64
}

// totalsOverTime reports whether only a step's length says how much went into its value.
func (p *Plan) totalsOverTime() bool {
	return p.layout != nil && (p.weights == nil || p.weights.Scalar) && p.Family.Kind != transform.Proportions && !p.Options.Counter && p.Options.Aggregate != options.Mean
}

func (p *Plan) measureCoverage(budget *quota.Budget) (err error) {
	if !p.totalsOverTime() {
		if p.Options.AsOf != "" {
			return fault.Inapplicable("as_of", "to counts and sums, not to means, proportions or counters, or beside a column of exposure")
		}
		return nil
	}
	c := &p.coverage
	if c.unfinished, c.passed, err = p.layout.Unfinished(p.Options.AsOf); err != nil {
		return err
	}
	if p.Options.AsOf == "" && p.layout.EndsEarly() {
		last, _ := p.layout.Times(1, func(int) int { return p.Steps - 1 }).At(0)
		p.Warnings = append(p.Warnings, fault.Warn("partial_period", "The rows stop %.0f%% of the way through the step from %s, so it counts only as far as it goes. Set end if it is over.", 100*c.passed[0], last))
	}
	step := p.Reading().Step
	if p.Events != nil || step.Seconds < timeaxis.Day || len(p.layout.Slots()) > p.Steps {
		return budget.Charge(8 * len(c.passed))
	}
	if err := budget.Charge(8 * (len(c.passed) + 4*p.Steps)); err != nil {
		return err
	}
	y := slices.Repeat([]float64{math.NaN()}, p.Steps)
	for row, x := range p.Values.X {
		y[p.layout.Slot(row)] = x
	}
	if step.Months == 1 && p.Fit.Method == estimator.Adaptive && !p.Fit.PerBin {
		p.measureMonths(y[:c.unfinished])
	}
	if p.Family.Kind == transform.Counts || p.Options.Aggregate.AddsUp() {
		p.warnOfPartialPeriods(y, step)
	}
	return nil
}

// measureMonths finds whether monthly values rise and fall with the days in the month, as sums do and levels do not.
func (p *Plan) measureMonths(y []float64) {
	const (
		fewestMonths = 10
		evident      = 3.5 // standard errors
		tolerance    = 0.5 // of the slope, about 1
	)
	lengths := make([]float64, p.Steps)
	for i := range lengths {
		lengths[i] = p.layout.Length(i)
	}
	// Second differences leave out the trend and most of the seasons.
	bend := func(x []float64, i int) float64 { return math.Log(x[i-1] / x[i] * x[i+1] / x[i]) }
	var ofLengths, ofValues []float64
	for i := 1; i+1 < len(y); i++ {
		if b := bend(y, i); y[i] > 0 && b-b == 0 {
			ofLengths, ofValues = append(ofLengths, bend(lengths, i)), append(ofValues, b)
		}
	}
	if len(ofValues) < fewestMonths {
		return
	}
	_, slope := stat.LinearRegression(ofLengths, ofValues, nil, true)
	floats.AddScaled(ofValues, -slope, ofLengths)
	const overlap = 2.4 // neighbouring second differences share their noise, which adds this factor to the slope's variance
	standardError := floats.Norm(ofValues, 2) / floats.Norm(ofLengths, 2) * math.Sqrt(overlap/float64(len(ofValues)))
	if slope > evident*standardError && math.Abs(slope-1) < tolerance {
		p.coverage.months = lengths
	}
}

// Passed is the share of a step that is over.
func (p *Plan) Passed(step int) float64 {
	if k := step - p.coverage.unfinished; k >= 0 && k < len(p.coverage.passed) {
		return p.coverage.passed[k]
	}
	return 1
}

// weigh scales each step's weight by the time that it covers.
func (c *coverage) weigh(s estimator.Series) {
	for i, share := range c.passed {
		if s.Weights[c.unfinished+i] *= share; share == 0 {
			s.Totals[c.unfinished+i] = 0
		}
	}
	if c.months != nil {
		vec.Mul(s.Weights, s.Weights, c.months)
	}
}

// RestoreMonths takes a fit for months of average length, and the series that it was fitted to, back to the calendar's. The trend stays as it is.
func (p *Plan) RestoreMonths(s estimator.Series, r *estimator.Result) {
	months := p.coverage.months
	if months == nil {
		return
	}
	for _, column := range [][]float64{r.Estimate, r.Lower, r.Upper, r.Expected, r.ExpectedLower, r.ExpectedUpper} {
		vec.Mul(column, column, months[:len(column)])
	}
	for _, list := range [...][]detector.Incident{r.Incidents, r.PassedOver} {
		for i := range list {
			one := &list[i]
			length := stat.Mean(months[one.First:one.Last+1], nil)
			one.Observed, one.Expected = one.Observed*length, one.Expected*length
		}
	}
	if f := r.Forecast; f != nil {
		for _, column := range [][]float64{f.Expected, f.Lower, f.Upper} {
			vec.Mul(column, column, p.Fit.Ahead[:len(column)])
		}
	}
	vec.Div(s.Weights, s.Weights, months)
}

func (p *Plan) warnOfPartialPeriods(y []float64, step timeaxis.Step) {
	season := 1
	if step.Seconds == timeaxis.Day {
		season = 7
	} else if step.Months > 0 && 12%step.Months == 0 {
		season = 12 / step.Months
	}
	first, last := p.layout.Row(0), p.layout.Row(p.Rows()-1)
	y = y[p.layout.Slot(first) : p.layout.Slot(last)+1]
	if share, short := fallsShort(y, season); short && p.Options.AsOf == "" && !p.layout.EndsEarly() {
		p.Warnings = append(p.Warnings, fault.Warn("partial_period",
			"%s, the last value, is %.0f%% of what those before it suggest. If that period is not over yet, set as_of to the time at which the data were taken, or leave it out.", p.Values.Describe(last), 100*share))
	}
	slices.Reverse(y)
	if share, short := fallsShort(y, season); short {
		p.Warnings = append(p.Warnings, fault.Warn("partial_period",
			"%s, the first value, is %.0f%% of what those after it suggest. If the data began during that period, leave it out.", p.Values.Describe(first), 100*share))
	}
}

// fallsShort reports whether the last value, and not the one before, is far below its forecast, and gives its share of that.
func fallsShort(y []float64, season int) (share float64, short bool) {
	const (
		history, fewest = 60, 5 // values
		farBelow        = 0.85
		evident         = 3.5 // standard deviations
	)
	shareOf := func(i int) (share float64, short bool) {
		past := y[max(i-history, 0):i]
		s := forecast.Series{Totals: make([]float64, len(past)), Weights: make([]float64, len(past)), High: math.Inf(1), Periods: []float64{float64(season)}}
		for t, x := range past {
			if x >= 0 {
				s.Totals[t], s.Weights[t] = x, 1
			}
		}
		// Most values need no forecast to show that they are whole.
		if floats.Sum(s.Weights) < fewest || !(y[i] < farBelow*slices.Max(s.Totals[max(len(past)-season-1, 0):])) {
			return 0, false
		}
		f, _ := forecast.Predict(context.Background(), s, forecast.Request{Steps: 1, Deviations: evident}) // only its context could end it
		ofCounting := 2*(math.Sqrt(f.Expected[0])-math.Sqrt(y[i])) > evident
		return y[i] / f.Expected[0], y[i] < min(farBelow*f.Expected[0], f.Lower[0]) && ofCounting
	}
	if share, short = shareOf(len(y) - 1); short {
		_, before := shareOf(len(y) - 2)
		short = !before
	}
	return share, short
}

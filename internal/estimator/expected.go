package estimator

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/normal"
	"ratecurve/internal/transform"
)

// The shares of the values that lie in the normal range and in a forecast's, unless the caller gives a confidence level.
const (
	UsualShare    = 0.99
	ForecastShare = 0.8
)

// Forecast is the steps after a series.
type Forecast struct {
	Expected, Lower, Upper []float64
	// Total is the sum of their values, each times its weight.
	Total    Interval
	Backtest normal.Backtest
}

// Interval is a mean, and the limits that hold a value.
type Interval struct{ Expected, Lower, Upper float64 }

// strongFactor is one from which a profile is no chance.
const strongFactor = 2

// followed is what the model of what is normal made of the series.
type followed struct {
	normal.Track
	incidents []normal.Incident
	period    float64 // the shortest, if the profile is strong; otherwise 0
}

// follow runs the model of what is normal through the series, and on beyond it.
func (p *pipeline) follow() error {
	o, r := p.options, p.result
	if !o.NeedsNormal() {
		return nil
	}
	n, series := len(p.sent.Totals), normal.Series{Totals: p.sent.Totals, Weights: p.sent.Weights}
	t := &p.followed.Track
	if o.Incidents {
		*t = normal.Track{Expected: p.takeColumn(n), Lower: p.takeColumn(n), Upper: p.takeColumn(n), Deviations: Deviations(cmp.Or(o.Confidence, UsualShare))}
	} else {
		t.Expected = p.arena.Take(n)
	}
	t.Profile, t.Ordinary = p.arena.Take(n), p.arena.Take(n)
	spec := NormalSpec(p.sent.Series, p.data.law, o, n, p.season.periods())
	spec.Unit, spec.Whole, spec.Window = p.sent.Unit, p.sent.whole, p.sent.overlap.Width
	if o.Dispersion != AutoDispersion {
		spec.Unit, spec.Whole = spec.Unit*o.Dispersion, spec.Whole && o.Dispersion == 1
	}
	m := normal.Start(spec, series)
	if o.Forecast > 0 {
		if err := p.forecast(m, series); err != nil {
			return err
		}
	}
	if err := m.Follow(p.ctx, series, n, t); err != nil {
		return err
	}
	if len(spec.Periods) > 0 && spec.Periods[0] <= float64(spec.Horizon) && spec.Scale != normal.Real && floats.Max(t.Profile) > strongFactor {
		p.followed.period = spec.Periods[0]
	}
	p.followed.incidents, r.Effects = t.Describe(m, series), m.Effects()
	if o.Incidents {
		expected := p.onAnswerGrid(banded{t.Expected, t.Lower, t.Upper})
		r.Expected, r.ExpectedLower, r.ExpectedUpper, r.Incidents = expected.mean, expected.lower, expected.upper, p.followed.incidents
	}
	return nil
}

func (p *pipeline) forecast(m *normal.Model, series normal.Series) (err error) {
	o, steps := p.options, p.options.Forecast
	f := &Forecast{Expected: o.Results.Take(steps), Lower: o.Results.Take(steps), Upper: o.Results.Take(steps)}
	deviations := Deviations(cmp.Or(o.Confidence, ForecastShare))
	// The naive forecast repeats the longest cycle that the curve has found, short of a year of days.
	cycle := 1.0
	for _, period := range p.season.periods() {
		if period <= slices.Max(append([]float64{0}, m.Periods...)) {
			cycle = period
		}
	}
	if f.Backtest, err = m.FollowAndTest(p.ctx, series, &p.followed.Track, steps, cycle, deviations); err != nil {
		return err
	}
	total, weight := m.Forecast(steps, o.Ahead, func(i int, one normal.Prediction) {
		f.Expected[i] = one.Mean
		f.Lower[i], f.Upper[i] = m.Range(one, deviations)
	})
	lower, upper := m.Range(total, deviations)
	f.Total, p.result.Forecast = Interval{weight * total.Mean, weight * lower, weight * upper}, f
	return finite(f.Expected, f.Lower, f.Upper, []float64{f.Total.Lower, f.Total.Upper, f.Backtest.Error, f.Backtest.NaiveError})
}

// NormalSpec describes a series of n points to the model of what is normal. found has the periods that a search of it gave, if any.
func NormalSpec(s Series, law transform.Family, o Options, n int, found []float64) normal.Spec {
	spec := normal.Spec{
		Low: law.Low, High: law.High, Unit: s.Unit, Window: max(o.Window, 1), Day: o.Day, Calendar: o.Days, Sensitivity: cmp.Or(o.Sensitivity, 1),
	}
	switch kind := s.Family.Kind; {
	case law.Low != 0 || kind == transform.Measurements && !math.IsInf(law.High, 1):
		spec.Scale = normal.Real
	case law.Open:
		spec.Scale = normal.Positive
	case kind == transform.Proportions:
		spec.Scale = normal.Proportions
	}
	spec.Periods = o.normalPeriods(n, found)
	spec.Horizon = o.horizon(n, found)
	return spec
}

// normalPeriods are the stated ones, or else all that the calendar has room for: the model gives a cycle the weight that it earns, so
// one more point changes none. A period that the search found is added unless one of those holds it. In daily data, months and years are left to the calendar's effects.
func (o Options) normalPeriods(n int, found []float64) (periods []float64) {
	const longestWeek, averageMonth, fewestInHour = 7, 365.2425 / 12, 4 // days, days and points
	ofCalendar := func(period float64) bool { return o.Day >= 1 && period > longestWeek*o.Day }
	switch {
	case o.NoCycle:
	case o.Periods != nil:
		periods = slices.DeleteFunc(slices.Clone(o.Periods), func(period float64) bool { return period == o.Clock.Month() })
	default:
		periods = slices.DeleteFunc(slices.Clone(o.Calendar), func(period float64) bool { return ofCalendar(period) || period < min(o.Day, fewestInHour) })
		for _, period := range found {
			holds := func(other float64) bool {
				return other < float64(n) && math.Abs(math.Remainder(other/period, 1)) < 1e-6
			}
			inMonth := averageMonth * o.Day / period
			monthly := o.Days != nil && period > longestWeek*o.Day && math.Abs(math.Remainder(inMonth, 1)) < 0.005*inMonth*inMonth+0.01
			if !slices.ContainsFunc(o.Calendar, holds) && !(monthly && o.Day >= 1 && inMonth > 0.5) {
				periods = append(periods, period)
			}
		}
	}
	periods = slices.DeleteFunc(periods, func(period float64) bool { return period < 2 || period >= float64(n) })
	slices.Sort(periods)
	return slices.Compact(periods)
}

// horizon is how many points a change must last to be a shift.
func (o Options) horizon(n int, found []float64) int {
	const (
		// Without the caller's, it is a share of the series, or some cycles. It leaves room for a level on each side of a change.
		usualShare, cycles, mostShare = 0.05, 3.5, 1.0 / 6
		fewest                        = 3
	)
	points, length := o.Horizon, float64(n)
	if points == 0 {
		length = math.Exp2(math.Floor(2*math.Log2(length)) / 2) // so that one more point seldom changes it
		if points = usualShare * length; found != nil {
			points = max(points, cycles*found[0])
		}
	}
	return int(max(min(points, mostShare*length), fewest))
}

package estimator

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/estimator/normal"
	"ratecurve/internal/estimator/normal/detector"
	"ratecurve/internal/estimator/normal/filter"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// UsualShare is the share of the values that lie in the normal range, unless the caller gives a confidence level.
const UsualShare = 0.99

// strongFactor is one from which a profile is no chance.
const strongFactor = 2

// followed is what the model of what is normal makes of the series.
type followed struct {
	normal.Track
	spec   normal.Spec
	series normal.Series
	task
	incidents, passedOver []detector.Incident
}

// startFollowing sets up the model of what is normal. It needs nothing of the curve but its periods, so a free worker may run it meanwhile.
func (p *pipeline) startFollowing() error {
	o, f, n := p.options, &p.followed, len(p.sent.Totals)
	if !o.NeedsNormal() {
		return nil
	}
	family, err := p.sent.Family.Provisional(p.sent.Params)
	if err != nil {
		return err
	}
	if o.Incidents {
		f.Track = normal.Track{Expected: p.takeColumn(n), Lower: p.takeColumn(n), Upper: p.takeColumn(n)}
	} else {
		f.Expected = p.arena.Take(n)
	}
	f.Profile, f.Ordinary = p.arena.Take(n), p.arena.Take(n)
	f.spec = NormalSpec(p.sent.Series, family, o, n, p.season.periods())
	f.spec.Unit, f.spec.Whole, f.spec.Window = p.sent.Unit, p.sent.whole, p.sent.overlap.Width
	if o.Dispersion != AutoDispersion {
		f.spec.Unit, f.spec.Whole = f.spec.Unit*o.Dispersion, f.spec.Whole && o.Dispersion == 1
	}
	f.series.Totals, f.series.Weights = p.modelled()
	f.start(o.Beside, p.follow)
	return nil
}

// follow runs the model through the series. It may run beside other steps, so it leaves the arena alone.
func (p *pipeline) follow() error {
	f, series := &p.followed, p.followed.series
	m := normal.Start(f.spec, series)
	if err := m.Follow(p.ctx, series, len(series.Totals), &f.Track); err != nil {
		return err
	}
	f.incidents, f.passedOver = f.Describe(m, series)
	p.result.Effects = m.Effects()
	return nil
}

func (p *pipeline) finishFollowing() error {
	f, r := &p.followed, p.result
	if err := f.finish(); err != nil || !p.options.Incidents {
		return err
	}
	expected := p.onAnswerGrid(banded{f.Expected, f.Lower, f.Upper})
	r.Expected, r.ExpectedLower, r.ExpectedUpper = expected.mean, expected.lower, expected.upper
	r.Incidents, r.PassedOver = f.incidents, f.passedOver
	return nil
}

// modelled is the series as the models take it: with gaps in place of the excluded stretches.
func (p *pipeline) modelled() (totals, weights []float64) {
	if p.options.Excluded == nil {
		return p.sent.Totals, p.sent.Weights
	}
	totals, weights = p.arena.Copy(p.sent.Totals), p.arena.Copy(p.sent.Weights)
	p.options.Exclude(totals, weights)
	return totals, weights
}

// strongPeriod is the model's shortest period, if its profile is strong. Otherwise it is 0.
func (f *followed) strongPeriod() float64 {
	if s := &f.spec; len(s.Periods) > 0 && s.Periods[0] <= float64(s.Span) && s.Scale != law.Real && vec.Most(f.Profile) > strongFactor {
		return s.Periods[0]
	}
	return 0
}

// NormalSpec describes a series of n points to the model of what is normal. found has the periods that a search of it gave, if any.
func NormalSpec(s Series, family transform.Family, o Options, n int, found []float64) normal.Spec {
	spec := normal.Spec{
		Spec:  filter.Spec{Low: family.Low, High: family.High, Unit: s.Unit, Window: max(o.Window, 1), Day: o.Day, Calendar: o.Days},
		Rules: detector.Rules{Sensitivity: cmp.Or(o.Sensitivity, 1), MinChange: o.MinChange, ShortestShift: o.AdaptAfter},
	}
	if o.Incidents {
		spec.Deviations = Deviations(cmp.Or(o.Confidence, UsualShare))
	}
	switch kind := s.Family.Kind; {
	case family.Low != 0 || kind == transform.Measurements && !math.IsInf(family.High, 1):
		spec.Scale = law.Real
	case family.Open:
		spec.Scale = law.Positive
	case kind == transform.Proportions:
		spec.Scale = law.Proportions
	}
	spec.Periods = o.normalPeriods(n, found)
	spec.Span = o.span(n, found)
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

// span is the time scale of the model, and how many points a change must last to be a shift unless the caller says.
func (o Options) span(n int, found []float64) int {
	const (
		// Without the caller's, it is a share of the series, or some cycles. It leaves room for a level on each side of a change.
		usualShare, cycles, mostShare = 0.05, 3.5, 1.0 / 6
		fewest                        = 3
	)
	points, length := o.Span, float64(n)
	if points == 0 {
		length = math.Exp2(math.Floor(2*math.Log2(length)) / 2) // so that one more point seldom changes it
		if points = usualShare * length; found != nil {
			points = max(points, cycles*found[0])
		}
	}
	return int(max(min(points, mostShare*length), fewest))
}

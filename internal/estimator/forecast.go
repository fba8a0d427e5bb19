package estimator

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/fault"
	"ratecurve/internal/forecast"
	"ratecurve/internal/transform"
)

// ForecastShare is the share of the values that lie in a forecast's range, unless the caller gives a confidence level.
const ForecastShare = 0.8

// Forecast is the steps after a series.
type Forecast struct {
	Expected, Lower, Upper []float64
	// Total is the sum of their values, each times its weight. Totals are the same for the stretches that were asked for.
	Total    forecast.Interval
	Totals   []forecast.Interval
	Backtest forecast.Backtest
	// Closed names the times that were taken as closed, or is empty.
	Closed string
}

// startForecast needs nothing of the curve but its periods, so a free worker may make the forecast meanwhile.
func (p *pipeline) startForecast() error {
	o := p.options
	if o.Forecast == 0 {
		return nil
	}
	law, err := p.sent.Family.Provisional(p.sent.Params)
	if err != nil {
		return err
	}
	found := p.season.periods()
	s := forecast.Series{Unit: p.sent.Unit, Whole: p.sent.whole, Periods: o.ForecastPeriods(len(p.sent.Totals), found), Day: o.Day, Days: o.Days}
	s.Totals, s.Weights = p.modelled()
	s.Low, s.High = law.Bounds(p.sent.extremes())
	if p.sent.Family.Kind == transform.Measurements {
		s.Unit = 0
	}
	whole := forecast.Stretch{First: 1, Last: o.Forecast}
	r := forecast.Request{
		Steps: max(o.Forecast, len(o.Ahead)), Weights: o.Ahead, Deviations: Deviations(cmp.Or(o.Confidence, ForecastShare)),
		Totals: append([]forecast.Stretch{whole}, o.Totals...), Amounts: o.Amounts,
	}
	// The naive forecast repeats the longest cycle that the curve has found, short of a year of days.
	cycle, modelled := 1.0, o.normalPeriods(len(s.Totals), found)
	for _, period := range found {
		if len(modelled) > 0 && period <= slices.Max(modelled) {
			cycle = period
		}
	}
	p.forecasting.start(o.Beside, func() error {
		result, backtest, err := forecast.PredictAndTest(p.ctx, s, r, o.Forecast, cycle)
		if err != nil {
			return err
		}
		f := &Forecast{result.Expected[:o.Forecast], result.Lower[:o.Forecast], result.Upper[:o.Forecast], result.Totals[0], result.Totals[1:], backtest, result.Closed}
		if p.result.Forecast = f; !o.NeedsNormal() {
			p.result.Effects = result.Effects
		}
		return finite(f.Expected, f.Lower, f.Upper, []float64{f.Total.Lower, f.Total.Upper, backtest.Error, backtest.NaiveError})
	})
	return nil
}

func (p *pipeline) finishForecast() error { return p.forecasting.finish() }

// ForecastPeriods are the stated ones, or else the calendar's from a day on. Those that a search has found stand in their place if none of the calendar's is among them.
func (o Options) ForecastPeriods(n int, found []float64) []float64 {
	const longestDay = 4 // steps: finer series seldom cover years
	if o.NoCycle || o.Periods != nil {
		return o.normalPeriods(n+1, nil)
	}
	human := slices.DeleteFunc(slices.Clone(o.Calendar), func(period float64) bool {
		return period < max(o.Day, 2) || period > float64(n) || period == o.Clock.Month() || o.Day > longestDay && period > 7*o.Day
	})
	isHeld := func(period float64) bool {
		return o.Day == 1 && period > 7 || slices.ContainsFunc(human, func(own float64) bool { return math.Abs(math.Remainder(own/period, 1)) < 0.01 })
	}
	if found == nil || slices.ContainsFunc(found, isHeld) {
		return human
	}
	return found
}

// forecastWarnings says how far a forecast can be trusted.
func (p *pipeline) forecastWarnings() (all []fault.Warning) {
	const histories = 3 // times the forecast's length
	f := p.result.Forecast
	if f == nil {
		return nil
	}
	b, steps := f.Backtest, len(f.Expected)
	switch observed := p.data.observed; {
	case b.Origins == 0 || observed < max(fewPoints, histories*steps):
		all = append(all, fault.Warn("short_history", "%d observed points are too few to test a forecast of %d steps, so its range may be too narrow. Send at least %d, or look less far ahead.",
			observed, steps, max(fewPoints, histories*steps, observed+1)))
	case b.Error >= b.NaiveError && b.Error > 0:
		all = append(all, fault.Warn("weak_forecast", "From earlier times in this series the forecast was off by %.3g on average, and repeating the last cycle by only %.3g. Read its range rather than its mean, and name any holidays.", b.Error, b.NaiveError))
	}
	if f.Closed != "" {
		all = append(all, fault.Warn("unseen_phases", "These times have no values, and were taken as closed: %s. The forecast is 0 then, and its totals leave them out. If the values are levels and not amounts, set aggregate=mean.", f.Closed))
	}
	return all
}

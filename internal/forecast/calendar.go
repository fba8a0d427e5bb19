package forecast

import (
	"slices"

	"ratecurve/internal/effect"
	"ratecurve/internal/vec"
)

// effects are the calendar's on the steps ahead.
type effects struct {
	// weights are the history's, with a gap wherever an effect hides the level.
	weights []float64
	// Each step has a factor, the standard deviation of that, and its occasion. They are nil if no step has any.
	factors, doubts []float64
	names           []string
}

func (e *effects) at(step int) (factor, doubt float64) {
	if e.factors == nil {
		return 1, 0
	}
	return e.factors[step], e.doubts[step]
}

// almanac is the days of a series, and what their occasions have done so far. A forecast and its backtests
// share one, in the order of their origins: each date is measured once, and is entered when it has passed.
type almanac struct {
	days     []span
	baseline *baseline // nil if no day has an occasion
	dates    []effect.Date
	ledger   effect.Ledger
	entered  int // days
}

func (j *job) newAlmanac(arena *vec.Arena) *almanac {
	a := &almanac{days: daysOf(j.Series, j.Steps)}
	if slices.ContainsFunc(a.days, func(d span) bool { return d.Occasions[0].Kind != 0 }) {
		a.baseline = j.newBaseline(a.days, arena)
		a.dates = a.baseline.dates()
	}
	return a
}

// enter adds to the ledger the days whose values all lie before a point.
func (a *almanac) enter(point int) {
	for ; a.entered < len(a.dates) && min(a.days[a.entered].End, a.baseline.n) <= point; a.entered++ {
		if date := a.dates[a.entered]; date != (effect.Date{}) {
			a.ledger.Add(&a.days[a.entered].Day, date)
		}
	}
}

// summaries has the factors on the series' own scale.
func (a *almanac) summaries(s scale) []effect.Summary {
	all := a.ledger.Summaries()
	if len(all) == 0 || s.offset == 0 {
		return all
	}
	level := vec.Median(slices.Clone(a.baseline.levels))
	for k := 0; k < len(all) && s.outward(level) != 0; k++ {
		all[k].Factor = s.outward(level*all[k].Factor) / s.outward(level)
	}
	return all
}

// removeEffects divides the history by each occasion's effect.
func (j *job) removeEffects(a *almanac, arena *vec.Arena) *effects {
	e := &effects{weights: j.Series.Weights}
	if a.baseline == nil {
		return e
	}
	a.enter(j.n)
	e.weights = arena.Copy(j.Series.Weights)
	for k := range a.days {
		day := &a.days[k]
		if day.End <= j.first || day.from >= j.n+j.Steps {
			continue
		}
		if on := a.ledger.On(&day.Day); on.Kind != 0 {
			j.apply(e, a.baseline, day, &on)
		}
	}
	if lastObserved(e.weights) < j.first {
		e.weights = j.Series.Weights
	}
	return e
}

// apply takes a day's effect out of its values, or notes it for its steps ahead.
func (j *job) apply(e *effects, b *baseline, day *span, on *effect.Effect) {
	const (
		quietest = 0.02 // the least factor of a phase, or a closed hour's effect would have no bound
		// A value says little of the level if its effect leaves less than faintest of it, or is in doubt by more than vaguest.
		faintest, vaguest = 0.1, 0.1
	)
	for t := day.from; t < min(day.End, j.n+j.Steps); t++ {
		base := b.bases(b.phase(day, t), b.phase(day, t+day.ToRest))
		factor := max(1+(on.Apply(base, base)-base[effect.Own])/max(base[effect.Own], quietest), 0)
		switch step := t - j.n; {
		case step >= 0:
			if e.factors == nil {
				e.factors, e.doubts, e.names = slices.Repeat([]float64{1}, j.Steps), make([]float64, j.Steps), make([]string, j.Steps)
			}
			e.factors[step], e.doubts[step], e.names[step] = factor, on.Doubt, on.Name
		case factor < faintest || on.Doubt > vaguest*factor && on.Dates > 0:
			e.weights[t] = 0
		default:
			j.values[t] /= factor
		}
	}
}

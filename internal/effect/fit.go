package effect

import (
	"math"

	"ratecurve/internal/calendar"
	"ratecurve/internal/vec"
)

// prior is what is assumed of an occasion before its dates.
type prior struct {
	chance, change [Bases]float64
	spread         float64 // of the change of the day's own profile
	fewest         int     // dates, without which it has no effect
	pooled         bool    // the other holidays bear on it
}

func (p prior) none() float64 { return 1 - p.chance[Own] - p.chance[Rest] }

// priors are by kind. Chance has 366 dates of the year and 34 days of the month to work on, so each of those is unlikely.
var priors = [calendar.Kinds]prior{
	calendar.OwnDate:       {chance: [Bases]float64{0.9, 0}, spread: 1},
	calendar.Holiday:       {chance: [Bases]float64{0.25, 0.65}, spread: 0.5, pooled: true},
	calendar.MinorHoliday:  {chance: [Bases]float64{0.45, 0.1}, spread: 0.25, pooled: true},
	calendar.MovingHoliday: {chance: [Bases]float64{0.3, 0}, spread: 0.25, fewest: 1},
	calendar.Eve:           {chance: [Bases]float64{0.35, 0.45}, spread: 0.3, pooled: true},
	calendar.NearHoliday:   {chance: [Bases]float64{0.25, 0.03}, spread: 0.2, pooled: true},
	calendar.ClockChange:   {chance: [Bases]float64{0.5, 0}, spread: 0.5},
	calendar.DayOfYear:     {chance: [Bases]float64{2e-4, 1e-4}, spread: 0.5, fewest: 2},
	calendar.DayOfMonth:    {chance: [Bases]float64{5e-4, 0}, spread: 0.5, fewest: 3},
}

const (
	// restSpread is how far a holiday that is like a day of rest differs from one, as a share of it.
	restSpread = 0.2
	// unevenness is how much an effect varies from date to date, as a share of it.
	unevenness = 0.15
	// mostLogOdds keeps odds finite.
	mostLogOdds = 200
)

// fit is what an occasion's dates say under each base.
type fit struct {
	dates int
	// evidence is the log-likelihood ratio against no effect.
	evidence [Bases]float64
	// change is the robust mean, with its precision. scatter is the variance between dates, beyond their noise.
	change, precision, scatter [Bases]float64
}

func (p prior) spreadOf(base int) float64 { return [Bases]float64{p.spread, restSpread}[base] }

// density is that of Student's t with 3 degrees of freedom, but for a constant factor. Real days have tails as long as that.
func density(miss, variance float64) float64 {
	tail := 1 + miss*miss/variance/3
	return 1 / (tail * tail * math.Sqrt(variance))
}

// uncertainty is the variance of a date's change about its prediction from so many earlier ones.
func (d *Date) uncertainty(p *prior, base, earlier int, predicted float64) float64 {
	noise := float64(d.noise)
	if earlier == 0 {
		_, slope := d.line(base)
		spread := slope * p.spreadOf(base)
		return noise + spread*spread
	}
	return noise*(1+1/float64(earlier)) + unevenness*unevenness*predicted*predicted
}

// fitDates predicts each date from the median of those before it.
func fitDates(dates []Date, p *prior) fit {
	f := fit{dates: len(dates)}
	for b := 0; b < Bases && f.dates > 0; b++ {
		if !p.pooled && isHopeless(dates, p, b) {
			f.evidence[b] = -mostLogOdds
			continue
		}
		var room [mostDates]float64
		seen, middle := room[:0], 0.0
		for k := range dates {
			d := &dates[k]
			offset, slope := d.line(b)
			change, predicted := float64(d.change), offset+slope*middle
			f.evidence[b] += math.Log(density(change-predicted, d.uncertainty(p, b, k, predicted)) / density(change, float64(d.noise)))
			if b == Rest {
				f.evidence[b] += float64(d.shape)
			}
			seen = append(seen, (change-offset)/slope)
			middle = vec.Median(seen)
		}
		f.average(dates, b, middle)
	}
	return f
}

// isHopeless reports whether even a perfect prediction of each date would leave an effect on a base unlikely. That spares most days a fit.
func isHopeless(dates []Date, p *prior, base int) bool {
	const unlikely = 0.02 // odds
	if p.chance[base] == 0 || len(dates) < p.fewest {
		return true
	}
	odds, narrowing := p.chance[base]/p.none(), 1.0
	for k := range dates {
		d := &dates[k]
		tail := 1 + float64(d.change*d.change/d.noise)/3
		odds *= tail * tail
		narrowing *= float64(d.noise) / d.uncertainty(p, base, k, 0)
		if base == Rest && d.shape != 0 {
			odds *= math.Exp(float64(d.shape))
		}
	}
	return odds*math.Sqrt(narrowing) < unlikely
}

// average is one step of Student's t weights from the median, so that an outage on one date counts for little.
func (f *fit) average(dates []Date, base int, middle float64) {
	var sum, weight, excess, count float64
	for k := range dates {
		offset, slope := dates[k].line(base)
		change, noise := (float64(dates[k].change)-offset)/slope, float64(dates[k].noise)/slope/slope
		variance := noise + math.Pow(unevenness/3*(offset/slope+middle), 2)
		square := (change - middle) * (change - middle)
		w := 1 / (1 + square/variance/3)
		sum += w * change / variance
		weight += w / variance
		excess += w * (square - noise)
		count += w
	}
	f.change[base], f.precision[base], f.scatter[base] = sum/weight, weight, max(excess/count, 0)
}

func (f *fit) isHopeless() bool { return max(f.evidence[Own], f.evidence[Rest]) <= -mostLogOdds }

func (f *fit) oddsOf(p prior, base int) float64 {
	if f.dates < p.fewest {
		return 0
	}
	return p.chance[base] / p.none() * math.Exp(f.evidence[base]-max(f.evidence[Own]-mostLogOdds, f.evidence[Rest]-mostLogOdds, 0))
}

// odds are those of any effect.
func (f *fit) odds(p prior) float64 { return f.oddsOf(p, Own) + f.oddsOf(p, Rest) }

// effect is the posterior mean. toRest is a usual change to a day of rest, by which the bases differ.
func (f *fit) effect(p prior, toRest float64) (e Effect) {
	var mean, square float64
	for b := range Bases {
		e.chance[b] = f.oddsOf(p, b) / (1 + f.odds(p))
		assumed := math.Pow(p.spreadOf(b), -2)
		e.change[b] = (assumed*p.change[b] + f.precision[b]*f.change[b]) / (assumed + f.precision[b])
		offset, slope := (&Date{toRest: float32(toRest), restSize: float32(1 + toRest)}).line(b)
		change := offset + slope*e.change[b]
		// Few dates have not shown how much the effect varies.
		variance := slope*slope*(f.scatter[b]+1/(4*assumed+f.precision[b])) + math.Pow(unevenness*change/float64(max(f.dates, 1)), 2)
		mean += e.chance[b] * change
		square += e.chance[b] * (change*change + variance)
	}
	e.Doubt = math.Sqrt(max(square-mean*mean, 0))
	return e
}

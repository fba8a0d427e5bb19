// Package members is a pool of plain forecasts, each with its own past errors.
//
// Most members are a level, or a level and a slope, under a seasonal profile:
//
//	ŷ(origin + h) = (level + slope × h) × profile(origin + h)
//
// The pool chooses none of them. It describes them to the network that weighs them (describe.go).
package members

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
)

// History is evenly spaced values that are not negative.
type History struct {
	// Values has NaN in a gap. One at least is above zero, or else Unit is.
	Values []float64
	// Weights has the trials or exposure of each value, and then those of the steps ahead. A gap has zero.
	Weights []float64
	// Short and Long are the seasonal periods, in steps. Short is 1 without a season, and Long is Short without a second.
	Short, Long float64
	// Unit is what one event adds to a value of weight 1, or 0 if values are no counts.
	Unit float64
}

// trend is how a member carries its level on.
type trend int

const (
	constant  trend = iota // simple exponential smoothing
	linear                 // Brown's double exponential smoothing
	geometric              // the same slope, as a share of the level
)

// source is the values that a member is fitted to.
type source int

const (
	raw     source = iota
	cleaned        // with spikes and outages replaced
	sources
)

// smoother is a member that is fitted by discounted least squares. It remembers some steps and some short cycles.
type smoother struct {
	profile       profile
	source        source
	trend         trend
	steps, cycles float64
}

const forever = 1e9

var smoothers = [...]smoother{
	naive:         {flat, raw, constant, 1, 0},
	seasonalLevel: {steady, raw, constant, 1, 0},
	quickLevel:    {steady, raw, constant, 2.5, 0},
	cycleLevel:    {steady, raw, constant, 0, 1},
	quickLine:     {steady, raw, linear, 2, 0},
	middleLine:    {steady, raw, linear, 6, 0},
	slowLine:      {steady, raw, linear, 0, 4},
	regression:    {steady, raw, linear, forever, 0},
	longLine:      {shrunk, cleaned, linear, forever, 0},
	{flat, raw, constant, 3, 0}, {flat, raw, constant, 8, 0}, {flat, raw, constant, 30, 0}, {flat, raw, constant, forever, 0},
	{flat, raw, linear, 2, 0}, {flat, raw, linear, 20, 0},
	{steady, raw, constant, 0, 4}, {steady, raw, constant, forever, 0},
	{steady, raw, geometric, 1.6, 0}, {steady, raw, geometric, 5, 0},
	{steady, cleaned, constant, 2.5, 0}, {steady, cleaned, constant, 0, 2}, {steady, cleaned, constant, forever, 0},
	{steady, cleaned, linear, 0, 2}, {steady, cleaned, geometric, 0, 6},
	{recent, raw, constant, 1.5, 0}, {recent, raw, constant, 0, 1},
	{last, raw, constant, 1, 0}, {last, raw, constant, 0, 0.5}, {last, raw, linear, 0, 2},
	{long, raw, constant, 1.5, 0}, {long, raw, constant, 0, 1}, {long, raw, constant, 0, 5},
	{double, raw, constant, 2, 0}, {double, raw, constant, 0, 1}, {double, cleaned, constant, 0, 5},
	{shrunk, raw, constant, 1.5, 0}, {shrunk, cleaned, constant, 0, 0.7}, {shrunk, cleaned, constant, 0, 4}, {shrunk, cleaned, linear, 0, 12},
}

// The smoothers that other members and the features are made from.
const (
	naive = iota
	seasonalLevel
	quickLevel
	cycleLevel
	quickLine
	middleLine
	slowLine
	regression
	longLine
)

// The other members. The first five have the steady profile, and the rest repeat earlier values.
const (
	drift      = len(smoothers) + iota // the last level, with the slope of the whole history; halfway to the level alone is Theta
	localDrift                         // the same with the slope of a few cycles
	holt                               // a quick level with a slower slope
	shortMedian
	longMedian
	seasonalNaive
	longSeasonalNaive
	seasonalMedian // of the last three cycles
	seasonalDrift  // the last cycle, plus what the origin has gained over it
	cycleDrift     // the last cycle, plus what it has gained over the one before
	// Count is the number of members.
	Count

	levelled = seasonalNaive // so many members have a level
)

// Forecasts has one number for each member.
type Forecasts [Count]float64

// Pool is the members, fitted to one history. Its values are in units of their mean.
type Pool struct {
	// Size is that mean.
	Size float64

	n           int
	weights     []float64 // in units of the usual one, with those ahead
	totals      [sources][]float64
	filled      []float64 // the values, with a fit in the gaps
	short, long float64
	unit        float64
	profiles    [profiles][]float64
	origins     []origin // the present first
	traits      traits
	near        backtest // one step ahead, from the last few origins
	// counting is the share of that error's square that the noise of counting explains.
	counting float64
}

// New fits the members. The pool is void once the arena is released.
func New(h History, arena *vec.Arena) *Pool {
	p := &Pool{n: len(h.Values), short: h.Short, long: h.Long}
	if p.short > float64(p.n) {
		p.short = 1
	}
	if p.long > float64(p.n) {
		p.long = p.short
	}
	p.normalise(h, arena)
	p.fitProfiles(arena)
	p.smooth(arena)
	p.measureNoise()
	return p
}

func (p *Pool) normalise(h History, arena *vec.Arena) {
	totals, observed := arena.Take(p.n), 0.0
	for t, y := range h.Values {
		totals[t] = 0
		if h.Weights[t] > 0 {
			totals[t] = h.Weights[t] * y
			observed++
		}
	}
	weight := floats.Sum(h.Weights[:p.n])
	p.Size = max(floats.Sum(totals), h.Unit/2) / weight
	usual := weight / observed
	p.unit = h.Unit / usual / p.Size
	p.weights = arena.Take(len(h.Weights))
	vec.Affine(p.weights, h.Weights, 1/usual, 0)
	vec.Affine(totals, totals, 1/usual/p.Size, 0)
	p.totals[raw] = totals
}

// At sets each member's forecast of the step so many after the last value.
func (p *Pool) At(out *Forecasts, lead int) {
	clear(out[:])
	o := &p.origins[0]
	var factors [profiles]float64
	for k, profile := range p.profiles {
		factors[k] = profile[o.at+lead]
	}
	o.addLevels(out, float64(lead), &factors)
	p.addRepeats(out, o, lead, 1)
}

// mean sets each member's weighted mean over a stretch after an origin. It returns the values' mean there,
// which is NaN if all are gaps, and their spread relative to a usual stretch's.
func (p *Pool) mean(out *Forecasts, o *origin, s Stretch) (observed, spread float64) {
	const pieces = 4 // over which a trend is taken for straight
	clear(out[:])
	var weight, points, shape float64
	for from, length := s.First, (s.length()+pieces-1)/pieces; from <= s.Last; from += length {
		to := min(from+length-1, s.Last)
		var factors [profiles]float64
		for lead := from; lead <= to; lead++ {
			t := o.at + lead
			w := p.weights[t]
			if w == 0 {
				continue
			}
			for k := range factors {
				factors[k] += w * p.profiles[k][t]
			}
			p.addRepeats(out, o, lead, w)
			if t < p.n {
				observed += p.totals[raw][t]
			}
			weight += w
			points++
		}
		o.addLevels(out, float64(from+to)/2, &factors)
		shape += factors[shrunk]
	}
	if weight == 0 {
		return math.NaN(), 1
	}
	vec.Affine(out[:], out[:], 1/weight, 0)
	return observed / weight, p.spread(shape/weight, weight/points)
}

// Spread is that of one step's value, relative to a usual step's.
func (p *Pool) Spread(lead int) float64 {
	t := p.n - 1 + lead
	if p.weights[t] == 0 {
		return p.spread(p.profiles[shrunk][t], 1)
	}
	return p.spread(p.profiles[shrunk][t], p.weights[t])
}

// spread grows with the seasonal factor f as a negative binomial's does, and falls with the weight w:
//
//	spread² = counting × f/w + (1 − counting) × f²
func (p *Pool) spread(factor, weight float64) float64 {
	const quietest = 0.03 // the factor of a closed hour, whose rare values must not count for everything
	f := factor + quietest
	return math.Sqrt(p.counting*f/weight + (1-p.counting)*f*f)
}

// addRepeats adds the members that repeat earlier values, times a weight.
func (p *Pool) addRepeats(out *Forecasts, o *origin, lead int, weight float64) {
	cycles := math.Ceil(float64(lead) / p.short)
	earlier := func(steps, otherwise float64) float64 {
		if t := o.at + lead - int(steps+0.5); t >= 0 {
			return p.filled[min(t, o.at)]
		}
		return otherwise
	}
	a := earlier(cycles*p.short, p.filled[o.at])
	b := earlier((cycles+1)*p.short, a)
	c := earlier((cycles+2)*p.short, a)
	lag := p.long
	if p.long > p.short {
		lag = p.short * math.Round(p.long/p.short) // a year of days is 52 weeks
	}
	out[seasonalNaive] += weight * a
	out[longSeasonalNaive] += weight * earlier(math.Ceil(float64(lead)/lag)*lag, a)
	out[seasonalMedian] += weight * max(min(a, b), min(max(a, b), c))
	out[seasonalDrift] += weight * max(a+o.gained, 0)
	out[cycleDrift] += weight * max(a+cycles*o.cycleGained, 0)
}

// Package forecast says what comes next in a series.
//
// It takes the calendar's effects out of the history (calendar.go), has a pool of plain methods forecast the rest (members), weighs
// those by a small fitted network (network), and puts the effects back. So a forecast lies between its members' own.
package forecast

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/calendar"
	"ratecurve/internal/effect"
	"ratecurve/internal/forecast/members"
	"ratecurve/internal/vec"
)

// Series is evenly spaced observations, one at least of which is no gap.
type Series struct {
	// Totals are the values times their Weights, which are their trials or exposure. A gap has both zero.
	Totals, Weights []float64
	// Low and High bound a value. They may be infinite.
	Low, High float64
	// Unit is what one event adds to a total, or 0 if that is not known. Whole tells that each total is a multiple of it.
	Unit  float64
	Whole bool
	// Periods are the cycles that the series may have, shortest first. The last two count.
	Periods []float64
	// Day is the steps in a day, or 0 without times. Days is nil without dates.
	Day  float64
	Days calendar.Days
}

// Stretch is the steps from one lead to another, both included. The step after the last value has lead 1.
type Stretch = members.Stretch

// Request says what to forecast.
type Request struct {
	Steps int
	// Weights has one for each step, or is nil for the usual one.
	Weights []float64
	// Deviations are those of a normal law that a range must hold on each side.
	Deviations float64
	// Totals are stretches whose sums are wanted.
	Totals []Stretch
	// Amounts tells that values add up, so that times which never have one are closed and have none ahead either.
	Amounts bool
}

// Interval is a mean, and the limits that hold a value.
type Interval struct{ Expected, Lower, Upper float64 }

// Result is the steps after a series.
type Result struct {
	Expected, Lower, Upper []float64
	// Totals are the sums over the stretches that were asked for, of each value times its weight.
	Totals []Interval
	// Closed names the times that were taken as closed, or is empty.
	Closed  string
	Effects []effect.Summary
}

// Predict makes a forecast. Its time and memory are linear in the history and in the lead.
func Predict(ctx context.Context, s Series, r Request) (*Result, error) {
	arena := borrowArena()
	defer returnArena(arena)
	j := newJob(s, r, scaleOf(&s, arena), arena)
	return j.answer(ctx, j.newAlmanac(arena), arena)
}

// fixedBytes is the memory that a forecast may take however short it is.
const fixedBytes = 4 << 20

// Bytes bounds the memory of a forecast of so many steps from n points, with its backtest.
func Bytes(n, steps int, dated bool, day float64) int64 {
	const perPoint, perStep, perDay = 240, 320, 640
	bytes := fixedBytes + perPoint*int64(n) + perStep*int64(steps)
	if dated {
		bytes += perDay * int64(float64(n+steps)/max(day, 1))
	}
	return bytes
}

// job is a forecast on its way. Its values are on the members' scale.
type job struct {
	Series
	Request
	scale       scale
	first, n    int // the members see the points from one up to the other
	short, long float64
	values      []float64 // NaN in a gap
	ahead       []float64 // each step's weight; 0 if it is closed
	usual       float64   // weight
	smallest    float64   // total above zero, if many are zero
}

func newJob(s Series, r Request, scale scale, arena *vec.Arena) *job {
	const cycles, leads, fewest = 8, 8, 1000 // that bound the stretch which the members see
	j := &job{Series: s, Request: r, scale: scale, n: len(s.Totals), short: 1, long: 1}
	for _, period := range s.Periods {
		if period >= 2 && period <= float64(j.n) {
			j.short, j.long = j.long, period
		}
	}
	if j.short == 1 {
		j.short = j.long
	}
	j.usual = floats.Sum(s.Weights) / float64(floats.Count(func(w float64) bool { return w > 0 }, s.Weights))
	j.first = max(lastObserved(s.Weights)+1-max(int(cycles*j.long), leads*j.Steps, fewest), 0)
	j.values, j.ahead = arena.Take(j.n), arena.Take(j.Steps)
	vec.Div(j.values, s.Totals, s.Weights)
	scale.inward(j.values)
	j.smallest = smallestEvent(j.values) * j.usual
	vec.Fill(j.ahead, j.usual)
	copy(j.ahead, r.Weights)
	return j
}

// lastObserved is −1 if all points are gaps.
func lastObserved(weights []float64) int {
	last := len(weights) - 1
	for last >= 0 && weights[last] == 0 {
		last--
	}
	return last
}

// answer is the forecast with the effects that it found.
func (j *job) answer(ctx context.Context, a *almanac, arena *vec.Arena) (*Result, error) {
	out, err := j.run(ctx, a, arena)
	if err == nil {
		out.Effects = a.summaries(j.scale)
	}
	return out, err
}

func (j *job) run(ctx context.Context, a *almanac, arena *vec.Arena) (*Result, error) {
	defer arena.Release(arena.Mark())
	out := &Result{Expected: make([]float64, j.Steps), Lower: make([]float64, j.Steps), Upper: make([]float64, j.Steps)}
	if j.Amounts {
		out.Closed = j.closeTimes(a.days)
	}
	effects := j.removeEffects(a, arena)
	clock := j.clockOf(a.days)
	history, informative := j.history(clock, effects, arena)
	p := path{mean: out.Expected, margins: [2][]float64{out.Lower, out.Upper}}
	var pool *members.Pool
	if informative {
		pool = members.New(history, arena)
		if err := p.follow(ctx, pool, clock, j.Deviations); err != nil {
			return nil, err
		}
	}
	for _, s := range j.Request.Totals {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		out.Totals = append(out.Totals, j.total(pool, clock, effects, p, s))
	}
	for i, weight := range j.ahead {
		var one Interval
		if weight > 0 || !j.Amounts {
			factor, doubt := effects.at(i)
			mean := p.mean[i]
			margins := widened([2]float64{p.margins[0][i], p.margins[1][i]}, factor, j.Deviations*doubt*mean)
			one = j.interval(factor*mean, margins, weight)
		}
		out.Expected[i], out.Lower[i], out.Upper[i] = one.Expected, one.Lower, one.Upper
	}
	return out, nil
}

// history is the bounded stretch of the past that the members see, on the local clock. It is not informative if it holds only zeros that are no counts.
func (j *job) history(c clock, e *effects, arena *vec.Arena) (h members.History, informative bool) {
	first := j.first
	for e.weights[first] == 0 {
		first++
	}
	n := 1 - min(c.lead(first), 0)
	reach := members.Reach(max(c.lead(j.n+j.Steps-1), j.Steps) + int(min(j.Day, j.long))) // a cycle of a day may follow the clocks back
	h = members.History{Values: arena.Take(n), Weights: arena.Take(n + reach), Short: j.short, Long: j.long, Unit: j.Unit}
	clear(h.Weights[:n])
	vec.Fill(h.Weights[n:], j.usual)
	for t := first; t < j.n; t++ {
		if at := min(max(n-1+c.lead(t), 0), n-1); e.weights[t] > 0 {
			h.Values[at], h.Weights[at] = j.values[t], e.weights[t]
			informative = informative || j.values[t] > 0
		}
	}
	for i, weight := range j.ahead {
		h.Weights[n-1+c.ahead(i)] = weight
	}
	return h, informative || j.Unit > 0
}

// total is the sum over a stretch. Its mean is that of its steps, and its margins are the network's for the stretch as a whole.
func (j *job) total(pool *members.Pool, c clock, e *effects, p path, s Stretch) Interval {
	var weight, plain, mean float64
	var together [2]float64        // the steps' margins
	doubts := map[string]float64{} // the dates of one occasion share their error
	for i := s.First - 1; i < s.Last; i++ {
		factor, doubt := e.at(i)
		own := j.ahead[i] * p.mean[i]
		weight += j.ahead[i]
		plain += own
		mean += factor * own
		for side := range together {
			together[side] += j.ahead[i] * p.margins[side][i]
		}
		if doubt > 0 {
			doubts[e.names[i]] += doubt * own
		}
	}
	if weight == 0 {
		return Interval{}
	}
	var margins [2]float64
	if pool != nil {
		margins = marginsOfTotal(pool, Stretch{First: c.ahead(s.First - 1), Last: max(c.ahead(s.Last-1), c.ahead(s.First-1))}, j.Deviations)
	}
	// A sum varies by no more than its terms together, unless they are rare events, which their own ranges leave out.
	for side := 0; side < len(margins) && j.smallest == 0; side++ {
		margins[side] = min(margins[side], together[side]/weight)
	}
	variance := 0.0
	for _, name := range slices.Sorted(maps.Keys(doubts)) {
		variance += doubts[name] * doubts[name]
	}
	margins = widened(margins, mean/(plain+vec.Tiny), j.Deviations*math.Sqrt(variance)/weight)
	one := j.interval(mean/weight, margins, weight)
	return Interval{weight * one.Expected, weight * one.Lower, weight * one.Upper}
}

// widened is the margins under the calendar's factor, with the margin of that factor added.
func widened(margins [2]float64, factor, more float64) [2]float64 {
	for side, margin := range margins {
		if factor != 1 || more > 0 {
			margins[side] = math.Hypot(margin*max(factor, math.Sqrt(factor)), more)
		}
	}
	return margins
}

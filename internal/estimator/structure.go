package estimator

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator/noise"
	"ratecurve/internal/estimator/window"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// structure is what the default method takes out of a series before it fits the
// rest, and puts back afterwards: first the overlap of its windows, then its cycle.
type structure struct {
	sent    Series
	overlap window.Overlap
	white   *whitened // nil without overlap
	season  *seasonal // nil without a cycle
	arena   *vec.Arena
}

func findStructure(s Series, o Options, arena *vec.Arena) (*structure, error) {
	st := &structure{sent: s, overlap: window.Independent, arena: arena}
	if o.Method != Adaptive {
		return st, nil
	}
	family, err := s.Family.Provisional(s.Params)
	if name := s.Family.Estimable(); name != "" && *s.Params.Scalar(name) == nil {
		family = s.Family.Reference()
	}
	if err != nil {
		return nil, err
	}
	if s.Family != transform.Bernoulli { // an outcome is no mean of others
		st.overlap = window.Find(s.Totals, s.Weights, o.Window, arena)
	}
	if mark := arena.Mark(); st.overlap.Width > 1 {
		st.white = whiten(s, family, st.overlap, arena)
		st.season = findCycle(st.white.Series, family, o, st.white.stride, arena)
		// Half a period on, a cycle has the trough of a window.
		if o.Window > 0 || st.season == nil || st.overlap.Hold > 1 || st.season.Main()*float64(st.white.stride) > 3*st.overlap.Width {
			return st, nil
		}
		st.white, st.overlap = nil, window.Independent
		arena.Release(mark)
	}
	st.season = findCycle(s, family, o, 1, arena)
	return st, nil
}

func (st *structure) plain() bool { return st.white == nil && st.season == nil }

// steps is the series with its overlap undone.
func (st *structure) steps() Series {
	if st.white != nil {
		return st.white.Series
	}
	return st.sent
}

// banded is a curve with a value for each point, and its limits if there is a confidence level.
type banded struct{ mean, lower, upper []float64 }

func newBanded(n int, o Options, from interface{ Take(n int) []float64 }) banded {
	if o.Confidence == 0 {
		return banded{mean: from.Take(n)}
	}
	return banded{from.Take(n), from.Take(n), from.Take(n)}
}

func (b banded) arrays() [][]float64 {
	if b.lower == nil {
		return [][]float64{b.mean}
	}
	return [][]float64{b.mean, b.lower, b.upper}
}

func (b banded) copyFrom(src banded) {
	for k, x := range b.arrays() {
		copy(x, src.arrays()[k])
	}
}

// move shifts the curve at a point, and widens the band to hold it with its old margin.
func (b banded) move(i int, by float64) {
	if b.mean[i] += by; b.lower != nil {
		b.lower[i], b.upper[i] = b.lower[i]+min(by, by/2), b.upper[i]+max(by, by/2)
	}
}

// fit runs the default method, and leaves its curve in out. unseen is the variance
// that the band adds, as a share of one point's noise.
func (m *model) fit(ctx context.Context, out banded, unseen float64, o Options, d *Diagnostics) error {
	defer m.arena.Release(m.arena.Mark())
	b := m.bin(transform.BinsOfSize(len(m.totals), o.BinSize))
	c, err := b.adaptive(ctx, o, d)
	if err != nil {
		return err
	}
	fitted := banded{mean: c.mean}
	if c.unseen, c.averaged = unseen, m.raw.averaged; o.Confidence > 0 {
		fitted.lower, fitted.upper = b.band(c, o.Confidence, Adaptive)
	}
	for k, x := range fitted.arrays() {
		b.spread(out.arrays()[k], x)
	}
	return nil
}

// smooth fits a series that has an overlap or a cycle, or whose trend is asked for.
func (st *structure) smooth(ctx context.Context, o Options) (*Result, error) {
	rest, period, unseen := st.steps(), 0.0, 0.0
	if st.season != nil {
		if err := st.season.refine(ctx, o.Dispersion); err != nil {
			return nil, err
		}
		rest, period = st.season.Series, st.season.Main()
		// The profile has its own error, and a series with a cycle moves from day to day by more than can be seen.
		unseen = st.season.DegreesOfFreedom()/float64(len(rest.Totals)) + dayToDay
	}
	m, err := newModel(rest, o.Dispersion, st.arena)
	if err != nil {
		return nil, err
	}
	sent := &model{observations: m.observe(st.sent, st.step), raw: st.sent}
	bins, err := sent.chooseBins(o)
	if err != nil {
		return nil, err
	}
	b := sent.bin(bins)
	r := &Result{Bins: bins, Diagnostics: m.describe(sent, b, o)}
	o.BinSize = max(int(bins.MeanSize())*len(rest.Totals)/len(st.sent.Totals), 1)

	curve, ofLevel := newBanded(len(rest.Totals), o, st.arena), o
	if st.season != nil {
		ofLevel.Smoothing *= levelSmoothing
	}
	if err := m.fit(ctx, curve, unseen, ofLevel, &r.Diagnostics); err != nil {
		return nil, err
	}
	if o.Trend {
		trend, err := m.trend(ctx, curve, period, o)
		if err != nil {
			return nil, err
		}
		if st.season != nil {
			st.season.confirm(trend, curve.mean)
		}
		trend = st.answer(trend, sent, b, o, true)
		r.Trend, r.TrendLower, r.TrendUpper = trend.mean, trend.lower, trend.upper
	}
	if st.season != nil {
		if err := st.restoreCycle(ctx, curve, m, o, &r.Diagnostics); err != nil {
			return nil, err
		}
	}
	curve = st.answer(curve, sent, b, o, false)
	r.Estimate, r.Lower, r.Upper = curve.mean, curve.lower, curve.upper

	shown := &sent.observations
	if o.PerBin {
		shown = &b.observations
	}
	if shown.describeResiduals(r.Estimate, &r.Diagnostics); o.Residuals {
		r.Residuals = shown.residuals(r.Estimate)
	}
	st.describe(&r.Diagnostics)
	r.Warnings = m.warnings(&r.Diagnostics, o)
	return r, nil
}

// levelSmoothing is below 1 because the level of a real series with a cycle is
// rougher than the curves that the method was fitted on. It costs a little where it is not.
const levelSmoothing = 0.82

// dayToDay is the share of the noise's variance that a band allows for movement below the noise.
const dayToDay = 0.04

// step is the point of the fitted series that stands for a point that was sent.
func (st *structure) step(point int) int {
	if st.white == nil {
		return point
	}
	return st.white.step(point)
}

// observe gives another series of the same family the noise that the model found. step maps its points to the model's.
func (m *model) observe(s Series, step func(point int) int) observations {
	o := m.observations
	o.totals, o.weights = m.arena.Take(len(s.Totals)), m.arena.Take(len(s.Totals))
	if m.uniform {
		vec.Fill(o.weights, 1/m.factor)
	} else {
		for i := range o.weights {
			if o.weights[i] = 1 / m.factor; m.weights[step(i)] > 0 {
				o.weights[i] = m.weights[step(i)] / m.raw.Weights[step(i)]
			}
		}
	}
	vec.Mul(o.totals, s.Totals, o.weights)
	vec.Mul(o.weights, s.Weights, o.weights)
	o.total, o.weight = floats.Sum(o.totals), floats.Sum(o.weights)
	o.survey()
	o.bound()
	return o
}

// answer takes a curve of the steps to the points that were sent, or to their bins, outside the arena.
func (st *structure) answer(curve banded, sent *model, b *binned, o Options, isTrend bool) banded {
	defer st.arena.Release(st.arena.Mark())
	if st.white != nil {
		steps := curve
		curve = newBanded(len(sent.totals), o, st.arena)
		for k, x := range steps.arrays() {
			st.white.restore(curve.arrays()[k], x)
		}
	}
	high := sent.high
	if isTrend {
		high = min(high, highest(st.sent))
	}
	vec.Clamp(curve.mean, curve.mean, 1, 0, sent.low, high)
	if !st.plain() || isTrend {
		raw := sent.observations
		raw.weights, raw.total, raw.weight = st.sent.Weights, floats.Sum(st.sent.Totals), floats.Sum(st.sent.Weights)
		if isTrend && st.sent.even && sent.kind == transform.Counts {
			// Growth within a period moves the total a little, as does a part of a period. That is no error.
			const slack = 0.015
			fitted := floats.Dot(curve.mean, raw.weights)
			raw.total = min(max(fitted, raw.total*(1-slack)), raw.total*(1+slack))
		}
		for range 2 { // the first may push a few points out of range
			raw.conserve(curve.arrays()...)
			vec.Clamp(curve.mean, curve.mean, 1, 0, sent.low, high)
		}
	}
	if curve.lower != nil {
		sent.order(curve)
	}
	out := newBanded(b.bins.N, o, o.Results)
	if !o.PerBin {
		out.copyFrom(curve)
		return out
	}
	for k, x := range curve.arrays() {
		means := out.arrays()[k][:b.bins.Count]
		b.bins.Sum(means, x)
		for i := range means {
			means[i] = min(max(means[i]/float64(b.bins.Start(i+1)-b.bins.Start(i)), sent.low), sent.high)
		}
	}
	if out.mean = out.mean[:b.bins.Count]; out.lower != nil {
		out.lower, out.upper = out.lower[:b.bins.Count], out.upper[:b.bins.Count]
	}
	return out
}

// highest is the largest value of a series.
func highest(s Series) float64 {
	most := math.Inf(-1)
	for i, w := range s.Weights {
		if w > 0 && s.Totals[i] > most*w {
			most = s.Totals[i] / w
		}
	}
	return most
}

// describe adds the structure to the diagnostics of the fit of the rest.
func (st *structure) describe(d *Diagnostics) {
	stride := 1
	if st.white != nil {
		stride = st.white.stride
		for i := range d.Levels {
			d.Levels[i].Width *= stride
		}
	}
	if d.Window = st.overlap.Width; st.season != nil {
		for _, period := range st.season.Periods() {
			d.Periods = append(d.Periods, period*float64(stride))
		}
	}
	d.EffectiveDF = min(d.EffectiveDF, max(float64(d.Points-d.Missing)/max(d.Window, d.BinSize), 1))
}

// measured fills in what the steps of a fit need to know of a series: its weights, and the size of its counts.
func (s Series) measured(arena *vec.Arena) Series {
	if s.Weights == nil {
		s.Weights, s.even = arena.Take(len(s.Totals)), true
		vec.Fill(s.Weights, 1)
	}
	if s.Family.Kind == transform.Measurements {
		s.Unit = 0
		return s
	}
	unit := noise.Unit(s.Totals)
	s.whole, s.unitIsBound = unit == 1, s.Unit > 0
	if s.Unit > 0 {
		for _, x := range s.Totals {
			if x > 0 && x < s.Unit {
				s.Unit = x
			}
		}
		unit = 0
	}
	s.Unit = cmp.Or(unit, s.Unit)
	return s
}

package estimator

import (
	"context"

	"ratecurve/internal/estimator/window"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// steps is the whole of a fit, for every method. A step that does not apply does
// nothing, and the deadline is checked between steps.
var steps = []func(*pipeline) error{
	(*pipeline).findWindow,
	(*pipeline).findCycle,
	(*pipeline).removeCycle,
	(*pipeline).measureNoise,
	(*pipeline).bin,
	(*pipeline).fitLevel,
	(*pipeline).fitTrend,
	(*pipeline).restoreCycle,
	(*pipeline).answer,
	(*pipeline).diagnose,
}

// pipeline is a fit on its way. Each group of fields is set by one step, in this order.
type pipeline struct {
	ctx     context.Context //nolint:containedctx // a pipeline lives for one call
	arena   *vec.Arena
	options Options
	sent    layer

	season *seasonal // nil without a cycle
	level  *model    // what is fitted: the series without its overlap and its cycle
	data   *model    // the series that was sent, with the level's noise
	binned *binned   // those data
	curve  banded    // for each point of the level; without structure, for each bin
	result *Result
}

func (p *pipeline) adaptive() bool { return p.options.Method == Adaptive }

// plain reports that the series is fitted just as it was sent.
func (p *pipeline) plain() bool { return p.season == nil && !p.options.Trend }

func (p *pipeline) findWindow() error {
	if p.adaptive() && p.sent.Family != transform.Bernoulli { // an outcome is no mean of others
		p.sent.overlap = window.Find(p.sent.Totals, p.sent.Weights, p.options.Window, p.arena)
	}
	return nil
}

func (p *pipeline) findCycle() error {
	if !p.adaptive() {
		return nil
	}
	family, err := p.sent.provisionalFamily()
	if err != nil {
		return err
	}
	p.season = newSeasonal(p.sent, family, p.options, p.arena)
	// Half a period on, a cycle has the trough of a window.
	guessed := p.options.Window == 0 && p.sent.overlap.Hold == 1
	if guessed && p.season != nil && p.season.Main() <= 3*p.sent.overlap.Width {
		p.sent.overlap, p.season.overlap = window.Independent, window.Independent
	}
	return nil
}

func (p *pipeline) removeCycle() error {
	if p.season == nil {
		return nil
	}
	return p.season.refine(p.ctx, p.options.Dispersion)
}

func (p *pipeline) measureNoise() (err error) {
	rest := p.sent
	if p.season != nil {
		rest = p.season.layer
	}
	p.level, err = newModel(rest, p.options.Dispersion, p.arena)
	p.data = p.level
	if err == nil && !p.plain() {
		p.data = &model{observations: p.level.observe(p.sent), raw: p.sent}
	}
	return err
}

func (p *pipeline) bin() error {
	bins, err := p.data.chooseBins(p.options)
	if err != nil {
		return err
	}
	p.binned = p.data.bin(bins)
	p.result.Bins, p.result.Diagnostics = bins, p.level.describe(p.data, p.binned, p.options)
	return nil
}

// levelOptions are the options with bins of the level's points.
func (p *pipeline) levelOptions() Options {
	o := p.options
	o.BinSize = int(p.binned.bins.MeanSize())
	return o
}

const (
	// levelSmoothing is below 1 because the level of a real series with a cycle is
	// rougher than the curves that the method was fitted on. It costs a little where it is not.
	levelSmoothing = 0.82
	// dayToDay is the share of the noise's variance that a band allows for movement below the noise.
	dayToDay = 0.04
)

func (p *pipeline) fitLevel() (err error) {
	d := &p.result.Diagnostics
	if p.plain() {
		p.curve, err = p.binned.fit(p.ctx, 0, p.options, d)
		return err
	}
	o, unseen := p.levelOptions(), 0.0
	if p.season != nil {
		// The profile has its own error, and a series with a cycle moves from day to day by more than can be seen.
		unseen = p.season.DegreesOfFreedom()/float64(len(p.level.totals)) + dayToDay
		o.Smoothing *= levelSmoothing
	}
	p.curve = newBanded(len(p.level.totals), o, p.arena)
	return p.level.fit(p.ctx, p.curve, unseen, o, d)
}

func (p *pipeline) fitTrend() error {
	if !p.options.Trend {
		return nil
	}
	period := 0.0
	if p.season != nil {
		period = p.season.Main()
	}
	trend, err := p.level.trend(p.ctx, p.curve, period, p.levelOptions())
	if err != nil {
		return err
	}
	if p.season != nil {
		p.season.confirm(trend, p.curve.mean)
	}
	trend = p.onAnswerGrid(trend, true)
	p.result.Trend, p.result.TrendLower, p.result.TrendUpper = trend.mean, trend.lower, trend.upper
	return nil
}

// fit runs a method on the bins. The curve and its band are the arena's.
func (b *binned) fit(ctx context.Context, unseen float64, o Options, d *Diagnostics) (banded, error) {
	method := b.paper
	if o.Method == Adaptive {
		method = b.adaptive
	}
	c, err := method(ctx, o, d)
	if err != nil {
		return banded{}, err
	}
	c.unseen = unseen
	fitted := banded{mean: c.mean}
	if o.Confidence > 0 {
		fitted.lower, fitted.upper = b.band(c, o.Confidence, o.Method)
	}
	return fitted, nil
}

// fit bins the series, runs a method, and leaves a curve for each point in out.
func (m *model) fit(ctx context.Context, out banded, unseen float64, o Options, d *Diagnostics) error {
	defer m.arena.Release(m.arena.Mark())
	b := m.bin(transform.BinsOfSize(len(m.totals), o.BinSize))
	fitted, err := b.fit(ctx, unseen, o, d)
	if err != nil {
		return err
	}
	for k, x := range fitted.arrays() {
		b.spread(out.arrays()[k], x)
	}
	return nil
}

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
	(*pipeline).reviewWindow,
	(*pipeline).startFollowing,
	(*pipeline).startForecast,
	(*pipeline).removeCycle,
	(*pipeline).measureNoise,
	(*pipeline).bin,
	(*pipeline).fitLevel,
	(*pipeline).keepLevel,
	(*pipeline).restoreCycle,
	(*pipeline).temperCycle,
	(*pipeline).bridgeUnseenPhases,
	(*pipeline).check,
	(*pipeline).finishFollowing,
	(*pipeline).composeTrend,
	(*pipeline).finishForecast,
	(*pipeline).answer,
	(*pipeline).diagnose,
}

// pipeline is a fit on its way. Each group of fields is set by one step, in this order.
type pipeline struct {
	ctx     context.Context //nolint:containedctx // a pipeline lives for one call
	arena   *vec.Arena
	options Options
	sent    layer

	season       *seasonal // nil without a cycle
	followed     followed
	forecasting  task
	level        *model  // what is fitted: the series without its overlap and its cycle
	data         *model  // the series that was sent, with the level's noise
	binned       *binned // those data
	curve        banded  // of the level, until the cycle is restored
	fine         banded  // a copy of that, if the trend is asked for
	unsteadiness float64 // of the level under the cycle; 0 without one
	result       *Result
}

// task is work that another worker does if one is free, and that is otherwise done when its result is needed. It leaves the arena alone.
type task struct{ work, wait func() error }

func (t *task) start(beside func(work func() error) (wait func() error), work func() error) {
	t.work = work
	if beside != nil {
		t.wait = beside(work)
	}
}

// finish does nothing if the task was never started.
func (t *task) finish() error {
	switch {
	case t.wait != nil:
		return t.wait()
	case t.work != nil:
		return t.work()
	}
	return nil
}

// abandon waits until no other worker writes to the fit's arrays.
func (t *task) abandon() {
	if t.wait != nil {
		_ = t.wait() // it has been read, or the fit has failed already
	}
}

func (p *pipeline) adaptive() bool { return p.options.Method == Adaptive }

func (p *pipeline) findWindow() error {
	if p.adaptive() && p.sent.Family != transform.Bernoulli { // an outcome is no mean of others
		from := p.sent.Interpolated
		p.sent.overlap = window.Find(p.sent.Totals[from:], p.sent.Weights[from:], p.options.Window, p.arena)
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
	p.season = newSeasonal(p.ctx, p.sent, family, p.options, p.arena)
	return nil
}

// reviewWindow looks again, with the cycle out, at a window that was found beside a short cycle.
// Half a period on, a cycle has the trough of a window.
func (p *pipeline) reviewWindow() error {
	const shortCycle = 3 // windows
	found := p.options.Window == 0 && p.sent.overlap.Exists()
	if !found || p.season == nil || p.season.Main() > shortCycle*p.sent.overlap.Width {
		return nil
	}
	p.season.remove()
	p.sent.overlap = window.Find(p.season.layer.Totals, p.season.layer.Weights, 0, p.arena)
	p.season.overlap = p.sent.overlap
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
	if err == nil && p.season != nil {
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

const (
	// levelSmoothing is below 1 because the level of a real series with a cycle is
	// rougher than the curves that the method was fitted on. It costs a little where it is not.
	levelSmoothing = 0.82
	// dayToDay is the share of the noise's variance that a band allows for movement below the noise. The trend has a quarter of that.
	dayToDay, calmDayToDay = 0.04, 0.01
)

func (p *pipeline) fitLevel() error {
	o, level := p.options, p.binned
	p.curve = p.newCurve()
	defer p.arena.Release(p.arena.Mark())
	if p.season != nil {
		o.Smoothing *= levelSmoothing
		level = p.level.bin(p.binned.bins)
	}
	return level.fit(p.ctx, p.curve, p.unseen(dayToDay), o, &p.result.Diagnostics)
}

// unseen is what a band of the level must add under a cycle: the profile has its own error, and such a series moves from day to day by more than can be seen.
func (p *pipeline) unseen(movement float64) float64 {
	if p.season == nil {
		return 0
	}
	return p.season.DegreesOfFreedom()/float64(len(p.level.totals)) + movement
}

// fit runs a method on the bins, and leaves a curve for each point in out. unseen is the
// variance that the band adds, as a share of one point's noise.
func (b *binned) fit(ctx context.Context, out banded, unseen float64, o Options, d *Diagnostics) error {
	defer b.arena.Release(b.arena.Mark())
	method := b.paper
	if o.Method == Adaptive {
		method = b.adaptive
	}
	c, err := method(ctx, o, d)
	if err != nil {
		return err
	}
	c.unseen = unseen
	fitted := banded{mean: c.mean}
	if o.Confidence > 0 {
		fitted.lower, fitted.upper = b.band(c, o.Confidence, o.Method)
	}
	for k, x := range fitted.arrays() {
		b.spread(out.arrays()[k], x, o.PerBin)
	}
	if o.Method == Adaptive && !b.cycleIsOut {
		b.levelEdges(out)
		b.roundCorners(out)
	}
	return nil
}

package estimator

import (
	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// answer copies the curve out of the arena, on the grid that was asked for.
func (p *pipeline) answer() error {
	var out banded
	switch {
	case !p.plain():
		out = p.onAnswerGrid(p.curve, false)
	case p.options.PerBin:
		out = newBanded(p.binned.bins.Count, p.options, p.options.Results)
		out.copyFrom(p.curve)
	default:
		out = newBanded(p.binned.bins.N, p.options, p.options.Results)
		for k, x := range p.curve.arrays() {
			p.binned.spread(out.arrays()[k], x)
		}
	}
	p.result.Estimate, p.result.Lower, p.result.Upper = out.mean, out.lower, out.upper
	return nil
}

// onAnswerGrid takes a curve of the level's points to the points that were sent, or to their bins, outside the arena.
func (p *pipeline) onAnswerGrid(curve banded, isTrend bool) banded {
	defer p.arena.Release(p.arena.Mark())
	o, sent, b := p.options, p.data, p.binned
	high := sent.high
	if isTrend {
		high = min(high, p.sent.highest())
	}
	vec.Clamp(curve.mean, curve.mean, 1, 0, sent.low, high)
	if p.season != nil || isTrend {
		raw := sent.observations
		raw.weights, raw.total, raw.weight = p.sent.Weights, floats.Sum(p.sent.Totals), floats.Sum(p.sent.Weights)
		if isTrend && p.sent.even && sent.kind == transform.Counts {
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
	out.mean = out.mean[:b.bins.Count]
	if out.lower != nil {
		out.lower, out.upper = out.lower[:b.bins.Count], out.upper[:b.bins.Count]
	}
	return out
}

// diagnose describes the residuals and the structure, and words the warnings.
func (p *pipeline) diagnose() error {
	r, d, shown := p.result, &p.result.Diagnostics, &p.data.observations
	if p.options.PerBin {
		shown = &p.binned.observations
	}
	if p.options.Residuals {
		r.Residuals = shown.residuals(r.Estimate)
	}
	if p.plain() {
		p.binned.describeResiduals(p.curve.mean, d)
	} else {
		shown.describeResiduals(r.Estimate, d)
	}
	p.describeStructure(d)
	r.Warnings = p.level.warnings(d, p.options)
	return nil
}

func (p *pipeline) describeStructure(d *Diagnostics) {
	d.Window = p.sent.overlap.Width
	if p.season != nil {
		d.Periods = p.season.Periods()
	}
	d.EffectiveDF = min(d.EffectiveDF, max(float64(d.Points-d.Missing)/max(d.Window, d.BinSize), 1))
}

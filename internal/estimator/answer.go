package estimator

import "ratecurve/internal/vec"

// takeColumn makes room for a value for each point: in the result, unless that is in bins.
func (p *pipeline) takeColumn(n int) []float64 {
	if p.options.PerBin {
		return p.arena.Take(n)
	}
	return p.options.Results.Take(n)
}

func (p *pipeline) newCurve() banded {
	return newBanded(len(p.sent.Totals), p.options, vec.Source(p.takeColumn))
}

// onAnswerGrid finishes one of newCurve's curves. Nothing in what it returns is the arena's.
func (p *pipeline) onAnswerGrid(curve banded) banded {
	if curve.lower != nil {
		p.data.order(curve)
	}
	if !p.options.PerBin {
		return curve
	}
	for _, column := range []*[]float64{&curve.mean, &curve.lower, &curve.upper} {
		if points := *column; points != nil {
			*column = p.options.Results.Take(p.binned.bins.Count)
			p.binned.means(*column, points)
		}
	}
	return curve
}

func (p *pipeline) answer() error {
	out := p.onAnswerGrid(p.curve)
	p.result.Estimate, p.result.Lower, p.result.Upper = out.mean, out.lower, out.upper
	return nil
}

// diagnose describes the residuals and the structure, and words the warnings.
func (p *pipeline) diagnose() error {
	r, d := p.result, &p.result.Diagnostics
	if p.options.Residuals && p.options.PerBin {
		r.Residuals = p.binned.residuals(r.Estimate)
	} else if p.options.Residuals {
		r.Residuals = p.data.residuals(r.Estimate)
	}
	if p.adaptive() {
		p.describeDefault(d)
	}
	r.Warnings = append(p.level.warnings(d, p.options), p.forecastWarnings()...)
	return nil
}

// describeDefault adds what only the default method has, or has changed since it fitted the bins.
func (p *pipeline) describeDefault(d *Diagnostics) {
	curve := p.curve.mean
	if bins := p.binned.bins; bins.Size != 1 {
		curve = p.arena.Take(bins.Count)
		p.binned.means(curve, p.curve.mean)
	}
	p.binned.describeResiduals(curve, d)
	d.Window, d.Periods = p.sent.overlap.Width, p.season.periods()
	d.EffectiveDF = min(d.EffectiveDF, max(float64(d.Points-d.Missing)/max(d.Window, d.BinSize), 1))
}

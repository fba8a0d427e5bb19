package estimator

import (
	"cmp"

	"ratecurve/internal/estimator/normal"
	"ratecurve/internal/vec"
)

// usualShare of the values lie in the normal range, unless the caller gives a confidence level.
const usualShare = 0.99

// expect puts the cycle into the normal level, and lists where the data left that.
func (p *pipeline) expect() error {
	o, r := p.options, p.result
	if !o.Incidents {
		return nil
	}
	n := len(p.sent.Totals)
	expected := banded{p.takeColumn(n), p.takeColumn(n), p.takeColumn(n)}
	copy(expected.mean, p.levels.normal.mean)
	p.season.restore(expected.mean)
	vec.Clamp(expected.mean, expected.mean, 1, 0, p.data.low, p.data.high)
	sent := p.data.scanner(expected.mean, p.data.sumVariance)
	r.Incidents = p.levels.events.Incidents(&sent, o.Sensitivity)
	normal.Range(expected.lower, expected.upper, &sent, r.Incidents, quantileOf(cmp.Or(o.Confidence, usualShare)))
	expected = p.onAnswerGrid(expected)
	r.Expected, r.ExpectedLower, r.ExpectedUpper = expected.mean, expected.lower, expected.upper
	return nil
}

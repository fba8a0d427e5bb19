package panel

import (
	"cmp"
	"slices"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/ingest/prom"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

// planner is a panel whose tracks are being chosen.
type planner struct {
	*Panel
	*grid
	data    *Data
	options options.Options // the caller's
}

// placeRows finds the slots of the samples, and takes the outer arithmetic off them if the upstream has done it.
func (p *planner) placeRows() (err error) {
	if !p.q.Marked() {
		p.slope, p.offset, _ = p.q.Outer.Line()
	}
	columns := len(p.needed()) + 1
	for _, r := range p.rows {
		if len(r.Values.X) == 0 {
			continue
		}
		r.slots, err = p.slotsOf(r.Times)
		if err = cmp.Or(err, p.budget.Charge(8*columns*len(r.slots))); err != nil {
			return err
		}
		r.inside, p.slots = r.Values.X, max(p.slots, int(r.slots[len(r.slots)-1])+1)
		if p.hasArithmetic() {
			r.inside = slices.Clone(r.inside)
			p.undoArithmetic(r.inside)
		}
	}
	if p.slots > p.budget.Points {
		return p.tooManyPoints()
	}
	return nil
}

// planCurves gives a track to each row that no histogram speaks for.
func (p *planner) planCurves() error {
	if !p.q.ShowsCurve() || p.q.Kind == promql.Quantiles && !p.q.Marked() {
		return nil
	}
	options, values, support := p.curveOptions(), byLabels(p.data.Recent.Values), byLabels(p.data.Recent.Support, p.data.Own.Support)
	if p.q.Kind == promql.Quantiles { // those without classic buckets are fitted as measurements
		support = nil
	}
	for _, r := range p.rows {
		if r.slots == nil || r.histograms != nil || !p.q.Marked() && p.areEvents(r) {
			continue
		}
		key := series.Key(r.Labels)
		all := slices.Concat(values[key], []*prom.Result{r.Result})
		f, err := p.recentFrame(all)
		if err == nil {
			r.curve, err = p.trackOf(p.q, f, all, support[key], options)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// areEvents reports whether a row is better seen as it is: it is zero in most windows, or it
// is there only in short spells, as rare events are under "> 0". A ratio of zero is an estimate, so it does not count.
func (p *planner) areEvents(r *row) bool {
	const longestSpell = 4 // windows
	spells := 1
	for i := 1; i < len(r.slots); i++ {
		if r.slots[i] > r.slots[i-1]+1 {
			spells++
		}
	}
	window := max(p.q.Window.Seconds()/p.step, 1)
	inSpells := 2*len(r.slots) < p.steps && float64(len(r.slots)) <= longestSpell*window*float64(spells)
	return inSpells || p.q.Kind != promql.Ratio && mostlyZero(r.inside)
}

// mostlyZero passes over gaps.
func mostlyZero(y []float64) bool {
	lead := 0
	for _, x := range y {
		if x == 0 {
			lead++
		} else if finite(x) {
			lead--
		}
	}
	return lead > 0
}

// windowed is the caller's options with the query's window.
func (p *planner) windowed() options.Options {
	o := p.options
	if p.q.Window > 0 {
		o.SetWindow(p.q.Window.Seconds())
	}
	return o
}

const defaultConfidence = 0.95

func (p *planner) curveOptions() options.Options {
	o := p.windowed()
	o.Fit.Confidence, o.Fit.Trend = cmp.Or(o.Fit.Confidence, defaultConfidence), p.q.Shows(promql.Trend)
	if !p.q.Shows(promql.Lower, promql.Upper) {
		o.Fit.Confidence = 0
	}
	return o
}

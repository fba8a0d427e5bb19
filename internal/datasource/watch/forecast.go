package watch

import (
	"cmp"
	"context"
	"math"
	"slices"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/estimator"
	"ratecurve/internal/forecast"
)

var forecastParts = [...]promql.Part{promql.Forecast, promql.ForecastLower, promql.ForecastUpper}

// Forecasts reports whether a query asks for any.
func Forecasts(q *promql.Query) bool { return q.Shows(forecastParts[:]...) }

// binSize is how many points a forecast takes together. Bins of five minutes bound its time and the memory of its past.
func (e *Evaluation) binSize() int {
	const seconds = 300
	return max(int(seconds/e.Grid.Step), 1)
}

// past is a series' history in bins, from the first that has a value.
type past struct {
	first int
	bins  []bin
	// scatter is the recent variance of a point about the points before it in its bin.
	scatter float64
}

type bin struct{ mean, weight float32 }

func (p *past) add(at int, y, weight float64) {
	const memory = 200 // points
	if weight == 0 {
		return
	} else if p.bins == nil {
		p.first = at
	}
	for len(p.bins) <= at-p.first {
		p.bins = append(p.bins, bin{})
	}
	b := &p.bins[at-p.first]
	miss, share := min(max(y, -math.MaxFloat32), math.MaxFloat32)-float64(b.mean), weight/(weight+float64(b.weight))
	if b.weight > 0 {
		p.scatter += (miss*miss*(1-share) - p.scatter) / memory
	}
	b.mean += float32(share * miss)
	b.weight = float32(min(float64(b.weight)+weight, math.MaxFloat32))
}

// forecast sets its parts after the series' last value or, if it looks ahead, at each time that has a value.
func (w *walk) forecast(ctx context.Context) error {
	const mostOrigins = 48 // in one range
	p, size := w.member.past, w.binSize()
	p.bins = slices.Clone(p.bins)
	last := w.kept
	for point := w.keep; point < w.fetched.To; point++ {
		y, weight := w.value(w.samples, point)
		p.add(point/size, y, weight)
		last.see(w.samples, point-w.fetched.From, point)
	}
	if w.ahead == 0 {
		from := w.Count
		for from > 0 && math.IsNaN(w.values[from-1]) && w.at(from-1) > w.Time(last.last) {
			from--
		}
		return w.predict(ctx, &p, (last.last+1)/size, from, w.Count)
	}
	for from, stride := 0, (w.Count+mostOrigins-1)/mostOrigins; from < w.Count; from += stride {
		if err := w.predict(ctx, &p, min(w.after(w.at(from)), w.fetched.To)/size, from, min(from+stride, w.Count)); err != nil {
			return err
		}
	}
	return nil
}

// predict forecasts some of the range's times from the bins before one. It reaches as far as those are long.
func (w *walk) predict(ctx context.Context, p *past, origin, from, to int) error {
	size := float64(w.binSize())
	n, step := origin-p.first, size*w.Grid.Step
	// A bin stands in the middle of its points.
	place := func(i int) float64 {
		return max((w.at(i)+w.ahead-w.Time(origin*int(size)))/step-(size-1)/2/size, 0)
	}
	if from == to || p.bins == nil || n < 1 || place(from) >= float64(n) {
		return nil
	}
	m, o := &w.kept, w.optionsFor(step)
	s := forecast.Series{
		Totals: make([]float64, n), Weights: make([]float64, n), Low: m.model.Low, High: m.model.High, Unit: m.reading.Unit,
		Periods: o.ForecastPeriods(n, nil), Day: o.Day, Days: w.calendarFrom(p.first*int(size), step),
	}
	for t, b := range p.bins[:min(n, len(p.bins))] {
		s.Totals[t], s.Weights[t] = m.total(float64(b.mean), float64(b.weight)), float64(b.weight)
	}
	deviations := estimator.Deviations(cmp.Or(w.settings.Confidence, estimator.ForecastShare))
	f, err := forecast.Predict(ctx, s, forecast.Request{Steps: int(min(place(to-1)+2, float64(n))), Deviations: deviations})
	if err != nil {
		return err
	}
	// One point is noisier than its bin.
	more := deviations * math.Sqrt(p.scatter*(1-1/size)) / m.reading.Scale
	for i := from; i < to && place(i) < float64(len(f.Expected)); i++ {
		if w.ahead > 0 && math.IsNaN(w.values[i]) {
			continue
		}
		k := int(place(i))
		read := func(x []float64) float64 { return between(x[k], x[min(k+1, len(x)-1)], place(i)-float64(k)) }
		mean := read(f.Expected)
		w.set(forecastParts, i, [...]float64{mean, mean - math.Hypot(mean-read(f.Lower), more), mean + math.Hypot(read(f.Upper)-mean, more)})
	}
	return nil
}

package watch

import (
	"cmp"
	"context"
	"math"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/estimator"
	"ratecurve/internal/estimator/normal"
)

var forecastParts = [...]promql.Part{promql.Forecast, promql.ForecastLower, promql.ForecastUpper}

// forecast sets its parts after the series' last value or, if it looks ahead, at each time that has a value.
func (w *walk) forecast(ctx context.Context) error {
	m, next := w.kept.model.Clone(), max(w.keep, w.kept.start)
	learn := func(to int) {
		for ; next < min(to, w.fetched.To); next++ {
			y, weight := w.value(w.samples, next)
			m.Update(w.kept.total(y, weight), weight)
		}
	}
	if w.ahead == 0 {
		last, seen := w.keep, w.kept
		for point := w.keep; point < w.fetched.To; point++ {
			seen.see(w.samples, point-w.fetched.From, point)
		}
		learn(max(last, seen.last+1))
		from := w.Count
		for from > 0 && math.IsNaN(w.values[from-1]) && w.at(from-1) > w.Time(seen.last) {
			from--
		}
		// It reaches as far as the history is long.
		if steps := min(w.after(w.end())+1-next, seen.last-w.kept.start-(next-seen.last)); from < w.Count && steps > 0 {
			path := w.path(m, 0, steps)
			for i := from; i < w.Count; i++ {
				w.read(path, i, (w.at(i)-w.Time(next))/w.Grid.Step)
			}
		}
		return nil
	}
	var path [][3]float64
	skipped := max(int(w.ahead/w.Grid.Step)-2, 0)
	for i, y := range w.values {
		if before := next; !math.IsNaN(y) && skipped < m.Next() {
			if learn(w.after(w.at(i))); path == nil || next != before {
				path = w.path(m, skipped, skipped+4)
			}
			w.read(path, i, (w.at(i)+w.ahead-w.Time(next+skipped))/w.Grid.Step)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// path is a forecast with its range, from one step up to another.
func (w *walk) path(m *normal.Model, from, to int) [][3]float64 {
	path, deviations := make([][3]float64, 0, to-from), estimator.Deviations(cmp.Or(w.settings.Confidence, estimator.ForecastShare))
	m.Forecast(to, nil, func(step int, p normal.Prediction) {
		if step >= from {
			lower, upper := m.Range(p, deviations)
			path = append(path, [...]float64{p.Mean, lower, upper})
		}
	})
	return path
}

// read sets the forecast at one time from a place on a path, unless that is beyond it.
func (w *walk) read(path [][3]float64, i int, place float64) {
	place = max(place, 0)
	if k := int(place); k < len(path) {
		var values [3]float64
		for j := range values {
			values[j] = between(path[k][j], path[min(k+1, len(path)-1)][j], place-float64(k))
		}
		w.set(forecastParts, i, values)
	}
}

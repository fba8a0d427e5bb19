package watch

import (
	"context"
	"math"
	"slices"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/explain"
	"ratecurve/internal/series"
)

// Causes has a series for each slice that departs from the rest at some time of the range, with its share of the change as the part Cause.
func (e *Evaluation) Causes(ctx context.Context) (causes []*Outcome, err error) {
	// A slice in which no series has an incident needs so many standard deviations more, since it is tried at every evaluation.
	const unconfirmed = 3
	modelled := slices.DeleteFunc(slices.Clone(e.Outcomes), func(o *Outcome) bool { return o.cells == nil })
	labels := make([][]series.Label, len(modelled))
	for k, o := range modelled {
		labels[k] = o.Labels
	}
	search := explain.Search{Cells: make([]explain.Cell, len(modelled))}
	if search.Slices, err = explain.NewSlices(labels, nil); err != nil {
		return nil, err
	}
	byKey := map[string]*Outcome{}
	for i := 0; i < e.Count && ctx.Err() == nil; i++ {
		change := 0.0
		for k, o := range modelled {
			search.Cells[k], change = o.cells[i], change+o.cells[i].Observed-o.cells[i].Expected
		}
		for _, slice := range search.Causes() {
			own, confirmed := 0.0, false
			for _, k := range slice.Members {
				own, confirmed = own+search.Cells[k].Observed-search.Cells[k].Expected, confirmed || modelled[k].ongoing[i]
			}
			if !confirmed && slice.Score < search.Threshold()+unconfirmed {
				continue
			}
			key := series.Key(slice.Labels)
			if byKey[key] == nil {
				byKey[key] = &Outcome{Key: key, Labels: slice.Labels, Parts: map[promql.Part][]float64{promql.Cause: slices.Repeat([]float64{math.NaN()}, e.Count)}}
				causes = append(causes, byKey[key])
			}
			byKey[key].Parts[promql.Cause][i] = own / change
		}
	}
	return causes, ctx.Err()
}

package engine

import (
	"context"
	"time"

	"ratecurve/internal/estimator"
	"ratecurve/internal/explain"
	"ratecurve/internal/pool"
	"ratecurve/internal/series"
	"ratecurve/internal/vec"
)

// Explain puts the series on one grid, and says what changed in them and where.
func (r *Run) Explain(ctx context.Context, all []*series.Series) (change *explain.Change, err error) {
	var work int64
	for _, s := range all {
		work += int64(s.Work())
	}
	var joint *series.Joint
	var slicing *explain.Slices
	lane := laneFor(work, smallPoints)
	err = r.timed(ctx, &r.parsing, pool.Job{Lane: lane}, func() (err error) {
		if joint, err = series.Join(all, r.budget); err != nil {
			return err
		}
		labels, most := joint.Labels(), 0
		for _, own := range labels {
			most = max(most, len(own))
		}
		// The whole has its data, two fits and a forecast.
		const wholeColumns = 16
		if err := r.Charge(int64(explain.Bytes(len(labels), most) + explain.TableBytes*len(labels) + 8*wholeColumns*joint.Steps + WriteBuffer)); err != nil {
			return err
		}
		slicing, err = explain.NewSlices(labels, joint.Options.Labels())
		return err
	})
	if err != nil {
		return nil, err
	}
	r.Series, r.Points = len(all), len(all)*joint.Steps
	defer func(start time.Time) { r.computing += time.Since(start) }(time.Now())
	o := joint.Fit
	o.Incidents, o.Forecast, o.Confidence = true, joint.Steps, 0.5
	job := pool.Job{
		Lane: laneFor(max(work, int64(r.Points)), smallPoints), Scratch: estimator.ScratchBytes(joint.Steps, o, true) + joint.GridBytes(), Transient: estimator.ModelBytes(joint.Steps, o),
		Run: func(arena *vec.Arena) (err error) {
			if change, err = explain.Explain(ctx, joint, slicing, arena); err == nil {
				r.answered(joint.Family.Name, "explain", joint.Steps)
			}
			return err
		},
	}
	err = r.do(ctx, job)
	return change, err
}

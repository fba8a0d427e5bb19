package engine

import (
	"context"
	"errors"
	"strings"
	"testing"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest"
	"ratecurve/internal/options"
	"ratecurve/internal/pool"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
)

// begin starts a run that has no metrics.
func begin(t *testing.T, limits quota.Limits) *Run {
	t.Helper()
	run := (&Engine{Pool: pool.New(pool.Config{Workers: 2, Queue: 4, Memory: 1 << 28}), Limits: limits}).Begin()
	t.Cleanup(run.Close)
	return run
}

func fit(ctx context.Context, run *Run, body string) ([]*Answer, error) {
	var request *series.Request
	err := run.Parse(ctx, len(body), func(budget *quota.Budget) (err error) {
		request, err = ingest.Read([]byte(body), ingest.Media{}, &series.Query{DefaultFamily: "poisson"}, options.Batch, budget)
		return err
	})
	if err != nil {
		return nil, err
	}
	return run.Fit(ctx, Work{Route: options.Batch, Series: request.Series})
}

const batch = `{"series": [{"values": [7, 7, 7]}, {"values": [1, -2]}, {"family": "gaussian", "values": [-2, -2]}]}`

func TestEachSeriesHasItsOwnAnswerOrError(t *testing.T) {
	run := begin(t, quota.Limits{Points: 100, Series: 3, Bytes: 1000})
	answers, err := fit(t.Context(), run, batch)
	if err != nil {
		t.Fatal(err)
	}
	if first, third := answers[0].Curve.Estimate[1], answers[2].Curve.Estimate[0]; first < 6.99 || first > 7.01 || third > -1.99 || answers[1].Err.Code != fault.OutOfRange || run.Done.Load() != 2 {
		t.Error(first, third, answers[1].Err, run.Done.Load())
	}
}

func TestLimitsHoldForTheWholeRequest(t *testing.T) {
	_, err := fit(t.Context(), begin(t, quota.Limits{Points: 4, Series: 3, Bytes: 1000}), batch)
	if f, ok := errors.AsType[*fault.Error](err); !ok || f.Code != fault.TooManyPoints {
		t.Error(err)
	}
	body, err := begin(t, quota.Limits{Bytes: 10}).ReadBody(strings.NewReader(batch), -1)
	body.Release()
	if f, ok := errors.AsType[*fault.Error](err); !ok || f.Code != fault.BodyTooLarge {
		t.Error(err)
	}
}

func TestARunEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := fit(ctx, begin(t, quota.Limits{Points: 100, Series: 3, Bytes: 1000}), batch); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

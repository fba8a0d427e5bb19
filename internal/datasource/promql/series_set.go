package promql

import (
	evaluator "github.com/prometheus/prometheus/promql"
	"github.com/prometheus/prometheus/storage"
	"github.com/prometheus/prometheus/util/annotations"
)

// SeriesSet gives series in memory to Prometheus's engine.
func SeriesSet(series []evaluator.Series) storage.SeriesSet {
	return &seriesSet{series: series, at: -1}
}

type seriesSet struct {
	series []evaluator.Series
	at     int
}

func (s *seriesSet) Next() bool                      { s.at++; return s.at < len(s.series) }
func (s *seriesSet) At() storage.Series              { return evaluator.NewStorageSeries(s.series[s.at]) }
func (*seriesSet) Err() error                        { return nil }
func (*seriesSet) Warnings() annotations.Annotations { return nil }

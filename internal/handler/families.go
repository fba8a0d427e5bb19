package handler

import (
	"net/http"
	"sync"

	"ratecurve/internal/calendar"
	"ratecurve/internal/chart"
	"ratecurve/internal/estimator"
	"ratecurve/internal/options"
	"ratecurve/internal/render"
	"ratecurve/internal/transform"
	"ratecurve/internal/wavelet"
)

// catalogue is the answer of /families.
type catalogue struct {
	Version      string             `json:"version"`
	Families     []familyEntry      `json:"families"`
	Methods      []estimator.Method `json:"methods"`
	Wavelets     []string           `json:"wavelets"`
	Transforms   []transform.VST    `json:"transforms"`
	Boundaries   []wavelet.Boundary `json:"boundaries"`
	Grids        []options.Grid     `json:"grids"`
	Formats      []options.Format   `json:"formats"`
	Smoothing    optionRange        `json:"smoothing"`
	Confidence   optionRange        `json:"confidence"`
	Limits       limitsEntry        `json:"limits"`
	Holidays     []string           `json:"holidays"`
	HolidayNames map[string]string  `json:"holiday_names"`
	DataSource   bool               `json:"data_source"`
}

type familyEntry struct {
	Name     string       `json:"name"`
	Use      string       `json:"use"`
	Domain   string       `json:"domain"`
	Variance string       `json:"variance"`
	Estimate string       `json:"estimate"`
	Trials   bool         `json:"trials"`
	Exposure bool         `json:"exposure"`
	Params   []paramEntry `json:"params"`
}

type paramEntry struct {
	Name      string  `json:"name"`
	Meaning   string  `json:"meaning"`
	Required  bool    `json:"required"`
	Estimable bool    `json:"estimable"`
	Default   float64 `json:"default,omitempty"`
}

type optionRange struct {
	Min       float64   `json:"min"`
	Max       float64   `json:"max"`
	Suggested []float64 `json:"suggested"`
}

type limitsEntry struct {
	BodyBytes     int64   `json:"max_body_bytes"`
	Points        int     `json:"max_points"`
	Series        int     `json:"max_series"`
	PictureSeries int     `json:"max_picture_series"`
	PictureSide   int     `json:"max_picture_side"`
	Timeout       float64 `json:"timeout_seconds"`
	Workers       int     `json:"workers"`
	Queue         int     `json:"queue"`
	MemoryBytes   int64   `json:"memory_bytes"`
}

// families is made when it is first asked for, since it reads the table of holidays.
func (s *Server) families() http.HandlerFunc {
	serve := sync.OnceValue(s.catalogue)
	return func(w http.ResponseWriter, r *http.Request) { serve()(w, r) }
}

func (s *Server) catalogue() http.HandlerFunc {
	sizes := s.engine.Pool.Config()
	c := catalogue{
		Version: s.config.Version, DataSource: s.config.Upstream != nil, Methods: estimator.Methods, Wavelets: wavelet.Names(), Transforms: transform.VSTs,
		Holidays: calendar.Regions(), HolidayNames: calendar.Names(), Boundaries: options.Boundaries, Grids: options.Grids, Formats: options.Formats,
		Smoothing:  optionRange{1 / options.MaxSmoothing, options.MaxSmoothing, []float64{0.25, 0.5, 0.7, 1, 1.5, 2, 4, 8, 16}},
		Confidence: optionRange{0, 1, []float64{0.8, 0.9, 0.95, 0.99}},
		Limits: limitsEntry{
			BodyBytes: s.config.Limits.Bytes, Points: s.config.Limits.Points, Series: s.config.Limits.Series,
			PictureSeries: chart.MaxPanels, PictureSide: options.MaxPictureSide,
			Timeout: s.config.Timeout.Seconds(), Workers: sizes.Workers, Queue: sizes.Queue, MemoryBytes: sizes.Memory,
		},
	}
	for _, f := range transform.Specs {
		entry := familyEntry{f.Name, f.Use, f.Domain, f.Variance, f.Estimate, f.Trials, f.Kind == transform.Counts, []paramEntry{}}
		for _, p := range f.Params {
			estimable := p.Name == f.Estimable()
			entry.Params = append(entry.Params, paramEntry{p.Name, p.Meaning, !estimable && p.Default == 0, estimable, p.Default})
		}
		c.Families = append(c.Families, entry)
	}
	return static(jsonType, append(render.MustMarshal(c), '\n'))
}

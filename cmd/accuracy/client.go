package main

import (
	"context"
	"encoding/json"

	"ratecurve/internal/launch"
)

// firstTime is the Unix time at which generated series start.
const firstTime = 1_800_000_000

// answer is what is read of a fit.
type answer struct {
	Estimate, Lower, Upper, Trend []float64
	TrendLower                    []float64 `json:"trend_lower"`
	TrendUpper                    []float64 `json:"trend_upper"`
	Forecast                      struct {
		Expected []float64
		Lower    []float64 `json:"expected_lower"`
		Upper    []float64 `json:"expected_upper"`
	}
	Incidents []struct {
		Kind        string
		First, Last int
	}
}

// ask sends only the data and their times.
func ask(ctx context.Context, addr, query string, d draw) (a answer, err error) {
	sent := struct {
		Values []float64 `json:"values"`
		Times  []int     `json:"times,omitempty"`
	}{Values: d.values}
	for i := 0; i < len(d.values) && d.step > 0; i++ {
		sent.Times = append(sent.Times, firstTime+i*d.step)
	}
	body, err := json.Marshal(sent)
	if err != nil {
		return a, err
	}
	err = launch.Post(ctx, "http://"+addr+"/smooth?"+query, body, &a)
	return a, err
}

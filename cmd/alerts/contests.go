package main

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// severities is how many kinds of incident a contest has. The services take them in turn.
const severities = 2

const (
	usual, threshold = 0.01, 0.05 // shares of errors
	minutesInDay     = 1440
)

// contest is one of the data source's alerts, the rules that it is compared with, and their traffic.
type contest struct {
	part, query string
	delays      string // the headings for the severities
	history     int    // minutes
	thinning    int    // it takes one service in so many, if its fits are long
	// traffic gives the requests in a minute, over their mean, and the share that fail. Phase is a share of a day.
	traffic func(phase float64, minute, severity int, inIncident bool) (requests, share float64)
	rivals  []rival
}

type rival struct {
	name  string
	fires func(s service, scrape int) bool
}

var contests = []contest{
	{
		part: "lower", delays: "Delay at 30% errors | At 10%", history: 400, thinning: 1,
		query: `sum by (service) (rate(errors_total{__smooth__="lower"}[5m])) / sum by (service) (rate(requests_total[5m])) > 0.05`,
		traffic: func(_ float64, _, severity int, inIncident bool) (requests, share float64) {
			if inIncident {
				return 1, [severities]float64{0.3, 0.1}[severity]
			}
			return 1, usual
		},
		rivals: []rival{{"5 minutes", overThreshold(5)}, {"30 minutes", overThreshold(30)}},
	},
	{
		part: "incident", delays: "Delay at a fall to 30% | At a rise to 300%", history: 15 * minutesInDay, thinning: 3,
		query: `sum by (service) (rate(requests_total{__smooth__="incident"}[5m]))`,
		traffic: func(phase float64, minute, severity int, inIncident bool) (requests, share float64) {
			requests = 1 + 0.6*math.Sin(2*math.Pi*(phase+float64(minute)/minutesInDay)) // four times as busy by day as by night
			if inIncident {
				requests *= [severities]float64{0.3, 3}[severity]
			}
			return requests, usual
		},
		rivals: []rival{{"3 deviations", threeDeviations}, {"`offset 1w`", lastWeek}},
	},
}

func overThreshold(window int) func(service, int) bool {
	return func(s service, scrape int) bool {
		errors, requests := s.rates(scrape, window)
		return errors/requests > threshold
	}
}

// lastWeek fires if the rate over five minutes is under half of that a week before, or over twice that.
func lastWeek(s service, scrape int) bool {
	_, now := s.rates(scrape, 5)
	_, then := s.rates(scrape-7*minutesInDay*scrapesPerMinute, 5)
	return now < then/2 || now > 2*then
}

// threeDeviations compares the rate over five minutes with its mean and standard deviation over the last day.
func threeDeviations(s service, scrape int) bool {
	rates := make([]float64, minutesInDay)
	for back := range rates {
		_, rates[back] = s.rates(scrape-back*scrapesPerMinute, 5)
	}
	mean, deviation := stat.MeanStdDev(rates, nil)
	return math.Abs(rates[0]-mean) > 3*deviation
}

package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"

	"ratecurve/internal/synth"
)

// service is the counters of one simulated service, at each scrape.
type service struct{ errors, requests []float64 }

const scrapesPerMinute = 60 / synth.SiteScrape

// simulate draws so many minutes of traffic, whose requests and share of errors are given for each minute.
func simulate(r *rand.Rand, minutes int, traffic func(minute int) (requests, share float64)) service {
	s := service{errors: []float64{0}, requests: []float64{0}}
	for i := range minutes * scrapesPerMinute {
		perMinute, p := traffic(i / scrapesPerMinute)
		mean := perMinute / scrapesPerMinute
		drawn := synth.Poisson(r, []float64{mean * p, mean * (1 - p)})
		s.errors, s.requests = append(s.errors, s.errors[i]+drawn[0]), append(s.requests, s.requests[i]+drawn[0]+drawn[1])
	}
	return s
}

// rates is what rate() gives for the two counters at a scrape, over a window of so many minutes.
func (s service) rates(scrape, window int) (errors, requests float64) {
	first := scrape - window*scrapesPerMinute + 1
	seconds := float64((scrape - first) * synth.SiteScrape)
	return (s.errors[scrape] - s.errors[first]) / seconds, (s.requests[scrape] - s.requests[first]) / seconds
}

// epoch is the Unix time of the first scrape.
const epoch = 1_772_409_600

// upstream stands in for a Prometheus that is asked for an error ratio over five minutes, or for its denominator.
type upstream []service

func (u upstream) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	number := func(name string) int { n, _ := strconv.Atoi(r.FormValue(name)); return n }
	start, end, step, kind, field, closing := number("start"), number("end"), number("step"), "matrix", `"values":[`, "]}"
	if step == 0 {
		start, end, step, kind, field, closing = number("time"), number("time"), 1, "vector", `"value":`, "}"
	}
	for start < epoch+5*60 { // the first window
		start += step
	}
	if start > end {
		u = nil
	}
	isRatio, out := strings.Contains(r.FormValue("query"), "/"), fmt.Appendf(nil, `{"status":"success","data":{"resultType":%q,"result":[`, kind)
	countsSamples := strings.Contains(r.FormValue("query"), "count_over_time")
	for i, s := range u {
		out = fmt.Appendf(out, `{"metric":{"service":"%d"},%s`, i, field)
		for at := start; at <= end; at += step {
			errors, x := s.rates((at-epoch)/synth.SiteScrape, 5)
			if isRatio {
				x = errors / x
			} else if countsSamples {
				x = 5 * scrapesPerMinute // no scrape is missed
			}
			out = append(strconv.AppendInt(append(out, '['), int64(at), 10), `,"`...)
			out = append(strconv.AppendFloat(out, x, 'f', -1, 64), `"],`...)
		}
		out = append(append(out[:len(out)-1], closing...), ',')
	}
	_, _ = w.Write(append(bytes.TrimSuffix(out, []byte(",")), "]}}"...))
}

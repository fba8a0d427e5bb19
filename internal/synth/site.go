package synth

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// Site is a made-up web service in two regions, with the metrics that common dashboards plot.
type Site struct {
	r      *rand.Rand
	end    int64
	names  []string // in the order in which they first appeared
	values map[string]float64
}

// SiteScrape is the seconds between a site's scrapes.
const SiteScrape = 15

// NewSite makes a site whose incidents fall in the four hours before a Unix time.
func NewSite(seed uint64, end int64) *Site {
	return &Site{r: Source(seed), end: end, values: map[string]float64{}}
}

// Truth is a region's requests a second, share of errors and mean latency at a time.
func (s *Site) Truth(region string, at int64) (requests, errors, latency float64) {
	minutes := float64(at-s.end) / 60
	during := func(from, to float64) bool { return region == "eu" && minutes >= from && minutes < to }
	requests, errors, latency = map[string]float64{"eu": 0.8, "us": 0.3}[region]*(1+0.45*math.Sin(2*math.Pi*minutes/480)), 0.02, 0.12
	if during(-200, -175) {
		requests *= 1.9
	}
	if during(-150, -115) { // a release that is slower, and is rolled back
		latency = 0.2
	}
	if during(-75, -60) {
		errors, latency = 0.3, 0.4
	}
	return requests, errors, latency
}

func (s *Site) set(name, labels string, x float64) {
	key := name + "{" + labels + "}"
	if _, ok := s.values[key]; !ok {
		s.names = append(s.names, key)
	}
	s.values[key] = x
}

func (s *Site) add(name, labels string, x float64) {
	s.set(name, labels, s.values[name+"{"+labels+"}"]+x)
}

// Advance simulates the scrape interval that ends at a time.
func (s *Site) Advance(at int64) {
	for _, region := range []string{"eu", "us"} {
		labels := fmt.Sprintf(`job="site",instance="%s-1",region=%[1]q`, region)
		rate, errors, latency := s.Truth(region, at)
		requests := Poisson(s.r, []float64{rate * SiteScrape})[0]
		failed, durations := 0.0, make([]float64, int(requests))
		for i := range durations {
			if durations[i] = latency * (distuv.Gamma{Alpha: 2, Beta: 2, Src: s.r}).Rand(); s.r.Float64() < errors {
				failed++
			}
		}
		s.add("http_requests_total", labels+`,code="200"`, requests-failed)
		s.add("http_requests_total", labels+`,code="500"`, failed)
		s.observe("http_request_duration_seconds", labels, durations)

		busy := min(0.05+0.02*requests, SiteScrape/4) * (1 + 0.2*s.r.Float64()) * 4
		s.add("node_cpu_seconds_total", labels+`,mode="user"`, busy)
		s.add("node_cpu_seconds_total", labels+`,mode="idle"`, SiteScrape-busy)
		s.add("node_network_receive_bytes_total", labels, math.Round(requests*900*(0.5+s.r.Float64())))
		s.add("node_network_transmit_bytes_total", labels, math.Round(requests*7000*(0.5+s.r.Float64())))
		s.set("node_memory_MemAvailable_bytes", labels, math.Round(3e9+5e7*s.r.NormFloat64()))
		s.set("node_memory_MemTotal_bytes", labels, 8<<30)
		pod := fmt.Sprintf(`%s,pod="web-%s"`, labels, region)
		s.add("container_cpu_usage_seconds_total", pod, 0.8*busy)
		s.set("kube_pod_info", fmt.Sprintf(`%s,node="node-%s"`, pod, region), 1)
	}
}

// observe adds to a histogram.
func (s *Site) observe(name, labels string, values []float64) {
	sum := 0.0
	for _, bound := range []float64{0.05, 0.1, 0.25, 0.5, 1, 2.5, math.Inf(1)} {
		within := 0.0
		for _, x := range values {
			if x <= bound {
				within++
			}
		}
		s.add(name+"_bucket", fmt.Sprintf(`%s,le="%g"`, labels, bound), within)
	}
	for _, x := range values {
		sum += x
	}
	s.add(name+"_sum", labels, sum)
	s.add(name+"_count", labels, float64(len(values)))
}

// Expose writes the metrics as they stand, with a suffix on each line.
func (s *Site) Expose(w io.Writer, suffix string) {
	for _, name := range s.names {
		fmt.Fprintf(w, "%s %s%s\n", name, strconv.FormatFloat(s.values[name], 'f', -1, 64), suffix)
	}
}

// History simulates the site from a time to its end, and returns the scrapes as OpenMetrics.
func (s *Site) History(start int64) string {
	var out strings.Builder
	for at := start; at <= s.end; at += SiteScrape {
		s.Advance(at)
		s.Expose(&out, fmt.Sprint(" ", at))
	}
	return out.String() + "# EOF\n"
}

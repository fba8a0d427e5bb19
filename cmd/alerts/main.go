// Command alerts compares an alert on the data source's lower limit with alerts on
// fixed windows: how often each pages for nothing, and how soon for an incident.
// It asks a real server each minute, in front of a simulated Prometheus on loopback.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"slices"
	"strconv"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
)

const (
	usual, threshold = 0.01, 0.05 // shares of errors
	// Each service has a history, a quiet spell and an incident, of so many minutes.
	history, incident = 400, 60
	alert             = `sum by (service) (rate(errors_total{__smooth__="lower"}[5m])) / sum by (service) (rate(requests_total[5m])) > 0.05`
)

// severities are the shares of errors in an incident. The services take them in turn.
var severities = []float64{0.3, 0.1}

// study is the size of a run.
type study struct {
	levels          []float64 // requests a minute
	services, quiet int
}

func main() {
	s := study{levels: []float64{0.5, 3, 20, 200}}
	flag.IntVar(&s.services, "services", 120, "independent services at each level of traffic")
	flag.IntVar(&s.quiet, "quiet", 720, "`minutes` without an incident")
	flag.Parse()
	log.SetFlags(0)
	if s.services < len(severities) || s.quiet < 1 {
		log.Fatal("It needs at least two services and a quiet minute.")
	}
	if err := s.run(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func (s study) run(ctx context.Context, out io.Writer) error {
	dir, err := os.MkdirTemp("", "ratecurve-alerts")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary, err := launch.Build(ctx, dir)
	fmt.Fprint(out, "| Requests a minute | Rule | False alarms a day | Delay at 30% errors | At 10% |\n|---|---|---|---|---|\n")
	for _, level := range s.levels {
		if err == nil {
			err = s.atLevel(ctx, out, binary, level)
		}
	}
	return err
}

func (s study) atLevel(ctx context.Context, out io.Writer, binary string, perMinute float64) error {
	r, services, onset := synth.Source(uint64(100*perMinute)), make(upstream, s.services), history+s.quiet
	for i := range services {
		services[i] = simulate(r, perMinute, onset+incident, func(minute int) float64 {
			if minute < onset {
				return usual
			}
			return severities[i%len(severities)]
		})
	}
	prometheus := httptest.NewServer(services)
	defer prometheus.Close()
	server, err := launch.Start(ctx, binary, "-prometheus-url", prometheus.URL)
	if err != nil {
		return err
	}
	lower, short, long := newRecord(s.services), newRecord(s.services), newRecord(s.services)
	for minute := history + 1; minute <= onset+incident && err == nil; minute++ {
		var firing []int
		firing, err = ask(ctx, server, minute)
		for i, one := range services {
			over := func(window int) bool { e, n := one.rates(minute*scrapesPerMinute, window); return e/n > threshold }
			lower.note(i, minute-onset, slices.Contains(firing, i))
			short.note(i, minute-onset, over(5))
			long.note(i, minute-onset, over(30))
		}
	}
	days := float64(s.services*s.quiet) / 1440
	fmt.Fprintf(out, "| %g | `lower` | %s |\n| | 5 minutes | %s |\n| | 30 minutes | %s |\n", perMinute, lower.summary(days), short.summary(days), long.summary(days))
	return errors.Join(err, server.Stop())
}

// ask lists the services for which the alert holds.
func ask(ctx context.Context, server *launch.Server, minute int) (firing []int, err error) {
	form := url.Values{"query": {alert}, "time": {strconv.Itoa(epoch + 60*minute)}}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+server.Addr+"/prometheus/api/v1/query?"+form.Encode(), nil)
	if err != nil {
		return nil, err
	}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer reply.Body.Close()
	var answer struct {
		Error string
		Data  struct {
			Result []struct {
				Metric struct {
					Service int `json:",string"`
				}
			}
		}
	}
	if err = json.NewDecoder(reply.Body).Decode(&answer); answer.Error != "" {
		err = errors.New(answer.Error)
	}
	for _, r := range answer.Data.Result {
		firing = append(firing, r.Metric.Service)
	}
	return firing, err
}

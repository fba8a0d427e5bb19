// Command alerts compares the data source's alerts with the usual rules: how often each pages for nothing, and how
// soon for an incident. The lower limit of an error ratio meets fixed windows, and incident meets three standard deviations and last week.
// It asks a real server each minute, in front of a simulated Prometheus on loopback.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http/httptest"
	"net/url"
	"os"
	"slices"
	"strconv"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
)

// incident is the minutes for which each service's incident lasts. Before it come a history and a quiet spell.
const incident = 60

// study is the size of a run.
type study struct {
	levels          []float64 // requests a minute
	services, quiet int
	folder          string
}

func main() {
	s := study{levels: []float64{0.5, 3, 20, 200}}
	flag.IntVar(&s.services, "services", 120, "independent services at each level of traffic")
	flag.IntVar(&s.quiet, "quiet", 720, "`minutes` without an incident")
	flag.StringVar(&s.folder, "folder", "", "plant falls in the counts of each file in this `folder`, in place of the simulation")
	flag.Parse()
	log.SetFlags(0)
	if s.services < 2*contests[1].thinning || s.quiet < 1 {
		log.Fatal("It needs at least six services and a quiet minute.")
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
	if err == nil && s.folder != "" {
		return s.onFolder(ctx, out, binary)
	}
	for _, c := range contests {
		fmt.Fprintf(out, "| Requests a minute | Rule | False alarms a day | Flaps | %s |\n|---|---|---|---|---|---|\n", c.delays)
		for _, level := range s.levels {
			if err == nil {
				err = s.atLevel(ctx, out, binary, c, level)
			}
		}
		fmt.Fprintln(out)
	}
	return err
}

func (s study) atLevel(ctx context.Context, out io.Writer, binary string, c contest, perMinute float64) error {
	r, services, onset := synth.Source(uint64(100*perMinute)), make(upstream, s.services/c.thinning), c.history+s.quiet
	for i := range services {
		services[i] = simulate(r, onset+incident, func(minute int) (requests, share float64) {
			requests, share = c.traffic(float64(i)/float64(len(services)), minute, i%severities, minute >= onset)
			return perMinute * requests, share
		})
	}
	prometheus := httptest.NewServer(services)
	defer prometheus.Close()
	server, err := launch.Start(ctx, binary, "-prometheus-url", prometheus.URL)
	if err != nil {
		return err
	}
	ours, others := newRecord(len(services)), make([]*record, len(c.rivals))
	for k := range others {
		others[k] = newRecord(len(services))
	}
	for minute := c.history + 1; minute <= onset+incident && err == nil; minute++ {
		var firing []int
		firing, err = ask(ctx, server, c.query, minute)
		for i, one := range services {
			ours.note(i, minute-onset, slices.Contains(firing, i))
			for k, rival := range c.rivals {
				others[k].note(i, minute-onset, rival.fires(one, minute*scrapesPerMinute))
			}
		}
	}
	days := float64(len(services)*s.quiet) / minutesInDay
	fmt.Fprintf(out, "| %g | `%s` | %s |\n", perMinute, c.part, ours.summary(days))
	for k, rival := range c.rivals {
		fmt.Fprintf(out, "| | %s | %s |\n", rival.name, others[k].summary(days))
	}
	return errors.Join(err, server.Stop())
}

// ask lists the services for which the alert holds.
func ask(ctx context.Context, server *launch.Server, alert string, minute int) (firing []int, err error) {
	form := url.Values{"query": {alert}, "time": {strconv.Itoa(epoch + 60*minute)}}
	var answer struct {
		Data struct {
			Result []struct {
				Metric struct {
					Service int `json:",string"`
				}
			}
		}
	}
	err = launch.Post(ctx, "http://"+server.Addr+"/prometheus/api/v1/query?"+form.Encode(), nil, &answer)
	for _, r := range answer.Data.Result {
		firing = append(firing, r.Metric.Service)
	}
	return firing, err
}

package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"time"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
)

// wideUpstream answers any query with so many series of generated counts, after a while.
func wideUpstream(series int, delay time.Duration) http.HandlerFunc {
	counts := synth.Poisson(synth.Source(1), synth.Curve(synth.Doppler).Sample(1440, 30, 60))
	return func(w http.ResponseWriter, r *http.Request) {
		number := func(name string) int { n, _ := strconv.Atoi(r.URL.Query().Get(name)); return n }
		var points []string
		for at := number("start"); at <= number("end"); at += max(number("step"), 1) {
			points = append(points, fmt.Sprintf(`[%d,"%g"]`, at, counts[at/60%len(counts)]/285))
		}
		time.Sleep(delay)
		values, comma := strings.Join(points, ","), ""
		fmt.Fprint(w, `{"status":"success","data":{"resultType":"matrix","result":[`)
		for pod := range series {
			fmt.Fprintf(w, `%s{"metric":{"pod":"%d"},"values":[%s]}`, comma, pod, values)
			comma = ","
		}
		fmt.Fprint(w, "]}}")
	}
}

// dashboardRefresh asks for more than a small replica can fit. Every panel must be answered, smoothed or not.
func dashboardRefresh(ctx context.Context, binary string) error {
	const panels, series, refreshes, memoryMiB = 30, 500, 3, 256
	fmt.Printf("A dashboard of %d panels of %d series refreshes %d times, through one replica with %d MiB\n", panels, series, refreshes, memoryMiB)
	upstream := httptest.NewServer(wideUpstream(series, time.Second/2))
	defer upstream.Close()
	replica, err := launch.Start(ctx, binary, "-prometheus-url", upstream.URL, fmt.Sprintf("-memory=%dMiB", memoryMiB))
	if err != nil {
		return err
	}
	over := func(hours int, query string) request {
		return request{path: fmt.Sprintf("/prometheus/api/v1/query_range?start=86400&end=%d&step=60&query=%s", 86400+3600*hours, url.QueryEscape(query))}
	}
	kinds := []request{over(1, "rate(x[5m])"), over(1, "rate(errors[5m]) / rate(x[5m])"), over(6, "rate(x[5m]) > 0"), over(24, "gauge"), over(24, "rate(x[5m])")}
	load := new(tally)
	for range refreshes {
		for i := range panels {
			load.callers.Go(func() { load.send(ctx, "http://"+replica.Addr, kinds[i%len(kinds)]) })
		}
		load.callers.Wait()
	}
	peak, err := replica.PeakMiB()
	fmt.Printf("  panels:         %v\n  peak memory:    %.0f MiB\n", load, peak)
	if peak >= memoryMiB {
		err = errors.Join(err, errors.New("the dashboard took more memory than is allowed"))
	}
	return errors.Join(err, load.only("the dashboard"), replica.Stop())
}

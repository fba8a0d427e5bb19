package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"time"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
)

// faultyUpstream answers a query as the name of its metric says.
func faultyUpstream() http.HandlerFunc {
	var points []string
	for i, count := range synth.Poisson(synth.Source(1), synth.Curve(synth.Doppler).Sample(1440, 3, 20)) {
		points = append(points, fmt.Sprintf(`[%d,"%g"]`, 60*i, count))
	}
	good := `{"status":"success","data":{"resultType":"matrix","result":[{"metric":{},"values":[` + strings.Join(points, ",") + `]}]}}`
	return func(w http.ResponseWriter, r *http.Request) {
		switch name, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Query().Get("query"), "increase("), "["); name {
		case "good":
			_, _ = io.WriteString(w, good)
		case "slow":
			<-r.Context().Done()
		case "cut":
			_, _ = io.WriteString(w, good[:len(good)/2])
			panic(http.ErrAbortHandler)
		case "redirect":
			http.Redirect(w, r, "/login", http.StatusFound)
		case "page":
			_, _ = io.WriteString(w, "<html>Sign in</html>")
		case "endless":
			for err := error(nil); err == nil; {
				_, err = io.WriteString(w, good)
			}
		default:
			panic(http.ErrAbortHandler)
		}
	}
}

func panel(metric string) request {
	return request{path: "/prometheus/api/v1/query_range?start=0&end=86340&step=60&query=increase(" + metric + "[1m])"}
}

func upstreamFaults(ctx context.Context, binary string, l lengths) error {
	fmt.Printf("The upstream is slow, down, cut off, redirecting, HTML or endless for 16 callers, and well for 2, for %v\n", l.overload)
	upstream := httptest.NewServer(faultyUpstream())
	defer upstream.Close()
	replica, err := launch.Start(ctx, binary, "-prometheus-url", upstream.URL, "-timeout=2s", "-max-body=8MiB", "-pprof")
	if err != nil {
		return err
	}
	base, leaving := "http://"+replica.Addr, panel("slow")
	leaving.patience = 20 * time.Millisecond
	during, end := context.WithTimeout(ctx, l.overload)
	defer end()
	bad := closedLoop(during, base, 16, panel("slow"), panel("down"), panel("cut"), panel("redirect"), panel("page"), panel("endless"), leaving)
	good, report := closedLoop(during, base, 2, panel("good")), bystanders(during, base, replica)
	fmt.Printf("  faulty panels:  %v\n  good panels:    %v\n", bad, good)
	if bad.statuses[late]+bad.statuses[http.StatusUnprocessableEntity]+bad.statuses[unanswered] != bad.sent() {
		err = errors.New("a fault of the upstream had the wrong status")
	}
	err = errors.Join(err, good.only("good panels"), report(), reportPeak(replica))

	upstream.CloseClientConnections()
	client.CloseIdleConnections()
	time.Sleep(l.pause)
	rest := make([]float64, 2)
	err = errors.Join(err, addGauges(ctx, replica, rest, []string{"go_goroutines", "ratecurve_memory_held_bytes"}))
	if fmt.Printf("  afterwards:     %.0f goroutines, %.0f bytes held\n", rest[0], rest[1]); rest[0] > 20 || rest[1] > 0 {
		err = errors.Join(err, errGrew)
	}
	return errors.Join(err, replica.Stop())
}

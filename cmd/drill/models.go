package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
)

// outageAt is when the first series of a fleet falls to a tenth.
const outageAt = 100*86400 + 8*3600

// fleetUpstream answers any query with so many series of generated rates, which have a daily cycle.
func fleetUpstream(series int) http.HandlerFunc {
	counts := synth.Poisson(synth.Source(1), synth.Curve(synth.Doppler).Sample(100_003, 3000, 3000))
	return func(w http.ResponseWriter, r *http.Request) {
		number := func(name string) int { n, _ := strconv.Atoi(r.URL.Query().Get(name)); return n }
		start, end, step, kind, field, closing := number("start"), number("end"), number("step"), "matrix", `"values":[`, "]}"
		if step == 0 {
			start, end, step, kind, field, closing = number("time"), number("time"), 1, "vector", `"value":`, "}"
		}
		out := fmt.Appendf(nil, `{"status":"success","data":{"resultType":%q,"result":[`, kind)
		for pod := range series {
			out = fmt.Appendf(out, `{"metric":{"pod":"%d"},%s`, pod, field)
			for at := start; at <= end; at += step {
				x := counts[(at/60+97*pod)%len(counts)] / 300 * (1 + 0.5*math.Sin(2*math.Pi*float64(at)/86400))
				if pod == 0 && at > outageAt {
					x /= 10
				}
				out = append(strconv.AppendInt(append(out, '['), int64(at), 10), `,"`...)
				out = append(strconv.AppendFloat(out, x, 'f', 3, 64), `"],`...)
			}
			out = append(append(out[:len(out)-1], closing...), ',')
		}
		_, _ = w.Write(append(out[:len(out)-1], "]}}"...))
	}
}

func evaluate(ctx context.Context, replica *launch.Server, metric string, at int) (string, error) {
	var answer strings.Builder
	path := fmt.Sprintf("/prometheus/api/v1/query?time=%d&query=%s", at, url.QueryEscape("rate("+metric+`{__smooth__="incident"}[5m])`))
	if status := send(ctx, "http://"+replica.Addr, request{path: path}, &answer); status != http.StatusOK {
		return "", fmt.Errorf("an alert got status %d: %.200s", status, answer.String())
	}
	return answer.String(), nil
}

// keptModels shows that what is kept changes no answer, and stays within its limit.
func keptModels(ctx context.Context, binary string, l lengths) error {
	const limitMiB = 100
	fmt.Printf("An alert on %d series is evaluated each minute, by an old replica and by one that starts in mid-incident; then come ever new queries\n", l.fleet)
	upstream := httptest.NewServer(fleetUpstream(l.fleet))
	defer upstream.Close()
	limit := max(limitMiB<<20*l.fleet/1000, 4<<20)
	var answers [2]string
	kept := make([]float64, 2)
	for k, from := range []int{outageAt - 1200, outageAt + 900} {
		replica, err := launch.Start(ctx, binary, "-prometheus-url", upstream.URL, "-timeout=1m", "-pprof", fmt.Sprintf("-prometheus-models=%dKiB", limit>>10))
		if err != nil {
			return err
		}
		for at := from; at <= outageAt+900 && err == nil; at += 60 {
			answers[k], err = evaluate(ctx, replica, "x", at)
		}
		for query := 0; query < 4*k && err == nil; query++ {
			_, err = evaluate(ctx, replica, fmt.Sprint("x", query), outageAt)
		}
		if err = errors.Join(err, addGauges(ctx, replica, kept[k:], []string{"ratecurve_models_bytes"}), reportPeak(replica), replica.Stop()); err != nil {
			return err
		}
	}
	fmt.Printf("  kept:           %.1f MiB for one query, and %.1f MiB after five\n", kept[0]/(1<<20), kept[1]/(1<<20))
	switch {
	case answers[0] != answers[1] || !strings.Contains(answers[0], `"dip"`):
		return fmt.Errorf("the old replica says %.300s, and the new one %.300s", answers[0], answers[1])
	case kept[0] == 0 || kept[1] > float64(limit):
		return errors.New("the models were not kept, or outgrew their limit")
	}
	return nil
}

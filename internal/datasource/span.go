package datasource

import (
	"maps"
	"math"
	"net/url"
	"strconv"
	"time"

	"github.com/prometheus/common/model"

	"ratecurve/internal/datasource/promql"
)

// span is the times that a query asks for, in seconds. What cannot be read is
// zero, and left to the upstream: it may take other forms, or words the error.
type span struct {
	start, step float64
	history     int // steps before start that the fit should see too
}

const (
	// A fit wants so many windows, within these numbers of points.
	wantedWindows, fewestPoints, mostPoints = 72, 360, 1440
	// History reaches back a day at most, or a few windows, as the upstream must read all of it.
	longestHistory, historyWindows = 86400, 8
	// An instant query has no step, so its history takes a fifth of the window, or the usual step without one.
	stepsInWindow, shortestStep, usualStep = 5, 15, 60
)

// spanOf reads the span of a query. An instant query's time is fixed in the form, if it was left to the upstream.
func spanOf(form url.Values, q *promql.Query, instant bool) (s span) {
	window, points := q.Window.Seconds(), 1.0
	var known bool
	if instant {
		if form.Get("time") == "" {
			form.Set("time", seconds(float64(time.Now().UnixMilli())/1e3))
		}
		if s.start, known = parseTime(form.Get("time")); window > 0 {
			s.step = max(math.Round(window/stepsInWindow), min(shortestStep, window))
		} else {
			s.step = usualStep
		}
	} else {
		end, endKnown := parseTime(form.Get("end"))
		s.start, known = parseTime(form.Get("start"))
		s.step = parseStep(form.Get("step"))
		points, known = math.Floor((end-s.start)/s.step)+1, known && endKnown && end >= s.start && !q.Pinned
	}
	if known && s.step > 0 {
		wanted := min(max(wantedWindows*window/s.step, fewestPoints), mostPoints) - points
		// A little more history is not worth a request.
		if wanted = min(wanted, min(max(longestHistory, historyWindows*window), s.start)/s.step); wanted >= max(points/8, 1) {
			s.history = int(wanted)
		}
	}
	return s
}

// before is the form of a range query for the history.
func (s span) before(form url.Values) url.Values {
	form = maps.Clone(form)
	for _, name := range [...]string{"time", "stats", "limit"} {
		delete(form, name)
	}
	form.Set("start", seconds(s.start-float64(s.history)*s.step))
	form.Set("end", seconds(s.start-s.step))
	form.Set("step", seconds(s.step))
	return form
}

func seconds(x float64) string { return strconv.FormatFloat(math.Round(x*1e3)/1e3, 'f', -1, 64) }

func parseTime(text string) (float64, bool) {
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return x, x >= 0 && x < 1e11
	}
	t, err := time.Parse(time.RFC3339Nano, text)
	return float64(t.UnixMilli()) / 1e3, err == nil
}

// parseStep gives whole milliseconds, as Prometheus does, or 0.
func parseStep(text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		d, _ := model.ParseDuration(text) // zero if it is none
		x = time.Duration(d).Seconds()
	}
	if !(x > 0 && x < 1e11) {
		return 0
	}
	return math.Floor(x*1e3+1e-6) / 1e3
}

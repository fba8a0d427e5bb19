package datasource

import (
	"maps"
	"math"
	"net/url"
	"strconv"
	"time"

	"github.com/prometheus/common/model"

	"ratecurve/internal/datasource/panel"
	"ratecurve/internal/datasource/promql"
)

// span is times a step apart, in seconds. Both ends are among them. What cannot be
// read of the caller's is zero, and left to the upstream: it may take other forms, or words the error.
type span struct{ start, end, step float64 }

// An instant query has no step, so its history takes a fifth of the window, or the usual step without one.
const stepsInWindow, shortestStep, usualStep = 5, 15, 60

// spanOf reads the span of a query. An instant query's time is fixed in the form, if it was left to the upstream.
func spanOf(form url.Values, window float64, instant bool) span {
	if !instant {
		start, startKnown := parseTime(form.Get("start"))
		end, endKnown := parseTime(form.Get("end"))
		step := parseStep(form.Get("step"))
		if !startKnown || !endKnown || end < start || step == 0 {
			return span{}
		}
		return span{start, start + step*math.Floor((end-start)/step+1e-9), step}
	}
	if form.Get("time") == "" {
		form.Set("time", seconds(float64(time.Now().UnixMilli())/1e3))
	}
	at, known := parseTime(form.Get("time"))
	switch {
	case !known:
		return span{}
	case window == 0:
		return span{at, at, usualStep}
	}
	return span{at, at, max(math.Round(window/stepsInWindow), min(shortestStep, window))}
}

func (s span) points() float64 { return math.Round((s.end-s.start)/s.step) + 1 }

// hasHistory reports whether the query means the same at other times.
func (s span) hasHistory(q *promql.Query) bool { return s.step > 0 && !q.Pinned }

const (
	// A fit wants so many windows, within these numbers of points.
	wantedWindows, fewestPoints, mostPoints = 72, 360, 900
	// It reaches back a day at most, or two windows, as the upstream must read all of it.
	longestRecent, recentWindows = 86400, 2
	// History is asked for at a longer step, down to about so many samples but no fewer than two in a window.
	// Those hold nearly all that overlapping ones do.
	recentSamples, samplesInWindow = 120, 2
)

// recent is the history that a short range is fitted with, if it needs any.
func (s span) recent(window float64) (history span, needed bool) {
	points := s.points()
	wanted := min(max(wantedWindows*window/s.step, fewestPoints), mostPoints) - points
	wanted = min(wanted, min(max(longestRecent, recentWindows*window), s.start)/s.step)
	stride := 1.0
	if points >= max(panel.FewestForNoise, panel.WindowsForNoise*window/s.step) {
		stride = max(min(math.Floor(window/samplesInWindow/s.step), math.Ceil(wanted/recentSamples)), 1)
	}
	step := stride * s.step
	// A little more history is not worth a request.
	return span{s.start - step*math.Floor(wanted/stride), s.start - step, step}, wanted >= max(points/8, stride)
}

// in is the form of a range query for the span.
func (s span) in(form url.Values) url.Values {
	form = maps.Clone(form)
	delete(form, "time")
	form.Set("start", seconds(s.start))
	form.Set("end", seconds(s.end))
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

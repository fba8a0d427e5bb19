package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/launch"
)

// A fall goes to fallTo of the traffic, for an hour or three steps. The first comes after the days of history, and then one after each interval.
const (
	fallTo                    = 0.3
	historyDays, intervalDays = 15, 5.2 // so falls come at different hours, and none is a week after another
	secondsInDay              = 86400
	longestStep, mostSteps    = 3600, 8000
)

// recording is a real series of counts, served as a rate from the epoch on. NaN is a gap.
type recording struct {
	counts []float64
	step   int
}

func (c recording) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	number := func(name string) int { n, _ := strconv.Atoi(r.FormValue(name)); return n }
	var values, result []string
	for at := number("start"); at <= number("end"); at += max(number("step"), 1) {
		if i := (at - epoch) / c.step; at >= epoch && i < len(c.counts) && !math.IsNaN(c.counts[i]) {
			values = append(values, fmt.Sprintf(`[%d,"%g"]`, at, c.counts[i]/float64(c.step)))
		}
	}
	if values != nil {
		result = append(result, `{"metric":{},"values":[`+strings.Join(values, ",")+"]}")
	}
	fmt.Fprintf(w, `{"status":"success","data":{"resultType":"matrix","result":[%s]}}`, strings.Join(result, ""))
}

// readRecording has the service lay a file on its grid.
func readRecording(ctx context.Context, addr, path string) (c recording, err error) {
	var read struct {
		Rows        []struct{ Value *float64 }
		Diagnostics struct {
			Step float64 `json:"step_seconds"`
		}
	}
	body, err := os.ReadFile(filepath.Clean(path))
	if err == nil {
		err = launch.Post(ctx, "http://"+addr+"/smooth?family=poisson&grid=regular&format=rows", body, &read)
	}
	c.step, c.counts = int(read.Diagnostics.Step), slices.Repeat([]float64{math.NaN()}, min(len(read.Rows), mostSteps))
	for i := range c.counts {
		if value := read.Rows[i].Value; value != nil {
			c.counts[i] = *value
		}
	}
	if err == nil && (c.step > longestStep || c.step*len(c.counts) < (historyDays+1)*secondsInDay) {
		err = fmt.Errorf("it needs over %d days, in steps of an hour or less", historyDays)
	}
	return c, err
}

func (c recording) steps(days float64) int { return int(days * secondsInDay / float64(c.step)) }

// low backtests the data source's rule: at each time a range query of that part has what an instant query had.
func (c recording) low(ctx context.Context, binary, sensitivity string) (fires []bool, err error) {
	prometheus := httptest.NewServer(c)
	defer prometheus.Close()
	server, err := launch.Start(ctx, binary, "-prometheus-url", prometheus.URL)
	if err != nil {
		return nil, err
	}
	form := url.Values{
		"query": {fmt.Sprintf(`rate(requests_total{__smooth__="low"}[%ds])`, c.step)}, "step": {strconv.Itoa(c.step)},
		"sensitivity": {sensitivity},
		"start":       {strconv.Itoa(epoch + historyDays*secondsInDay)}, "end": {strconv.Itoa(epoch + c.step*(len(c.counts)-1))},
	}
	var answer struct {
		Data struct {
			Result []struct{ Values [][2]json.Number }
		}
	}
	err = launch.Post(ctx, "http://"+server.Addr+"/prometheus/api/v1/query_range?"+form.Encode(), nil, &answer)
	fires = make([]bool, len(c.counts))
	for _, result := range answer.Data.Result {
		for _, sample := range result.Values {
			at, _ := sample[0].Float64() // it has been decoded as a number
			fires[(int(at)-epoch)/c.step] = true
		}
	}
	return fires, errors.Join(err, server.Stop())
}

// underHalfOfLastWeek is the usual rule.
func (c recording) underHalfOfLastWeek() ([]bool, error) {
	fires := make([]bool, len(c.counts))
	for i := c.steps(historyDays); i < len(fires); i++ {
		fires[i] = c.counts[i] < c.counts[i-c.steps(7)]/2
	}
	return fires, nil
}

// score runs a rule on the series as it is, for its other pages, and with the falls.
func (c recording) score(rule func(recording) ([]bool, error)) (string, error) {
	planted, length := recording{slices.Clone(c.counts), c.step}, max(longestStep/c.step, 3)
	var onsets, delays []int
	for first := c.steps(historyDays) + 1; first+length < len(c.counts); first += c.steps(intervalDays) {
		onsets = append(onsets, first)
		for i := first; i < first+length; i++ {
			planted.counts[i] = math.Round(fallTo * c.counts[i])
		}
	}
	quiet, err := rule(c)
	if err != nil {
		return "", err
	}
	fires, err := rule(planted)
	if err != nil {
		return "", err
	}
	for _, first := range onsets {
		if delay := slices.Index(fires[first:first+length], true); delay >= 0 {
			delays = append(delays, delay+1)
		}
	}
	pages, median := 0.0, "none"
	for i := 1; i < len(quiet); i++ {
		if quiet[i] && !quiet[i-1] {
			pages++
		}
	}
	if slices.Sort(delays); delays != nil {
		median = strconv.Itoa(delays[len(delays)/2])
	}
	days := float64(len(quiet)*c.step)/secondsInDay - historyDays
	return fmt.Sprintf("%d | %d | %.2f | %s", len(delays), len(onsets)-len(delays), pages/days, median), nil
}

// onFolder compares the rules on each file of a folder.
func (s study) onFolder(ctx context.Context, out io.Writer, binary string) (err error) {
	files, err := os.ReadDir(s.folder)
	if err != nil {
		return err
	}
	reader, err := launch.Start(ctx, binary)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, reader.Stop()) }()
	fmt.Fprint(out, "| File | Rule | Found | Missed | Other pages a day | Median delay, in steps |\n|---|---|---|---|---|---|\n")
	for _, file := range files {
		name := strings.NewReplacer("|", `\|`, "\n", " ", "<", `\<`).Replace(file.Name())
		c, err := readRecording(ctx, reader.Addr, filepath.Join(s.folder, file.Name()))
		if err != nil {
			fmt.Fprintf(out, "| %s | not used: %v | | | | |\n", name, err)
			continue
		}
		low := func(sensitivity string) func(recording) ([]bool, error) {
			return func(c recording) ([]bool, error) { return c.low(ctx, binary, sensitivity) }
		}
		for _, rule := range []struct {
			name  string
			fires func(recording) ([]bool, error)
		}{{"`low`", low("1")}, {"`low`, `sensitivity=2`", low("2")}, {"`offset 1w`", recording.underHalfOfLastWeek}} {
			figures, err := c.score(rule.fires)
			if err != nil {
				return fmt.Errorf("%s: %w", file.Name(), err)
			}
			fmt.Fprintf(out, "| %s | %s | %s |\n", name, rule.name, figures)
			name = ""
		}
	}
	return nil
}

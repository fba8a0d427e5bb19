package handler

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/synth"
)

// ordersUntil is three years of daily orders, with a third as many on each Thanksgiving.
func ordersUntil(last string) string {
	var table strings.Builder
	table.WriteString("day,orders\n")
	r := synth.Source(3)
	for day := time.Date(2022, 10, 3, 0, 0, 0, 0, time.UTC); day.Format(time.DateOnly) <= last; day = day.AddDate(0, 0, 1) {
		mean := []float64{600, 1000, 1100, 1100, 1000, 900, 700}[day.Weekday()]
		if day.Month() == time.November && day.Weekday() == time.Thursday && day.Day() >= 22 && day.Day() <= 28 {
			mean /= 3
		}
		fmt.Fprintf(&table, "%s,%g\n", day.Format(time.DateOnly), synth.Poisson(r, []float64{mean})[0])
	}
	return table.String()
}

type forecastAnswer struct {
	Estimate []float64
	Effects  []struct {
		Name   string
		Factor float64
	}
	Forecast struct {
		Times    []json.RawMessage
		Expected []float64
		Total    *struct{ Expected, Lower, Upper float64 }
		Backtest *struct{ Error float64 }
	}
	Warnings []struct{ Code string }
}

func forecastOf(t *testing.T, s *service, query, body string) (got forecastAnswer) {
	t.Helper()
	r := s.post("/smooth?"+query, body)
	if err := json.Unmarshal([]byte(r.body), &got); err != nil || r.status != http.StatusOK {
		t.Fatalf("%v: %.300s", err, r.body)
	}
	return got
}

func TestAForecastKnowsItsHolidaysAndChangesNothingElse(t *testing.T) {
	s, body := start(t), ordersUntil("2025-11-16")
	got := forecastOf(t, s, "family=poisson&forecast=2w&holidays=us", body)
	f := got.Forecast
	if len(f.Expected) != 14 || string(f.Times[0]) != `"2025-11-17"` || math.Abs(f.Expected[10]/333-1) > 0.1 || math.Abs(f.Expected[3]/1000-1) > 0.03 {
		t.Errorf("%s: %v", f.Times, f.Expected)
	}
	if math.Abs(f.Total.Expected/12133-1) > 0.02 || f.Total.Lower > 12133 || f.Total.Upper < 12133 || f.Backtest.Error > 40 {
		t.Errorf("%+v, %+v", f.Total, f.Backtest)
	}
	if !strings.Contains(fmt.Sprint(got.Effects), "Thanksgiving Day 0.3") {
		t.Errorf("effects %v", got.Effects)
	}
	if !slices.Equal(got.Estimate, forecastOf(t, s, "family=poisson", body).Estimate) {
		t.Error("the estimate differs")
	}
}

func TestAForecastIsInEveryFormat(t *testing.T) {
	s, body := start(t), ordersUntil("2022-12-04")
	for query, want := range map[string]string{
		"/smooth?format=csv":                         "time,value,estimate,expected,expected_lower,expected_upper\n2022-10-03,",
		"/smooth?format=csv&incidents=true":          "\n2022-12-07,,,1",
		"/smooth/batch?format=csv":                   "\norders,2022-12-05,,,",
		"/smooth?format=rows&incidents=true":         `{"time":"2022-12-05","value":null,"estimate":null,"expected":`,
		"/smooth?format=svg&holidays=US":             "Thanksgiving Day",
		"/smooth?format=svg&confidence=0.5":          "forecast, 50%",
		"/smooth?format=svg&calendar=<b>:2022-11-01": "&lt;b&gt;",
	} {
		if r := s.post(query+"&family=poisson&forecast=3", body); !strings.Contains(r.body, want) {
			t.Errorf("%s lacks %q: %.200s … %s", query, want, r.body, r.body[max(len(r.body)-200, 0):])
		}
	}
}

func TestForecastsOfMonthsProportionsAndShortSeries(t *testing.T) {
	s, months := start(t), "month,sales\n"
	for day := time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC); day.Year() < 2025; day = day.AddDate(0, 1, 0) {
		months += fmt.Sprintf("%s,%d\n", day.Format("2006-01"), 10_000*day.AddDate(0, 1, -1).Day()+int(day.Unix()%977))
	}
	f := forecastOf(t, s, "family=poisson&forecast=2mo", months).Forecast
	if len(f.Expected) != 2 || math.Abs(f.Expected[1]/f.Expected[0]-28.0/31) > 0.01 || math.Abs(f.Total.Expected/591_000-1) > 0.01 {
		t.Errorf("%s: %v, %+v", f.Times, f.Expected, f.Total)
	}
	got := forecastOf(t, s, "family=binomial&trials=100&forecast=4", "[3,5,2,4,4]")
	if f = got.Forecast; f.Total != nil || string(f.Times[0]) != "5" || f.Expected[3] < 0.02 || f.Expected[3] > 0.05 || !strings.Contains(fmt.Sprint(got.Warnings), "short_history") {
		t.Errorf("%+v", got)
	}
}

func TestAWrongForecastOrCalendarIsRefusedWithTheCure(t *testing.T) {
	s, days := start(t), ordersUntil("2022-10-12")
	for _, c := range []struct{ query, body, want string }{
		{"forecast=11", days, "at most 10 steps"},
		{"forecast=1y", days, "at most 10 steps"},
		{"forecast=soon", days, "such as 28"},
		{"forecast=1.5", days, "whole number"},
		{"forecast=1d", "[1,2,3]", "whole number of steps"},
		{"forecast=1&method=blockjs", days, "method adaptive"},
		{"holidays=US", days, "Set incidents=true"},
		{"trend=true&holidays=XX", days, "AU-VIC"},
		{"trend=true&holidays=US", `{"values":[1,2],"times":[1,2]}`, "dates or Unix times"},
		{"trend=true&calendar=sale:2022-10-05..2022-10-04", days, "before it starts"},
	} {
		if r := s.post("/smooth?family=poisson&"+c.query, c.body); r.status != http.StatusUnprocessableEntity || !strings.Contains(r.body, c.want) {
			t.Errorf("%s: %d %.300s", c.query, r.status, r.body)
		}
	}
}

func TestStepsOfSomeHoursStayOnTheLocalClock(t *testing.T) {
	table := "time,n\n"
	for hour := range 72 {
		table += time.Date(2026, 10, 23, 22+hour, 0, 0, 0, time.UTC).Format(time.RFC3339) + ",1\n"
	}
	r := start(t).post("/smooth?family=poisson&aggregate=sum&step=6h&timezone=Europe/Berlin&format=csv", table)
	for _, want := range []string{"2026-10-25T00:00:00+02:00,7,", "2026-10-25T06:00:00+01:00,6,", "2026-10-26T12:00:00+01:00,6,"} {
		if !strings.Contains(r.body, want) {
			t.Errorf("no %s in %s", want, r.body)
		}
	}
}

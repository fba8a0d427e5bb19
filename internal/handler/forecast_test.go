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
		Totals   []struct {
			End      string
			SoFar    float64 `json:"so_far"`
			Expected float64
		}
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
		{"trend=true&holidays=XX", days, "nearest are"},
		{"forecast=2022-10-12", days, "later date"},
		{"totals=1mo", days, "Set forecast"},
		{"forecast=2&totals=1y", days, "shorter period"},
		{"forecast=2&totals=2w", days, "1d, 1w, 1mo"},
		{"forecast=2&exclude=2022-01-01..2023-01-01", days, "leaves no data"},
		{"forecast=2&exclude=2022-10-05..2022-10-04", days, "before it starts"},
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

func TestTotalsHoldWhatHasComeAndWholePeriods(t *testing.T) {
	s, body := start(t), "day,n\n"
	for day := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC); day.Month() < time.August || day.Day() <= 21; day = day.AddDate(0, 0, 1) {
		if day.Weekday()%6 != 0 {
			body += day.Format(time.DateOnly) + ",100\n"
		}
	}
	got := forecastOf(t, s, "family=poisson&forecast=2026-09-10&totals=1mo", body)
	all := got.Forecast.Totals
	if len(got.Forecast.Expected) != 20 || len(all) != 2 || !strings.Contains(fmt.Sprint(got.Warnings), "unseen_phases") {
		t.Fatalf("%+v, %v", got.Forecast, got.Warnings)
	}
	if all[0].SoFar != 1500 || math.Abs(all[0].Expected-2100) > 5 || all[1].End != "2026-09-30" || math.Abs(all[1].Expected-2200) > 10 {
		t.Errorf("%+v", all)
	}
	for format, want := range map[string]string{"csv": ",2026-08-01,2026-08-31,1500,", "rows": `"so_far":1500`, "svg": "total to 2026-09-30"} {
		if r := s.post("/smooth?family=poisson&forecast=2026-09-10&totals=1mo&format="+format, body); !strings.Contains(r.body, want) {
			t.Errorf("%s lacks %s", format, want)
		}
	}
}

func TestLastBusinessDaysGoOnAsSuch(t *testing.T) {
	body := "day,n\n2025-07-31,9\n2025-08-29,8\n2025-09-30,9\n2025-10-31,7\n2025-11-28,9\n2025-12-31,8\n"
	if got := fmt.Sprintf("%s", forecastOf(t, start(t), "family=poisson&forecast=3", body).Forecast.Times); got != `["2026-01-30" "2026-02-27" "2026-03-31"]` {
		t.Error(got)
	}
}

func TestExcludedStretchesAreShownAndNotLearnt(t *testing.T) {
	s, body := start(t), ordersUntil("2023-03-31")
	for day := 1; day <= 30; day++ {
		body += fmt.Sprintf("2023-04-%02d,5\n", day)
	}
	got := forecastOf(t, s, "family=poisson&forecast=7&exclude=2023-04-01..2023-04-30", body)
	if math.Abs(got.Forecast.Total.Expected/6400-1) > 0.05 || got.Estimate[len(got.Estimate)-5] > 20 {
		t.Errorf("%+v, with a curve at %v", got.Forecast.Total, got.Estimate[len(got.Estimate)-5])
	}
	if r := s.post("/smooth?family=poisson&incidents=true&exclude=2023-04-01..2023-04-30", body); strings.Contains(r.body, `"start":"2023-04`) {
		t.Error("an incident in the excluded stretch")
	}
	if r := s.post("/smooth?family=poisson&forecast=7&holidays=IN", "day,n\n1950-01-01,1\n1950-01-02,1\n1950-01-09,1\n"); !strings.Contains(r.body, "unknown_holidays") {
		t.Error(r.body)
	}
}

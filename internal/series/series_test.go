package series

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/synth"
	"ratecurve/internal/timeaxis"
	"ratecurve/internal/vec"
)

// fitted plans and fits values at the given times, which may be nil.
func fitted(t *testing.T, query string, times []time.Time, values []float64) (*Plan, *estimator.Result) {
	t.Helper()
	budget := quota.NewBudget(t.Context(), quota.Limits{Points: 100_000}, nil)
	q, err := ParseQuery(query, options.Smooth)
	if err != nil {
		t.Fatal(err)
	}
	s := &Series{Values: Numbers("values", values), Options: q.Options}
	if times != nil {
		s.Times, _ = timeaxis.NewTimes(fault.Locator{Name: "times"}, 0, 0, budget)
	}
	for _, at := range times {
		_ = s.Times.Add(at.Format(time.RFC3339), false)
	}
	p, err := s.Plan(options.Smooth, budget)
	if err != nil {
		t.Fatal(err)
	}
	arena := new(vec.Arena)
	grid, _ := p.Observations(arena)
	r, err := estimator.Smooth(t.Context(), grid, p.Fit, arena)
	if err != nil {
		t.Fatal(err)
	}
	p.RestoreMonths(grid, r)
	return p, r
}

// drawn is counts at n times, with the mean that a function gives for each.
func drawn(seed uint64, n int, at func(i int) time.Time, mean func(time.Time) float64) (times []time.Time, counts []float64) {
	for i := range n {
		times, counts = append(times, at(i)), append(counts, mean(at(i)))
	}
	return times, synth.Poisson(synth.Source(seed), counts)
}

func days(i int) time.Time { return time.Date(2024, 1, 1+i, 0, 0, 0, 0, time.UTC) }

func when(holds bool, then, otherwise float64) float64 {
	if holds {
		return then
	}
	return otherwise
}

func codes(p *Plan) (all string) {
	for _, w := range p.Warnings {
		all += w.Code + " "
	}
	return strings.TrimSpace(all)
}

func TestCyclesFollowTheCalendar(t *testing.T) {
	chicago, _ := time.LoadLocation("America/Chicago")
	hours := func(i int) time.Time {
		return time.Date(2026, 2, 20, 0, 0, 0, 0, chicago).Add(time.Duration(i) * time.Hour)
	}
	office := func(at time.Time) float64 { return when(at.In(chicago).Hour()/8 == 1, 400, 40) }
	weekend := func(at time.Time) float64 { return when(at.Weekday()%6 == 0, 0.5, 1) }
	for name, c := range map[string]struct {
		query   string
		n       int
		at      func(int) time.Time
		mean    func(time.Time) float64
		periods string
	}{
		"offsets":     {"", 700, hours, office, "[24]"},
		"a zone":      {"&timezone=America/Chicago", 700, func(i int) time.Time { return hours(i).UTC() }, office, "[24]"},
		"three weeks": {"", 21, days, func(at time.Time) float64 { return 5000 * weekend(at) }, "[7]"}, // too few for any period but the calendar's
		"the first":   {"&period=1mo", 700, days, func(at time.Time) float64 { return when(at.Day() == 1, 900, 300) }, "[30.44]"},
		"the last":    {"", 700, days, func(at time.Time) float64 { return when(at.AddDate(0, 0, 1).Day() == 1, 900, 300) * weekend(at) }, "[7 30.44]"},
	} {
		times, counts := drawn(1, c.n, c.at, c.mean)
		_, r := fitted(t, "family=poisson&trend=true"+c.query, times, counts)
		worst := 0.0
		for i, at := range times {
			worst = max(worst, math.Abs(r.Estimate[i]/c.mean(at)-1))
		}
		if got := fmt.Sprintf("%.4g", r.Diagnostics.Periods); got != c.periods || worst > 0.15 || floats.Max(r.Trend) > 1.1*floats.Min(r.Trend) {
			t.Errorf("%s: periods %s, off by %.2f, with a trend from %.0f to %.0f", name, got, worst, floats.Min(r.Trend), floats.Max(r.Trend))
		}
	}
}

func TestHolidaysAtTheEndsOfSomeMonthsAreNoMonthlyCycle(t *testing.T) {
	times, counts := drawn(3, 12*365, days, func(at time.Time) float64 {
		return when(at.Day() >= 24 && at.Month() >= time.November, 700, 1000) * when(at.Weekday()%6 == 0, 0.5, 1)
	})
	_, r := fitted(t, "family=poisson", times, counts)
	if got := fmt.Sprintf("%.0f", r.Diagnostics.Periods); strings.Contains(got, "30") {
		t.Error(got)
	}
}

func TestMonthsOfUnequalLengthAreNoCycle(t *testing.T) {
	months := func(i int) time.Time { return days(0).AddDate(0, i, 0) }
	sums := func(at time.Time) float64 { return 1000 * float64(at.AddDate(0, 1, -1).Day()) }
	for name, mean := range map[string]func(time.Time) float64{"sums": sums, "levels": func(time.Time) float64 { return 30_000 }} {
		times, counts := drawn(2, 72, months, mean)
		_, r := fitted(t, "family=poisson&trend=true", times, counts)
		if february := r.Estimate[13] / mean(times[13]); len(r.Diagnostics.Periods) > 0 || math.Abs(february-1) > 0.01 || floats.Max(r.Trend) > 1.01*floats.Min(r.Trend) {
			t.Errorf("%s: periods %v, and February at %.3f of its mean", name, r.Diagnostics.Periods, february)
		}
	}
}

func TestAnUnfinishedPeriodIsNamedAndAllowedFor(t *testing.T) {
	weekly := func(at time.Time) float64 { return when(at.Weekday()%6 == 0, 150, 500) }
	for n := 56; n < 63; n++ { // it ends on each day of the week
		times, counts := drawn(uint64(n), n, days, weekly)
		if p, _ := fitted(t, "family=poisson", times, counts); codes(p) != "" {
			t.Errorf("%d whole days: %v", n, p.Warnings)
		}
		for _, end := range []int{0, n - 1} {
			cut := slices.Clone(counts)
			cut[end] = math.Round(cut[end] / 3)
			if p, _ := fitted(t, "family=poisson", times, cut); codes(p) != "partial_period" || !strings.Contains(p.Warnings[0].Message, fmt.Sprintf("[%d]", end)) {
				t.Errorf("%d days, cut at %d: %v", n, end, p.Warnings)
			}
		}
		counts[n-1] = math.Round(counts[n-1] / 3)
		p, r := fitted(t, "family=poisson&as_of="+times[n-1].Add(8*time.Hour).Format(time.RFC3339), times, counts)
		if share := r.Estimate[n-1] / weekly(times[n-1]); codes(p) != "" || math.Abs(share-1) > 0.1 {
			t.Errorf("%d days: the last is %.2f of a whole one, with %v", n, share, p.Warnings)
		}
		counts[n-2] = math.Round(counts[n-2] / 3)
		if p, _ := fitted(t, "family=poisson", times, counts); codes(p) != "" {
			t.Errorf("%d days that end in a real fall: %v", n, p.Warnings)
		}
	}
}

func TestNegativeValues(t *testing.T) {
	with := func(base float64, odd ...float64) []float64 {
		return slices.Insert(slices.Repeat([]float64{base, base + 3, base + 1}, 20), 7, odd...)
	}
	for _, c := range []struct {
		family string
		values []float64
		want   string
	}{
		{"auto", with(30, -999, -999), "poisson missing_code true"},
		{"poisson", with(30, -9), "poisson missing_code true"},
		{"auto", with(315.5, -99.99), "gamma missing_code true"},
		{"gaussian", with(-2, -9999), "gaussian missing_code true"},
		{"auto", with(30, -999, -99), "poisson missing_code missing_code true"},
		{"auto", with(3.5, -999.25), "gamma missing_code true"},
		{"auto", with(30, -1, -1, -1, -1, -1), "poisson negative_counts true"},
		{"auto", with(0, -1, -1, -1, -1, -1), "gaussian negative_counts false"},
		{"auto", with(30, -4), "poisson negative_counts true"},
		{"auto", with(1, -1, -2, -1), "gaussian negative_counts false"},
		{"gaussian", with(30, -9), "gaussian  false"},
		{"auto", with(-98, -99), "gaussian  false"},
		{"auto", with(0.5, -1), "gaussian  false"},
	} {
		sent := slices.Clone(c.values)
		p, _ := fitted(t, "family="+c.family, nil, c.values)
		if got := fmt.Sprint(p.Family.Name, " ", codes(p), " ", math.IsNaN(p.Values.X[7])); got != c.want || !slices.Equal(sent, c.values) {
			t.Errorf("%v as %s: got %s, want %s", c.values[6:9], c.family, got, c.want)
		} else if len(p.Warnings) > 0 && !strings.Contains(p.Warnings[0].Message, fmt.Sprint("values[7] is ", sent[7])) {
			t.Errorf("the value is not named: %v", p.Warnings)
		}
	}
}

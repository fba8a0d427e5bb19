package timeaxis

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/fault"
	"ratecurve/internal/quota"
)

// laid puts times, which are separated by spaces, on their grid. The step and the zone may be empty.
func laid(t *testing.T, text, step, zone string) *Layout {
	t.Helper()
	budget := quota.NewBudget(t.Context(), quota.Limits{Points: 100_000}, nil)
	times, err := NewTimes(fault.Locator{Name: "times"}, 0, 0, budget)
	for one := range strings.FieldsSeq(text) {
		err = times.Add(one, false)
	}
	o := &Options{Aggregated: step != "", Summed: step != ""}
	if step != "" {
		o.Step, _ = ParseStep("step", step)
	}
	if zone != "" {
		o.Zone, err = ParseZone("timezone", zone)
	}
	if err != nil {
		t.Fatal(err)
	}
	l, err := Lay(times, o, budget)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestWhereStepsBegin(t *testing.T) {
	for _, c := range []struct{ times, step, zone, want string }{
		{"2026-01-04 2026-01-05 2026-01-11 2026-01-12", "1w", "", "[0 1 1 2] 2025-12-29 2026-01-05 2026-01-12"}, // a week starts on Monday
		{"2026-01-31 2026-02-01 2026-04-30", "1mo", "", "[0 1 3] 2026-01-01 2026-02-01 2026-03-01 2026-04-01"},
		{"2026-02-10 2026-05-10", "3mo", "", "[0 1] 2026-01-01 2026-04-01"},
		{"2026-01-31 2026-02-28 2026-03-31 2026-05-31", "", "", "[0 1 2 4] 2026-01-31 2026-02-28 2026-03-31 2026-04-30 2026-05-31"},
		{"0 61 119 241 180", "", "", "[0 1 2 4 3] 0 60 120 180 240"},
		// The 29th of March has 23 hours in Berlin.
		{"2026-03-28T23:30+01:00 2026-03-29T12:00+02:00 2026-03-30T00:30+02:00", "1d", "", "[0 1 2] 2026-03-28T00:00:00+01:00 2026-03-29T00:00:00+01:00 2026-03-30T00:00:00+02:00"},
		{"2026-03-28T22:30Z 2026-03-29T21:59Z 2026-03-29T22:00Z", "1d", "Europe/Berlin", "[0 1 2] 2026-03-28T00:00:00+01:00 2026-03-29T00:00:00+01:00 2026-03-30T00:00:00+02:00"},
		{"1774737000 1774821600", "1d", "Europe/Berlin", "[0 2] 1774652400 1774738800 1774821600"},
		{"2026-03-28T23:30 2026-03-30T00:30", "1d", "Asia/Tokyo", "[0 2] 2026-03-28T00:00:00 2026-03-29T00:00:00 2026-03-30T00:00:00"},
		// Offsets of several zones are no clock change.
		{"2026-01-01T12:00-05:00 2026-01-02T12:00+09:00", "1d", "", "[0 0] 2026-01-01T00:00:00-05:00"},
	} {
		l := laid(t, c.times, c.step, c.zone)
		got := fmt.Sprint(l.Slots())
		_, starts := l.ByStep()
		for i := range starts.Len() {
			text, _ := starts.At(i)
			got += " " + text
		}
		if got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.times, got, c.want)
		}
	}
}

func spaced(from time.Time, step time.Duration, n int, layout string) (text string) {
	for i := range n {
		text += " " + from.Add(time.Duration(i)*step).Format(layout)
	}
	return text
}

func TestTheClockJumpsWhereTheCalendarDoes(t *testing.T) {
	berlin, _ := time.LoadLocation("Europe/Berlin")
	autumn := time.Date(2025, 10, 24, 0, 0, 0, 0, berlin)
	for _, c := range []struct{ times, zone, want string }{
		{spaced(autumn, time.Hour, 100, time.RFC3339), "", "{24 [{51 -1}] [{51 -1}]}"},
		{spaced(autumn.UTC(), 15*time.Minute, 400, time.RFC3339), "Europe/Berlin", "{96 [{204 -4}] [{204 -4}]}"},
		{spaced(autumn.UTC(), time.Hour, 100, time.RFC3339), "", "{24 [] []}"},
		{spaced(time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), 24*time.Hour, 125, time.DateOnly), "", "{1 [] [{58 3} {119 4}]}"},
		{"0 3600 7200", "Europe/Berlin", "{0 [] []}"},
	} {
		if got := fmt.Sprint(laid(t, c.times, "", c.zone).Clock(true)); got != c.want {
			t.Errorf("%.50s: got %s, want %s", c.times, got, c.want)
		}
	}
}

func TestHowMuchOfTheLastStepHasPassed(t *testing.T) {
	for _, c := range []struct{ times, zone, asOf, want string }{
		{"2026-01-05 2026-01-06", "", "2026-01-06T06:00", "1 [0.25]"},
		{"2026-01-05 2026-01-06", "", "2026-01-06T06:00+09:00", "1 [0.25]"},
		{"2026-01-05 2026-01-06", "America/New_York", "2026-01-06T11:00Z", "1 [0.25]"},
		{"2026-01-05T00:00+02:00 2026-01-06T00:00+02:00", "", "2026-01-06T06:00", "1 [0.25]"},
		{"2025-12-01 2026-01-01 2026-02-01", "", "2026-02-08", "2 [0.25]"},
		{"2026-01-05 2026-01-06", "", "2026-03-01", "2 []"},
		{"2026-01-05 2026-01-06", "", "2026-01-05T23:00", "begins at 2026-01-06"},
	} {
		from, shares, err := laid(t, c.times, "", c.zone).Unfinished(c.asOf)
		if got := fmt.Sprint(from, shares, err); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.asOf, got, c.want)
		}
	}
}

func TestOnlyTheNamesOfZonesAreTaken(t *testing.T) {
	for _, name := range []string{"", "Local", "Mars/Olympus", "../UTC", "Europe//Berlin", "Europe"} {
		if _, err := ParseZone("timezone", name); err == nil {
			t.Errorf("%q was taken", name)
		}
	}
}
